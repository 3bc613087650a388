"""Reading OpenQASM 2 with Qiskit's parser, which is the fastest for programs without extensions."""

from __future__ import annotations

import re
from collections import Counter

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..support.limits import check_bits, check_operations
from .qasm.faults import Fault
from .source import line_at

_REGISTER = re.compile(r"\b([qc])reg\s+\w+\s*\[\s*(\d{1,100})")
_DECLARED = re.compile(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)")
_NOT_INCLUDED = re.compile(r"non-builtin custom instruction '(\w+)' before definition")
_OVERFLOWING = re.compile(r"(\[|OPENQASM)\s*\d{19}")
_POSITION = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


def read_qasm2(text: str) -> QuantumCircuit:
    _check_size(text)
    if number := _OVERFLOWING.search(text):  # the parser would panic
        raise Fault("this number is too large", line_at(text, number.start()))
    # The legacy gates would silently replace a file's own gates of the same names.
    own = set(_DECLARED.findall(text)) - {"delay"}
    legacy = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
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


def _check_size(text: str) -> None:
    """The parser builds registers, and gates on whole registers, as it meets them."""
    bits: Counter[str] = Counter()
    widest = offset = 0
    try:
        for match in _REGISTER.finditer(text):
            offset, size = match.start(), int(match[2])
            bits[match[1]] += size
            widest = max(widest, size * (match[1] == "q"))
            check_bits(bits["q"], bits["c"])
        statements = re.sub(r"\{[^}]*\}", ";", text).split(";")
        check_operations(len(statements) + widest * sum(bool(s.strip()) and "[" not in s for s in statements))
    except DistributionError as error:
        raise Fault(str(error), line_at(text, offset)) from None
