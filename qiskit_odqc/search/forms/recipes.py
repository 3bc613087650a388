"""The forms in which a circuit is offered to the planner. Merging sometimes hurts, so there are several."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...circuits.axes import Geometry
from ...circuits.blocks import Merging
from ...circuits.controlled import base_of
from ...circuits.operations import Scope, is_directive, walk
from ...circuits.unrolling import TO_CX, unroll
from ...model.unrolling import Unrolling
from ...support.errors import DistributionError
from .runs import Form, build_form

# Each further form repeats the front end, which dominates the time on long circuits.
_LONGEST_WITH_ALTERNATIVES = 30_000
_WIDEST_WORTH_OPENING = 5  # opening a wider gate multiplies its cost


class Recipe(NamedTuple):
    """How to make one form."""

    unrolling: Unrolling
    merging: Merging
    sharing: bool = True  # whether a copy may serve several gates


PUBLISHED = Recipe(TO_CX, Merging(), sharing=False)


def recipes_for(scope: Scope, room: int) -> list[Recipe]:
    """Likeliest first. `room` is the most qubits that can meet on a QPU."""
    linkable = room + 1  # one more can always join as a copy
    narrow, unbound = min(linkable, 3), _has_unbound_custom_gate_in_a_body(scope)
    return [
        Recipe(Unrolling(linkable, room, True, unbound), Merging(narrow, True, room > 1, True)),
        Recipe(Unrolling(narrow, 0, True, unbound), Merging(narrow, True, False, True)),
        Recipe(Unrolling(2, 0, True, unbound), Merging(2, True, False, True)),
        Recipe(TO_CX, Merging()),
    ]


def fault_tolerant_recipes(scope: Scope, room: int) -> list[Recipe]:
    """Without sharing, no gates commute and a copy serves one gate. Nor are any merged."""
    unbound = _has_unbound_custom_gate_in_a_body(scope)
    widths = ((room + 1, room), (2, 0))
    return [Recipe(Unrolling(*width, True, unbound), Merging(), sharing=False) for width in widths]


def build_forms(
    scope: Scope, recipes: Sequence[Recipe], room: int, geometry: Geometry, unrolled: dict[Unrolling, Scope]
) -> list[Form]:
    """The distinct forms of `scope`. `unrolled` holds the unrollings that are at hand."""
    forms: list[Form] = []
    for unrolling, merging, sharing in recipes:
        if forms and len(forms[0].scope.ops) > _LONGEST_WITH_ALTERNATIVES:
            break
        opens_more = not unrolling.conjunctions and unrolling.linkable_width <= room
        if forms and opens_more and _widest_whole_gate(forms[0].scope) > _WIDEST_WORTH_OPENING:
            break
        if unrolling not in unrolled:
            unrolled[unrolling] = unroll(scope, unrolling)
        form = build_form(unrolled[unrolling], unrolling, merging, sharing, geometry)
        if not any(form.problem.same_as(other.problem) for other in forms):
            forms.append(form)
    _check_gates_fit(forms[0], room)
    return forms


def _has_unbound_custom_gate_in_a_body(scope: Scope) -> bool:
    inside = walk(inner for op in scope.ops if op.bodies for body in op.bodies for inner in body.ops)
    return any(not op.action.standard and not op.bodies and op.action.is_unbound for op in inside)


def _widest_whole_gate(scope: Scope) -> int:
    return max((len(op.qubits) for op in walk(scope.ops) if not is_directive(op)), default=0)


def _check_gates_fit(form: Form, room: int) -> None:
    for op in walk([op for op in form.scope.ops if not op.action.standard]):
        if op.action.standard or len(op.qubits) <= room or is_directive(op) or base_of(op.action):
            continue
        if op.action.operation.definition is None:
            raise DistributionError(
                f"'{op.action.name}' is opaque and acts on {len(op.qubits)} qubits, but the largest QPU "
                f"holds {room}; give it a definition or use a larger QPU"
            )
