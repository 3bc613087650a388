"""The places at which a plan's steps can be cut, so that what lies between them can be replaced."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...circuits.axes import Axis, Geometry, snapped
from ...circuits.blocks import is_rotation
from ...circuits.loops import weight_within
from ...circuits.operations import Op
from ...model.kinds import Kind
from ...model.steps import Block, Control, Region, Step, Transfer, positions_of
from ...output.annotation.tracker import TrackedQubit, Tracker
from ..problem.topology import Topology
from .pauli.products import fits_a_region


class Cut(NamedTuple):
    step: int  # the index of the step after it
    cost: int  # of the transfers before it


class Snapshot(NamedTuple):
    homes: list[int]
    copies: dict[int, list[int]]  # the QPUs that hold a copy, for each qubit that has one


def snapshots(
    steps: Sequence[Step], ops: Sequence[Op], homes: Sequence[int], indices: Collection[int]
) -> dict[int, Snapshot]:
    """Where the qubits are before each of those steps, if they start at `homes`."""
    tracker, found = Tracker(TrackedQubit(home, None) for home in homes), {}
    for start, stop in pairwise([0, *sorted(indices)]):
        for step in steps[start:stop]:
            tracker.follow(step, ops)
        copies = {number: sorted(qubit.copies) for number, qubit in enumerate(tracker.qubits) if qubit.copies}
        found[stop] = Snapshot([qubit.home for qubit in tracker.qubits], copies)
    return found


def stretches(
    steps: Sequence[Step], ops: Sequence[Op], homes: Sequence[int], topology: Topology, tile: int
) -> Iterator[list[Cut]]:
    """For each stretch that fits a region and costs anything, cuts at its ends and every `tile` of cost."""
    cuts: list[Cut] = []
    last, cost, is_moving = None, 0, False
    tracker = Tracker(TrackedQubit(home, None) for home in homes)
    for index, step in enumerate((*steps, None)):
        is_transfer = isinstance(step, Transfer)
        if not tracker.pending and not (is_transfer and is_moving):
            last = index, cost
            if not cuts or (cost - cuts[-1].cost >= tile and is_transfer and step.bell_pairs):  # type: ignore[union-attr]
                cuts.append(Cut(*last))
        if step is not None:
            tracker.follow(step, ops)
        if isinstance(step, Transfer):
            cost += cost_of(step, topology)
            is_moving |= step.traits.moves
            if step.kind != Kind.REBIRTH:
                continue
        elif step is not None and not isinstance(step, Region):
            is_moving = False
            if _fits_a_region(step, ops):
                continue
        if cuts and last is not None and last[1] > cuts[0].cost:
            yield [*(cut for cut in cuts if cut.cost < last[1]), Cut(*last)]
        cuts, last = [], None


def cost_of(transfer: Transfer, topology: Topology) -> int:
    pairs = transfer.traits.pairs_per_link
    return pairs and pairs * sum(topology.distances.item(hop) for hop in pairwise(transfer.path))


def _fits_a_region(step: int | Block | Control, ops: Sequence[Op]) -> bool:
    if isinstance(step, int):
        return fits_a_region(ops[step])
    return isinstance(step, Block) and all(fits_a_region(ops[member]) for member in step.members)


def total_cost(steps: Sequence[Step], ops: Sequence[Op], topology: Topology, weight: int = 1) -> int:
    """Of all the transfers, with those in loops counted as the planner counts them."""
    cost = 0
    for step in (step for step in steps if type(step) is not int):
        if isinstance(step, Transfer):
            cost += weight * cost_of(step, topology)
        elif isinstance(step, Region):
            cost += total_cost(step.steps, (), topology, weight)
        elif isinstance(step, Control):
            op = ops[step.position]
            for inner, body in zip(step.bodies, op.bodies, strict=True):
                cost += total_cost(inner, body.ops, topology, weight_within(op, weight))
    return cost


def axis_at(
    index: int, qubit: int, steps: Sequence[Step], ops: Sequence[Op], geometry: Geometry
) -> Axis | None:
    """The axis along which the qubit is linked before step `index`, followed from its last link."""
    units: list[tuple[list[Op], int]] = []
    while not (isinstance(step := steps[index := index - 1], Transfer) and step[:2] == (Kind.LINK, qubit)):
        members = [ops[position] for position in positions_of(step)] if isinstance(step, int | Block) else []
        if any(qubit in op.qubits and not op.action.is_barrier for op in members):
            if isinstance(step, Block) and step.kind == "relabel":
                qubit = sum(members[0].qubits) - qubit
            else:
                units.append((members, qubit))
    axis = step.axis
    for members, name in reversed(units):
        if axis is not None and len(members) == 1 and is_rotation(members[0]):
            axis = geometry.rotate([members[0].action], axis)
        elif axis is not None:
            qubits = tuple(dict.fromkeys(wire for op in members for wire in op.qubits))
            axis = geometry.carry(members, qubits, name, snapped(axis))
    return axis and snapped(axis)
