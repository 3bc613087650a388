"""Proves the changes that a plan makes to a circuit before distributing it, and makes them again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

from ..circuits.operations import Scope
from ..circuits.unrolling import unroll
from ..model.plan import Plan
from ..model.simplification import BodyPath, Reason, Replacement, Simplification
from ..support.errors import VerificationError
from .approximation import check_approximation
from .known_states import check_known_states
from .new_gates import body_at, gate_of, value_of
from .preparations import check_preparations

# Each gets the unrolled circuit, and raises unless the replacements are allowed in it.
PROOFS: dict[Reason, Callable[[Scope, Simplification, Plan], None]] = {
    "basis": check_known_states,
    "stabilisers": check_preparations,
    "tolerance": check_approximation,
}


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
