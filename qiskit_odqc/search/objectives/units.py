"""Cuts a plan's steps into units, and finds which of them may trade places.

Each unit claims lanes: its qubits and bits, the copies that it makes, uses or drops, and the QPUs whose
room it changes. A claim names a group. Units keep their order on a lane unless they share the group.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from qiskit.circuit import Gate

from ...circuits.axes import X_AXIS, Z_AXIS, Axis, Geometry, is_close, is_parallel
from ...circuits.operations import Op, Scope, has_jump, wires_of
from ...model.kinds import Kind
from ...model.plan import Plan
from ...model.steps import Block, Region, Step, Transfer
from ...output.annotation.tracker import TrackedQubit, Tracker, meeting_site
from .forecast import qubits_of

_SHARED = -1  # the group of units that only read a copy, or only borrow room
_LONGEST_TRIP = 64


@dataclass(slots=True, eq=False)
class Unit:
    """Steps that stay together. One without claims is a fence, which nothing passes."""

    steps: list[Step]
    claims: dict[Hashable, int]


def cut_into_units(plan: Plan, unrolled: Scope) -> list[Unit]:
    return _Cutter(plan, unrolled.ops).units()


def join_round_trips(units: Sequence[Unit]) -> list[Unit]:
    """Make one unit of each round trip: a stretch that ends all the copies and visits that it starts.

    Round trips may then use a QPU in any order, and so take turns on different links.
    """
    joined, place, fresh = [], 0, count(_SHARED - 1, -1)
    while place < len(units):
        trip = units[place : place + _trip_length(units, place)]
        if trip:
            claims: dict[Hashable, int] = {}
            for unit in trip:
                for lane, group in unit.claims.items():
                    claims[lane] = group if claims.get(lane, group) == group else next(fresh)
            claims.update({lane: _SHARED for lane in claims if isinstance(lane, _Room)})
            joined.append(Unit([step for unit in trip for step in unit.steps], claims))
        else:
            joined.append(units[place])
        place += len(trip) or 1
    return joined


def _trip_length(units: Sequence[Unit], start: int) -> int:
    away: set[tuple[int, int]] = set()  # each qubit that is copied to, or visits, a QPU
    for length, unit in enumerate(units[start : start + _LONGEST_TRIP], 1):
        for step in unit.steps:
            match step:
                case Transfer(Kind.LINK | Kind.VISIT, qubit, path):
                    away.add((qubit, path[-1]))
                case Transfer(Kind.UNLINK | Kind.RETURN, qubit, path) if (qubit, path[0]) in away:
                    away.remove((qubit, path[0]))
                case int() | Block("whole" | "open" | "mirror") if away:
                    pass
                case _:
                    return 0
        if not unit.claims:
            return 0
        if not away:
            return length
    return 0


@dataclass(frozen=True, slots=True)
class _Room:
    qpu: int


class _Cutter:
    def __init__(self, plan: Plan, ops: Sequence[Op]) -> None:
        self._plan, self._ops = plan, ops
        self._tracker = Tracker(TrackedQubit(home, None) for home in plan.placement)
        self._geometry, self._numbers = Geometry(), count()
        self._groups: dict[int, tuple[int, Axis]] = {}  # each qubit's latest, if others may join it
        self._rotations: dict[int, Unit] = {}  # the one-qubit gates that are last on each qubit
        # Gates can run through these transfers without the qubit or a copy being there.
        self._fixed = {
            qubit for transfer in plan.transfers if transfer.traits.is_rewrite for qubit in transfer.qubits
        }

    def units(self) -> list[Unit]:
        units: list[Unit] = []
        for steps in self._batches():
            if (qubit := self._rotated_qubit(steps[0])) is not None:
                if qubit not in self._rotations:
                    units.append(self._rotations.setdefault(qubit, Unit([], {})))
                self._rotations[qubit].steps += steps
                continue
            units.append(Unit(steps, {}))
            for step in steps:
                for lane, group in self._claims(step):
                    units[-1].claims[lane] = group if len(steps) == 1 else next(self._numbers)
                self._tracker.follow(step, self._ops)
            if len(steps) > 1 or not units[-1].claims:
                self._groups.clear()
        self._end_rotations(list(self._rotations))
        return units

    def _batches(self) -> Iterator[list[Step]]:
        """Single steps, but for the transfers during which a QPU is home to too many qubits."""
        loads, capacities, batch = Counter(self._plan.placement), self._plan.network.capacities, []
        for step in self._plan.steps:
            batch.append(step)
            for move in _moves_in(step):
                loads[move.path[0]] -= 1
                loads[move.path[-1]] += 1
            if not isinstance(step, Transfer) or all(
                loads[qpu] <= room for qpu, room in enumerate(capacities)
            ):
                yield batch
                batch = []

    def _rotated_qubit(self, step: Step) -> int | None:
        op = self._ops[step] if isinstance(step, int) else None
        return op.qubits[0] if op and len(op.qubits) == 1 and isinstance(op.action.operation, Gate) else None

    def _end_rotations(self, qubits: Sequence[int]) -> None:
        """A run of one-qubit gates moves as a whole, so its group is known only at its end."""
        for qubit in qubits:
            if (unit := self._rotations.pop(qubit, None)) is not None:
                gates = [self._ops[step] for step in unit.steps if isinstance(step, int)]
                axis = self._groups[qubit][1] if qubit in self._groups else None
                unit.claims[qubit] = self._join(
                    qubit, axis if axis and self._keeps_only(gates, (qubit,), qubit, axis) else None
                )

    def _claims(self, step: Step) -> Iterator[tuple[Hashable, int]]:
        if isinstance(step, Transfer):
            yield from self._transfer_claims(step)
        elif isinstance(step, int) and self._ops[step].qubits and not has_jump(self._ops[step]):
            yield from self._gate_claims([self._ops[step]], self._ops[step].qubits, commutes=True)
        elif isinstance(step, Block) and step.kind != "mirror":
            gates = [self._ops[member] for member in step.members]
            yield from self._gate_claims(gates, qubits_of(step, self._ops), step.kind != "relabel")
        else:
            self._end_rotations(list(self._rotations))

    def _gate_claims(
        self, gates: list[Op], qubits: tuple[int, ...], commutes: bool
    ) -> Iterator[tuple[Hashable, int]]:
        self._end_rotations(qubits)
        states = self._tracker.at(qubits)
        site = meeting_site(states)
        commutes = commutes and site is not None and self._fixed.isdisjoint(qubits)
        passages = (
            self._geometry.axes(gates, qubits)
            if commutes and isinstance(gates[0].action.operation, Gate)
            else [None] * len(qubits)
        )
        for qubit, state, passage in zip(qubits, states, passages, strict=True):
            keeps = passage is not None and self._keeps_only(gates, qubits, qubit, passage[0])
            yield qubit, self._join(qubit, passage[0] if passage and keeps else None)
            if state.qpu != site:
                yield (state, site), _SHARED
        for bit in wires_of(gates[0])[len(gates[0].qubits) :]:
            yield bit, next(self._numbers)

    def _transfer_claims(self, transfer: Transfer) -> Iterator[tuple[Hashable, int]]:
        self._end_rotations(transfer.qubits)
        qubit, state = transfer.qubit, self._tracker.qubits[transfer.qubit]
        qpus = range(self._plan.network.num_qpus) if transfer.traits.is_rewrite else transfer.path
        for qpu in qpus:
            yield _Room(qpu), next(self._numbers)
        if transfer.kind not in (Kind.LINK, Kind.UNLINK) or qubit in self._fixed:
            for concerned in transfer.qubits:
                yield concerned, self._join(concerned, None)
            return
        yield (state, transfer.path[-1]), next(self._numbers)
        axis = self._groups[qubit][1] if qubit in self._groups else None
        if transfer.kind == Kind.LINK:
            yield (state, transfer.path[0]), _SHARED
            # Only a first copy is taken along its own axis. Later ones follow the gates since.
            own = transfer.axis or Z_AXIS
            axis = own if not state.copies or (axis and is_parallel(axis, own)) else None
        yield qubit, self._join(qubit, axis)

    def _keeps_only(self, gates: list[Op], qubits: tuple[int, ...], qubit: int, axis: Axis) -> bool:
        """What keeps every axis belongs to two runs at once, and must not carry gates between them."""

        def keeps(kept: Axis) -> bool:
            image = self._geometry.carry(gates, qubits, qubit, kept)
            return image is not None and is_close(image, kept)

        return keeps(axis) and not keeps(X_AXIS if abs(axis[2]) > 0.5 else Z_AXIS)

    def _join(self, qubit: int, axis: Axis | None) -> int:
        if axis is None or qubit in self._fixed:
            self._groups.pop(qubit, None)
            return next(self._numbers)
        if qubit not in self._groups or not is_parallel(self._groups[qubit][1], axis):
            self._groups[qubit] = next(self._numbers), axis
        return self._groups[qubit][0]


def _moves_in(step: Step) -> Iterator[Transfer]:
    for inner in step.steps if isinstance(step, Region) else (step,):
        if isinstance(inner, Transfer) and inner.traits.moves and inner.partner is None:
            yield inner
