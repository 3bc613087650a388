"""Offers the planner a circuit whose gates keep their many controls, so that a pair can carry their AND."""

from __future__ import annotations

from itertools import pairwise

from ...circuits.axes import Geometry
from ...circuits.controlled import base_of
from ...circuits.operations import Op, Scope, walk
from ...circuits.unrolling import unroll
from ..forms.recipes import Recipe, build_forms, recipes_for
from ..forms.runs import Form
from ..problem.topology import Topology


def conjunction_forms(scope: Scope, room: int, geometry: Geometry) -> list[Form]:
    """Empty unless a gate could gain."""
    if not any(len(op.qubits) > 2 and not op.bodies for op in walk(scope.ops)):
        return []
    recipes = [
        Recipe(unrolling._replace(conjunctions=True), merging._replace(conjunctions=True))
        for unrolling, merging, _ in recipes_for(scope, room)[:2]
    ]
    unrolled = unroll(scope, recipes[0].unrolling)
    if not _could_gain([op for op in walk(unrolled.ops) if len(op.qubits) > 1]):
        return []
    return build_forms(scope, recipes, room, geometry, {recipes[0].unrolling: unrolled})


def opened_size(form: Form) -> int:
    """About how many gates its wide ones become as written, where no ancilla is at hand."""
    widths = (len(op.qubits) for op in walk(form.scope.ops) if len(op.qubits) > 3 and base_of(op.action))
    return sum(10 * width**2 for width in widths)


def can_chain(topology: Topology) -> bool:
    """Whether an AND can pass between any two QPUs. One on the way holds it while it sends the next."""
    return all(len(island) < 3 or topology.communication[island].min() > 1 for island in topology.islands)


def _could_gain(ops: list[Op]) -> bool:
    """Copies serve a lone Toffoli as cheaply as a conjunction would."""
    controlled = [op if len(op.qubits) > 2 and base_of(op.action) else None for op in ops]
    if any(op and (len(op.qubits) > 3 or not op.action.standard) for op in controlled):
        return True
    return any(a and b and set(a.qubits[:-1]) == set(b.qubits[:-1]) for a, b in pairwise(controlled))
