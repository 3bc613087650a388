"""What the chips' own Targets say, on the qubits of the combined Target."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from qiskit.circuit import Gate, ParameterExpression
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from ...model.calibration import PLAIN_MEASUREMENT
from ...model.chips import Chips
from ...support.errors import DistributionError
from ...support.qiskit_internals import AngleBounds, angle_bounds

Places = dict[tuple[int, ...], InstructionProperties | None]

_ON_EVERY_QUBIT = ("measure", "reset", "delay")


@dataclass
class _Joined:
    """One instruction, on every chip that has it."""

    operation: Any
    places: Places = field(default_factory=dict)
    bounds: AngleBounds | None = None


def target_arguments(chips: Chips) -> dict[str, Any]:
    """The arguments of `Target`. Where chips differ, the timing constraints satisfy them all."""
    targets, steps = chips.targets, {target.dt for target in chips.targets}
    groups = [
        [offset + qubit for qubit in group]
        for offset, target in zip(chips.offsets, targets, strict=False)
        for group in target.concurrent_measurements or ()
    ]
    return {
        "num_qubits": chips.offsets[-1],
        "dt": steps.pop() if len(steps) == 1 else None,
        "granularity": math.lcm(*(target.granularity for target in targets)),
        "min_length": max(target.min_length for target in targets),
        "pulse_alignment": math.lcm(*(target.pulse_alignment for target in targets)),
        "acquire_alignment": math.lcm(*(target.acquire_alignment for target in targets)),
        "qubit_properties": [
            (target.qubit_properties[qubit] if target.qubit_properties else None) or QubitProperties()
            for target in targets
            for qubit in range(target.num_qubits)
        ],
        "concurrent_measurements": groups or None,
    }


def add_chip_instructions(combined: Target, chips: Chips) -> None:
    """Add each one- and two-qubit instruction under the name that its chip gives it."""
    standard = get_standard_gate_name_mapping()
    everywhere = [(qubit,) for qubit in range(combined.num_qubits)]
    joined = {name: _Joined(standard[name], dict.fromkeys(everywhere)) for name in _ON_EVERY_QUBIT}
    for chip, (offset, target) in enumerate(zip(chips.offsets, chips.targets, strict=False)):
        bounds = angle_bounds(target)
        for name, places in _instructions(target).items():
            operation = target.operation_from_name(name)
            entry = joined.setdefault(name, _Joined(operation))
            if _meaning(entry.operation) != _meaning(operation) and name not in _ON_EVERY_QUBIT:
                raise DistributionError(
                    f"'{name}' is {operation!r} on chip {chip} but {entry.operation!r} on an earlier one; "
                    "give the two different names in their Targets"
                )
            entry.places |= {tuple(offset + q for q in qubits): value for qubits, value in places.items()}
            entry.bounds = _within_both(entry.bounds, bounds.get(name))
    for name in ("measure", "reset"):  # a scheduler needs the durations that the estimates assume
        places = joined[name].places
        for place, known in places.items():
            if known is None or known.duration is None:
                places[place] = InstructionProperties(PLAIN_MEASUREMENT.duration, known and known.error)
    for name, entry in joined.items():
        options = {} if entry.bounds is None else {"angle_bounds": entry.bounds}  # new in Qiskit 2.2
        combined.add_instruction(entry.operation, entry.places, name, **options)


def one_qubit_gates_differ(target: Target) -> bool:
    gates = {name: target.operation_from_name(name) for name in target.operation_names if name != "id"}
    return any(
        isinstance(gate, Gate) and gate.num_qubits == 1 and len(target[name]) < target.num_qubits
        for name, gate in gates.items()
    )


def is_dead(properties: InstructionProperties | None) -> bool:
    return properties is not None and properties.error is not None and properties.error >= 1


def _instructions(target: Target) -> dict[str, Places]:
    """Where each is available. A dead gate beside a working one is left out, or Qiskit might choose it."""
    found: dict[str, Places] = {}
    for name in sorted(target.operation_names):
        operation, places = target.operation_from_name(name), target[name]
        if isinstance(operation, type) or operation.num_qubits not in (1, 2):
            continue
        if None in places:
            places = dict.fromkeys(permutations(range(target.num_qubits), operation.num_qubits), places[None])
        found[name] = places
    working = {
        frozenset(edge)
        for places in found.values()
        for edge, value in places.items()
        if len(edge) == 2 and not is_dead(value)
    }
    return {
        name: {at: value for at, value in places.items() if not (is_dead(value) and frozenset(at) in working)}
        for name, places in found.items()
    }


def _meaning(operation: Any) -> tuple[Any, ...]:
    angles = [None if isinstance(value, ParameterExpression) else str(value) for value in operation.params]
    return operation.name, operation.num_qubits, angles


def _within_both(first: AngleBounds | None, second: AngleBounds | None) -> AngleBounds | None:
    if first is None or second is None:
        return first or second
    return [
        (max(a[0], b[0]), min(a[1], b[1])) if a and b else a or b for a, b in zip(first, second, strict=True)
    ]
