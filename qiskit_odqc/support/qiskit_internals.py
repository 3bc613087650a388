"""Everything that leans on Qiskit's private parts. Each use has a public fallback or a clear error.

Every `transpile()` in any program imports this module, so importing it must do no work.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit, Qubit
from qiskit.circuit.library import C3XGate, get_standard_gate_name_mapping
from qiskit.transpiler import PassManagerConfig, Target

from .errors import DistributionError

AngleBounds = list[tuple[float, float] | None]  # for each parameter

_PRESETS = "qiskit.transpiler.preset_passmanagers"


def standard_instruction(
    name: str, qubits: Sequence[Qubit], params: Sequence[Any], label: str | None
) -> CircuitInstruction:
    """One of Qiskit's standard gates. Its private tag saves making a Python object for each."""
    kind, tag = _standard_gates()[name]
    if tag is None:
        return CircuitInstruction(kind(*params, label=label), qubits)
    return CircuitInstruction.from_standard(tag, qubits, params, label)


@cache
def _standard_gates() -> dict[str, tuple[type, Any]]:
    gates = [gate for gate in get_standard_gate_name_mapping().values() if isinstance(gate, Gate)]
    return {
        gate.name: (gate.base_class, getattr(gate, "_standard_gate", None)) for gate in [*gates, C3XGate()]
    }


def extend(circuit: QuantumCircuit, instructions: Iterable[CircuitInstruction], count: int = 0) -> None:
    """Append about `count` valid instructions, without the checks and copies of `QuantumCircuit.append`."""
    data: Any = getattr(circuit, "_data", None)
    if hasattr(data, "reserve") and hasattr(data, "extend"):
        data.reserve(count)
        data.extend(instructions)
    else:
        for instruction in instructions:
            circuit.append(instruction, copy=False)


def angle_bounds(target: Target) -> dict[str, AngleBounds]:
    """A Target shows its bounds nowhere but in its pickled state."""
    if not hasattr(target, "has_angle_bounds") or not target.has_angle_bounds():
        return {}
    try:
        entries = Target.__getstate__(target)["base"]["gate_map"]
        bounded = filter(target.gate_has_angle_bounds, target.operation_names)
        return {
            name: [bound and (bound[0], bound[1]) for bound in entries[name]["angle_bounds"]]
            for name in bounded
        }
    except (KeyError, TypeError):
        raise DistributionError(
            "the chips' angle bounds cannot be read with this version of Qiskit; "
            "upgrade qiskit-odqc, or use Targets without bounds"
        ) from None


def config_being_read() -> PassManagerConfig | None:
    """The argument of the nearest caller that builds one of Qiskit's preset pass managers.

    Without it, a user has to name our stages, as the manual's examples do.
    """
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(_PRESETS):
            config = frame.f_locals.get("pass_manager_config")
            if isinstance(config, PassManagerConfig):
                return config
        frame = frame.f_back
    return None
