"""The places at which a plan's steps can be cut, so that what lies between them can be replaced."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..frontend.axes import Axis, Geometry, snapped
from ..frontend.blocks import is_rotation
from ..frontend.operations import Op, collapse_of
from ..plan import MOVES, Block, Control, Region, Step, Transfer, positions_of
from ..planning.topology import Topology
from .pauli.products import is_spellable

# How many visits and conjunctions each kind of transfer leaves under way.
_UNDER_WAY = {"visit": 1, "return": -1, "conjoin": 1, "disjoin": -1}


class Cut(NamedTuple):
    step: int  # the index of the step after it
    cost: int  # of the transfers before it


class Whereabouts:
    """Each qubit's home and copies, followed through steps."""

    def __init__(self, homes: Sequence[int]) -> None:
        self.homes = list(homes)
        self.copies: dict[int, set[int]] = {}

    def snapshot(self) -> Whereabouts:
        result = Whereabouts(self.homes)
        result.copies = {qubit: set(qpus) for qubit, qpus in self.copies.items() if qpus}
        return result

    def follow(self, steps: Sequence[Step], ops: Sequence[Op]) -> None:
        for step in steps:
            if isinstance(step, Transfer):
                self._transfer(step)
            elif isinstance(step, Block) and step.kind == "relabel":
                self._swap(*ops[step.members[0]].qubits)

    def _transfer(self, transfer: Transfer) -> None:
        kind, qubit, path = transfer[:3]
        if kind in ("link", "unlink", "settle"):
            self.copies[qubit] = self.copies.get(qubit, set()) ^ ({*path} if kind == "settle" else {path[-1]})
        if transfer.partner is not None:
            self._swap(qubit, transfer.partner)
        elif kind in MOVES:
            self.homes[qubit] = path[-1]

    def _swap(self, first: int, second: int) -> None:
        self.homes[first], self.homes[second] = self.homes[second], self.homes[first]
        self.copies[first], self.copies[second] = (
            self.copies.get(second, set()),
            self.copies.get(first, set()),
        )


def stretches(steps: Sequence[Step], ops: Sequence[Op], topology: Topology, tile: int) -> Iterator[list[Cut]]:
    """For each stretch of spellable gates that costs anything, cuts at its ends and every `tile` of cost."""
    cuts: list[Cut] = []
    last, cost, under_way, is_moving = None, 0, 0, False
    read: set[int] = set()
    for index, step in enumerate((*steps, None)):
        is_transfer = isinstance(step, Transfer)
        if not under_way and not read and not (is_transfer and is_moving):
            last = index, cost
            if not cuts or (cost - cuts[-1].cost >= tile and is_transfer and step.bell_pairs):  # type: ignore[union-attr]
                cuts.append(Cut(*last))
        if isinstance(step, Transfer):
            cost += cost_of(step, topology)
            under_way += _UNDER_WAY.get(step.kind, 0)
            is_moving |= step.kind in MOVES
            read ^= {step.qubit} if step.kind in ("read", "forget") else set()
            if step.kind != "rebirth":
                continue
        elif step is not None and not isinstance(step, Region):
            is_moving = False
            if read:
                _follow_reads(read, step, ops[positions_of(step)[0]])
            if _is_spellable(step, ops):
                continue
        if cuts and last is not None and last[1] > cuts[0].cost:
            yield [*(cut for cut in cuts if cut.cost < last[1]), Cut(*last)]
        cuts, last = [], None


def cost_of(transfer: Transfer, topology: Topology) -> int:
    path = transfer.path
    if not (pairs := transfer.bell_pairs):
        return 0
    return (
        pairs
        // (len(path) - 1)
        * sum(topology.distances.item(path[k], path[k + 1]) for k in range(len(path) - 1))
    )


def _is_spellable(step: int | Block | Control, ops: Sequence[Op]) -> bool:
    if isinstance(step, int):
        return is_spellable(ops[step])
    return isinstance(step, Block) and all(is_spellable(ops[member]) for member in step.members)


def _follow_reads(read: set[int], step: Step, op: Op) -> None:
    if collapse_of(op):
        read.discard(op.qubits[0])
    elif isinstance(step, Block) and step.kind == "relabel" and len(read.intersection(op.qubits)) == 1:
        read ^= set(op.qubits)


def axis_at(
    index: int, qubit: int, steps: Sequence[Step], ops: Sequence[Op], geometry: Geometry
) -> Axis | None:
    """The axis along which the qubit is linked before step `index`, followed from its last link."""
    units: list[tuple[list[Op], int]] = []
    while not (isinstance(step := steps[index := index - 1], Transfer) and step[:2] == ("link", qubit)):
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
