"""When each wire of a lowered circuit holds a state that is still needed.

A wire is live from the start or from its Bell pair until its last operation. In between the router
need not keep anything for it, so an empty qubit is as good as any other.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from ...circuits.instructions import BellPair
from ...circuits.operations import Op, has_jump, is_directive, walk, wires_of


class Trace(NamedTuple):
    """A scope's operations, without the resets before its pairs."""

    unneeded: Collection[int]  # wires that enter live and are never read
    steps: list[Traced]


class Traced(NamedTuple):
    op: Op
    dying: Collection[int]  # wires that are not needed after it
    bodies: tuple[Trace, ...] = ()  # those that must be routed inside


def is_pair(op: Op) -> bool:
    return isinstance(op.action.operation, BellPair)


def is_swap(op: Op) -> bool:
    return op.action.standard and op.action.name == "swap"


def couplings_in(op: Op) -> set[tuple[int, ...]]:
    """The sets of wires that the operation, or the gates in its bodies, need side by side."""
    return {
        tuple(sorted(inner.qubits))
        for inner in walk([op])
        if len(inner.qubits) > 1 and not is_directive(inner)
    }


def needs_routing_inside(op: Op) -> bool:
    """Other control flow runs wherever its qubits are, once its one coupled pair are neighbours."""
    if not op.bodies:
        return False
    own = {*op.qubits, *op.clbits}
    reaches_out = any(
        is_pair(inner) or not own.issuperset(inner.qubits + inner.clbits) for inner in walk([op])
    )
    return reaches_out or has_jump(op) or len(couplings_in(op)) > 1


def split_final_measurements(ops: Sequence[Op], final: Collection[int]) -> tuple[list[Op], list[Op]]:
    """The other operations, and the measurements that can wait until every swap is done."""
    used: set[Hashable] = set()
    rest: list[Op] = []
    measurements: list[Op] = []
    open_wires = set(final)
    for place in reversed(range(len(ops))):
        op = ops[place]
        if not open_wires:
            return [*ops[: place + 1], *reversed(rest)], measurements[::-1]
        if op.action.name == "measure" and op.qubits[0] in open_wires and op.clbits[0] not in used:
            measurements.append(op)
            continue
        rest.append(op)
        for inner in walk([op]):
            open_wires.difference_update(inner.qubits)
            used.update(wires_of(inner))
    return rest[::-1], measurements[::-1]


def trace(ops: Sequence[Op], initial: Collection[int], final: Collection[int]) -> tuple[Trace, list[int]]:
    """The traced operations, and the wires that are live at the start."""
    needed = set(final)
    steps = _trace_backwards(ops, needed, None)
    return Trace(sorted(set(initial) - needed), steps), sorted(needed.union(initial))


def _trace_backwards(ops: Sequence[Op], needed: set[int], held: set[int] | None) -> list[Traced]:
    """Turn `needed` into what the start needs. `held` are the wires that a body must put back."""
    steps: list[Traced] = []
    unborn: set[int] = set()
    for op in reversed(ops):
        if op.action.name == "reset" and op.qubits[0] in unborn:
            unborn.remove(op.qubits[0])
        elif is_swap(op):
            if (op.qubits[0] in needed) != (op.qubits[1] in needed):
                needed.symmetric_difference_update(op.qubits)
            steps.append(Traced(op, ()))
        elif op.action.standard or not (needs_routing_inside(op) or has_jump(op)):
            steps.append(Traced(op, [wire for wire in op.qubits if wire not in needed]))
            if is_pair(op):
                needed.difference_update(op.qubits)
                unborn.update(op.qubits)
            else:
                needed.update(op.qubits)
                unborn.difference_update(op.qubits)
        else:
            steps.append(_trace_control_flow(op, needed, held))
    return steps[::-1]


def _trace_control_flow(op: Op, needed: set[int], outer: set[int] | None) -> Traced:
    """All paths must agree, so the same wires are live before the operation and at each body's end."""
    jumps_out = outer is not None and has_jump(op)
    held = needed.union(op.qubits, outer or () if jumps_out else ())
    size = -1
    bodies: list[Trace] = []
    while size < len(held):
        size, bodies = len(held), []
        for body in op.bodies:
            entering = set(held)
            steps = _trace_backwards(body.ops, entering, held)
            held |= entering
            bodies.append(Trace(sorted(held - entering), steps))
    if outer is not None and jumps_out:
        outer |= held
    dying = sorted(held - needed)
    needed |= held
    return Traced(op, dying, tuple(bodies))
