"""Turning a circuit into the bytes of a file."""

from __future__ import annotations

import io
from pathlib import Path

from qiskit import qpy
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..support.errors import DistributionError
from .export.names import Unwritable
from .export.statements import Writer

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
        except (Unwritable, QiskitError) as error:
            causes.append(" ".join(getattr(error, "message", str(error)).split()).rstrip("."))
            continue
        if name in formats:
            return content
        raise DistributionError(
            f"{path}: {FORMATS[formats[-1]]} cannot hold this circuit ({causes[len(formats) - 1]}); "
            f"{FORMATS[name]} can: write a .{name} file"
        )
    raise DistributionError(f"{path}: no format can hold this circuit: {causes[-1]}")


def _dump(circuit: QuantumCircuit, name: str) -> bytes:
    if name != "qpy":
        return Writer(circuit, 2 if name == "qasm2" else 3).text().encode()
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return buffer.getvalue()
