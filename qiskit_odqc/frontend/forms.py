"""The forms in which a circuit is offered to the planner. Merging sometimes hurts, so there are several."""

from __future__ import annotations

from functools import cache

from ..errors import DistributionError
from .axes import Geometry
from .blocks import Merging
from .operations import Scope, is_directive, walk
from .runs import Form, build_form
from .unrolling import TO_CX, Unrolling, unroll

# Each further form repeats the front end, which dominates the time on long circuits.
_LONGEST_WITH_ALTERNATIVES = 30_000


def build_forms(scope: Scope, *, sharing: bool, room: int, alternatives: bool) -> list[Form]:
    """The distinct forms of `scope`, likeliest first. `room` is the most qubits that can meet on a QPU."""
    geometry = Geometry()
    unrolled = cache(lambda unrolling: unroll(scope, unrolling))
    linkable = room + 1  # one more can always join as a copy
    recipes = [(TO_CX, Merging())]
    if sharing:
        recipes = [
            (Unrolling(linkable, room, True), Merging(min(linkable, 3), True, room > 1, True)),
            (Unrolling(min(linkable, 3), 0, True), Merging(min(linkable, 3), True, False, True)),
            (Unrolling(2, 0, True), Merging(2, True, False, True)),
            *recipes,
        ]
    forms: list[Form] = []
    for unrolling, merging in recipes:
        if forms and (not alternatives or len(forms[0].scope.ops) > _LONGEST_WITH_ALTERNATIVES):
            break
        if forms and _widest_whole_gate(forms[0].scope) > 5 and unrolling.linkable_width < linkable:
            break  # opening such a gate multiplies its cost
        form = build_form(unrolled(unrolling), unrolling, merging, sharing, geometry)
        if not any(form.problem.same_as(other.problem) for other in forms):
            forms.append(form)
    _check_gates_fit(forms[0], room)
    return forms


def _widest_whole_gate(scope: Scope) -> int:
    return max((len(op.qubits) for op in walk(scope.ops) if not is_directive(op)), default=0)


def _check_gates_fit(form: Form, room: int) -> None:
    for op in walk(form.scope.ops):
        if op.action.standard or len(op.qubits) <= room or is_directive(op):
            continue
        if op.action.operation.definition is None:
            raise DistributionError(
                f"'{op.action.name}' is opaque and acts on {len(op.qubits)} qubits, but the largest QPU "
                f"holds {room}; give it a definition or use a larger QPU"
            )
