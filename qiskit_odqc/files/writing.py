"""Turning a circuit into the bytes of a file."""

from __future__ import annotations

import io
from pathlib import Path

from qiskit import qasm2, qasm3, qpy
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..errors import DistributionError

FORMATS = {"qasm2": "OpenQASM 2", "qasm3": "OpenQASM 3", "qpy": "QPY"}
_BY_SUFFIX = {".qasm": ("qasm2", "qasm3"), ".qasm2": ("qasm2",), ".qasm3": ("qasm3",), ".qpy": ("qpy",)}


def formats_for(path: str, chosen: str | None, annotated: bool) -> tuple[str, ...]:
    """The formats to try in order. This needs no circuit, so a hopeless request fails before the search."""
    formats = (chosen,) if chosen else _BY_SUFFIX.get(Path(path).suffix.lower())
    if formats is None:
        raise DistributionError(
            f"{path}: the name gives no format; end it in {', '.join(_BY_SUFFIX)} or use --format"
        )
    if annotated and formats != ("qpy",):
        raise DistributionError(
            f"{path}: OpenQASM cannot hold an annotated circuit's plan; QPY can: write a .qpy file"
        )
    return formats


def serialise(circuit: QuantumCircuit, path: str, formats: tuple[str, ...]) -> bytes:
    causes = []
    for name in (*formats, *(other for other in FORMATS if other not in formats)):
        try:
            content = _dump(circuit, name)
        except QiskitError as error:
            causes.append(" ".join(error.message.split()).rstrip("."))
            continue
        if name in formats:
            return content
        raise DistributionError(
            f"{path}: {FORMATS[formats[-1]]} cannot hold this circuit ({causes[len(formats) - 1]}); "
            f"{FORMATS[name]} can: write a .{name} file"
        )
    raise DistributionError(f"{path}: no format can hold this circuit: {causes[-1]}")


def _dump(circuit: QuantumCircuit, name: str) -> bytes:
    if name == "qpy":
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        return buffer.getvalue()
    text = qasm2.dumps(circuit) if name == "qasm2" else qasm3.dumps(circuit, disable_constants=True)
    return (text.rstrip("\n") + "\n").encode()
