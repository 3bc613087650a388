"""Proves the changes that a plan makes to a circuit before distributing it, and makes them again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from numbers import Real
from operator import mul
from typing import Any

from qiskit.circuit import ParameterExpression

from ..circuits.controlled import with_controls
from ..circuits.library import STANDARD_GATES
from ..circuits.operations import Op, Scope, standard_action
from ..circuits.unrolling import unroll
from ..model.plan import Plan
from ..model.simplification import BodyPath, Reason, Replacement, Simplification
from ..model.steps import Angle, NewGate
from ..support.errors import VerificationError

# Each gets the unrolled circuit, and raises unless the replacements are allowed in it.
PROOFS: dict[Reason, Callable[[Scope, Simplification, Plan], None]] = {}


def unrolled_stages(source: Scope, plan: Plan) -> list[Scope]:
    """The circuit as each simplification finds it, and last as the plan's steps do."""
    stages = []
    for simplification in plan.simplifications:
        stages.append(flat := unroll(source, simplification.unrolling))
        source = flat
        innermost_first = sorted(simplification.replacements, key=lambda item: (-len(item.body), item.body))
        for body, own in groupby(innermost_first, key=lambda item: item.body):
            source = _with_body(source, body, _replaced(body_at(source, body), list(own)))
        if simplification.reason not in PROOFS:
            raise VerificationError(f"no gate may be replaced for the reason '{simplification.reason}'")
        PROOFS[simplification.reason](flat, simplification, plan)
    return [*stages, unroll(source, plan.unrolling)]


def body_at(scope: Scope, path: BodyPath) -> Scope:
    for position, number in path:
        if position >= len(scope.ops) or number >= len(scope.ops[position].bodies):
            raise VerificationError(f"gates are replaced inside operation {position}, which has no such body")
        scope = scope.ops[position].bodies[number]
    return scope


def _with_body(scope: Scope, path: BodyPath, body: Scope) -> Scope:
    if not path:
        return body
    (position, number), ops = path[0], list(scope.ops)
    bodies = list(ops[position].bodies)
    bodies[number] = _with_body(bodies[number], path[1:], body)
    ops[position] = ops[position]._replace(bodies=tuple(bodies))
    return Scope(scope.frame, ops, scope.global_phase)


def _replaced(scope: Scope, replacements: Sequence[Replacement]) -> Scope:
    positions = [position for item in replacements for position in item.positions]
    if len(set(positions)) < len(positions) or max(positions) >= len(scope.ops):
        raise VerificationError("an operation is replaced twice, or one that the circuit does not have")
    slots, phase = [[op] for op in scope.ops], scope.global_phase
    for item in replacements:
        for position in item.positions:
            slots[position] = []
        slots[item.positions[0]] = [gate_of(gate, scope.ops) for gate in item.gates]
        phase += sum(value_of(angle, scope.ops) for angle in item.phase)
    return Scope(scope.frame, [op for slot in slots for op in slot], phase)


def gate_of(gate: NewGate, ops: Sequence[Op]) -> Op:
    angles = () if gate.angle is None else (value_of(gate.angle, ops),)
    controls = len(gate.qubits) - STANDARD_GATES[gate.name].num_qubits
    return Op(with_controls(standard_action(gate.name, angles), controls), gate.qubits)


def value_of(angle: Angle, ops: Sequence[Op]) -> Any:
    if not angle.factors:
        return angle.offset
    values = ops[angle.position].action.params if angle.position < len(ops) else ()
    if len(values) != len(angle.factors) or not all(
        isinstance(v, Real | ParameterExpression) for v in values
    ):
        raise VerificationError(f"a new gate takes its angle from operation {angle.position}, which has none")
    return angle.offset + sum(map(mul, angle.factors, values))
