"""Puts the gates of rewritten regions in place of those that they replace."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from ..errors import DistributionError
from ..frontend.operations import Op, Scope, standard_action
from ..plan import Angle, Block, Control, NewGate, Region, Step

_fixed_action = cache(standard_action)


def open_regions(scope: Scope, steps: Sequence[Step]) -> tuple[Scope, Sequence[Step]]:
    """The scope with the new gates after its own, and steps that run those and hold no region."""
    if {Region, Control}.isdisjoint(map(type, steps)):
        return scope, steps
    result = Scope(scope.frame, list(scope.ops), scope.global_phase)
    opened: list[Step] = []
    for step in steps:
        if isinstance(step, Region):
            opened += [_shifted(inner, len(result.ops)) for inner in step.steps]
            result.ops += new_gates(step, scope.ops)
            result.global_phase += added_phase(step, scope.ops)
        elif isinstance(step, Control):
            op = scope.ops[step.position]
            bodies = [open_regions(*body) for body in zip(op.bodies, step.bodies, strict=True)]
            result.ops[step.position] = op._replace(bodies=tuple(body for body, _ in bodies))
            opened.append(Control(step.position, tuple(tuple(inner) for _, inner in bodies)))
        else:
            opened.append(step)
    return result, opened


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


def _shifted(step: Step, offset: int) -> Step:
    if isinstance(step, Block):
        return Block(step.kind, tuple(member + offset for member in step.members))
    return step + offset if isinstance(step, int) else step
