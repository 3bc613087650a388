"""Reading OpenQASM 2."""

from __future__ import annotations

import re
from collections import Counter

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..limits import check_bits, check_operations
from .source import Source

_REGISTER = re.compile(r"\b([qc])reg\s+\w+\s*\[\s*(\d{1,100})")
_DECLARED = re.compile(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)")
_POSITION = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


def read_qasm2(source: Source) -> QuantumCircuit:
    _check_size(source)
    # The legacy gates would silently replace a file's own gates of the same names.
    own = set(_DECLARED.findall(source.text)) - {"delay"}
    legacy = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    try:
        return qasm2.loads(
            source.text, custom_instructions=legacy, custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL
        )
    except qasm2.QASM2ParseError as error:
        located = _POSITION.match(error.message)
        raise (
            source.error(int(located[1]), located[2]) if located else source.error(1, error.message)
        ) from None


def _check_size(source: Source) -> None:
    """The parser builds registers, and gates on whole registers, as it meets them."""
    bits: Counter[str] = Counter()
    widest = offset = 0
    try:
        for match in _REGISTER.finditer(source.text):
            offset, size = match.start(), int(match[2])
            bits[match[1]] += size
            widest = max(widest, size * (match[1] == "q"))
            check_bits(bits["q"], bits["c"])
        statements = re.sub(r"\{[^}]*\}", ";", source.text).split(";")
        check_operations(len(statements) + widest * sum(bool(s.strip()) and "[" not in s for s in statements))
    except DistributionError as error:
        raise source.error(source.line_at(offset), error) from None
