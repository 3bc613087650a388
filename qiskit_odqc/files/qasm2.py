"""Reading OpenQASM 2 with Qiskit's parser, which is the fastest for programs without extensions."""

from __future__ import annotations

import re
from collections import Counter

from qiskit import qasm2
from qiskit.circuit import Delay, QuantumCircuit

from ..support.errors import DistributionError
from ..support.limits import check_bits, check_operations
from .qasm.faults import Fault
from .source import blanked, line_at

DECLARED = re.compile(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)")
_STATEMENT = re.compile(r"\s*(?:if\s*\([^)]*\)\s*)?(\w*)([^;{}]*)([;{}]|\Z)")
_DECLARATION = re.compile(r"\s*(\w+)\s*(?:\[\s*(\d{1,100}))?")
_WHOLE_REGISTER = re.compile(r"\b(\w+)\s*(?:,|->|\Z)")
_DELAY = re.compile(r"\bopaque\s+delay\s*\(\s*\w+\s*\)\s*\w+\s*;")
_NOT_INCLUDED = re.compile(r"non-builtin custom instruction '(\w+)' before definition")
_OVERFLOWING = re.compile(r"(\[|OPENQASM)\s*\d{19}")
_POSITION = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


def read_qasm2(text: str) -> QuantumCircuit:
    _check_size(text)
    if number := _OVERFLOWING.search(text):  # the parser would panic
        raise Fault("this number is too large", line_at(text, number.start()))
    # Given a meaning for an opaque gate, the parser takes each later gate for the one before it.
    text, delays = _DELAY.subn(blanked, text, 1)
    # The legacy gates would silently replace a file's own gates of the same names.
    own = {*DECLARED.findall(text), "delay"}
    legacy = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    if delays:
        legacy.append(qasm2.CustomInstruction("delay", 1, 1, _delay, builtin=True))
    try:
        return qasm2.loads(text, custom_instructions=legacy, custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL)
    except qasm2.QASM2ParseError as error:
        located = _POSITION.match(error.message)
        line, cause = (int(located[1]), located[2]) if located else (1, error.message)
        if unknown := _NOT_INCLUDED.search(cause):
            cause = f"""'{unknown[1]}' is not defined; add include "qelib1.inc";"""
        raise Fault(cause, line) from None
    except TypeError:  # the parser counts a gate's angles only if it has brackets
        names = "|".join(["U", *(gate.name for gate in legacy if gate.num_params)])
        bare = re.search(rf"\b({names})\s+[a-z]", text)
        cause = f"'{bare[1] if bare else 'a gate'}' has no angles; give them in brackets"
        raise Fault(cause, line_at(text, bare.start() if bare else 0)) from None


def _delay(samples: float) -> Delay:
    if not (samples >= 0 and float(samples).is_integer()):
        raise Fault(f"a duration in dt must be whole and at least zero, not {samples}")
    return Delay(int(samples))


def _check_size(text: str) -> None:
    """The parser builds registers, and gates on whole registers, as it meets them."""
    bits: Counter[str] = Counter()
    widths: dict[str, int] = {}
    sizes: Counter[str] = Counter()  # the operations of each gate, and under "" those of the circuit
    defining = ""
    for match in _STATEMENT.finditer(text):
        word, rest, closing = match.groups()
        try:
            if word in ("qreg", "creg", "gate") and (declared := _DECLARATION.match(rest)):
                name, width = declared[1], int(declared[2] or 0)
                defining = name if word == "gate" else ""
                widths[name] = width if word == "qreg" else 1
                bits[word] += width
                check_bits(bits["qreg"], bits["creg"])
            elif word:
                is_plain = defining or word == "barrier" or rest.count("[") > rest.count(",")
                names = () if is_plain else _WHOLE_REGISTER.findall(rest)
                sizes[defining] += sizes.get(word, 1) * max([1, *(widths.get(name, 1) for name in names)])
                check_operations(sizes[defining])
        except DistributionError as error:
            raise Fault(str(error), line_at(text, match.start(1))) from None
        if closing == "}":
            defining = ""
