"""The gates of a rewritten region, and the phase that it adds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from ...circuits.operations import Op, standard_action
from ...model.steps import Angle, NewGate, Region
from ...support.errors import DistributionError

_fixed_action = cache(standard_action)


def new_gates(region: Region, ops: Sequence[Op]) -> list[Op]:
    return [_new_gate(gate, ops) for gate in region.gates]


def added_phase(region: Region, ops: Sequence[Op]) -> Any:
    return sum(_value(angle, ops) for angle in region.phase)


def _new_gate(gate: NewGate, ops: Sequence[Op]) -> Op:
    if gate.angle is None:
        return Op(_fixed_action(gate.name), gate.qubits)
    return Op(standard_action(gate.name, (_value(gate.angle, ops),)), gate.qubits)


def _value(angle: Angle, ops: Sequence[Op]) -> Any:
    if not angle.factors:
        return angle.offset
    action = ops[angle.position].action if angle.position < len(ops) else None
    if action is None or not action.standard or len(action.params) != len(angle.factors):
        raise DistributionError(
            f"a rewritten gate takes its angle from operation {angle.position}, which has none"
        )
    terms = zip(angle.factors, action.params, strict=True)
    parts = [value if factor == 1 else factor * value for factor, value in terms if factor]
    parts += [angle.offset] if angle.offset or not parts else []
    return sum(parts[1:], parts[0])
