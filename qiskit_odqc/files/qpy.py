"""Reading QPY."""

from __future__ import annotations

import io
import re

from qiskit import qpy
from qiskit.circuit import QuantumCircuit, library

from ..support.errors import DistributionError

_LONGEST_CAUSE = 100
_VERSION_AT = len(b"QISKIT")


def read_qpy(raw: bytes, name: str) -> QuantumCircuit:
    try:
        circuits = qpy.load(io.BytesIO(raw))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged file can raise anything, a Rust panic included
        raise DistributionError(f"{name}: {_explained(error, raw)}") from None
    if len(circuits) != 1:
        raise DistributionError(f"{name}: holds {len(circuits)} circuits; save one to a file")
    return circuits[0]


def _explained(error: BaseException, raw: bytes) -> str:
    version = raw[_VERSION_AT] if len(raw) > _VERSION_AT else 0
    if version > qpy.QPY_VERSION:
        return (
            f"the QPY has version {version}, but this Qiskit reads up to {qpy.QPY_VERSION}; "
            f"upgrade Qiskit, or save it with version={qpy.QPY_VERSION}"
        )
    if gate := _unbuilt_gate(error, raw):
        return (
            f"Qiskit saves a {gate} in QPY but cannot load it again; "
            "decompose it before saving, as with circuit.decompose()"
        )
    cause = (str(error).splitlines() or [""])[0][:_LONGEST_CAUSE].split("\\n")[0]
    return f"the QPY is damaged ({cause}); save it again"


def _unbuilt_gate(error: BaseException, raw: bytes) -> str | None:
    """QPY keeps only a gate's parameters, from which some library gates cannot be built."""
    if not isinstance(error, TypeError):
        return None
    if called := re.match(r"(\w+)\.__init__\(\)", str(error)):
        return called[1]
    named = [name for name in dir(library) if name.endswith("Gate") and name.encode() in raw]
    standard = {gate.base_class.__name__ for gate in library.get_standard_gate_name_mapping().values()}
    return " or ".join(name for name in named if name not in standard)
