"""Does a region's last Clifford: brings X and Z of each output qubit onto one private wire."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice, product
from typing import NamedTuple

from ...problem.topology import UNIT, UNREACHABLE
from .frame import Frame
from .gathering import Choice, gather, gather_plainly
from .masks import bits_of, in_order_of, tally

_SPREAD_PRICE = UNIT / 64  # for each QPU on which a row is still to be done: it only breaks ties


class _Attempt(NamedTuple):
    qubit: int
    rows: tuple[int, int]
    choice: Choice


class Closing:
    """`first_row` is X of output qubit 0. `goals` has each output's QPU, unless any will do."""

    def __init__(self, frame: Frame, first_row: int, goals: Sequence[int] | None, breadth: int) -> None:
        self._frame, self._first_row, self._goals, self._breadth = frame, first_row, goals, breadth
        self._pending = (1 << frame.width) - 1
        self._room = [spare + frame.homes.count(qpu) for qpu, spare in enumerate(frame.spare_homes)]
        # The outputs that each QPU may get.
        self._allowed = [self._pending if goals is None else 0] * len(self._room)
        for qubit, goal in enumerate(goals or ()):
            self._allowed[goal] |= 1 << qubit
        self.wires = [0] * frame.width  # of each output

    def run(self, limit: float) -> bool:
        """False if the network's limits forbid it, or the cost would reach `limit`."""
        while self._pending and self._frame.cost < limit:
            if local := self._local():
                self._retire(next(self._simplest(local)))
            elif attempt := self._best_attempt():
                self._bring(self._frame, attempt)
            elif not self._cut_loose():
                return False
        return not self._pending and self._rearrange() and self._frame.cost < limit

    def _rows(self, qubit: int) -> tuple[int, int]:
        """Its Z and its X."""
        row = 1 << self._first_row + qubit
        return row << self._frame.width, row

    @property
    def _coming(self) -> int:
        return (self._pending | self._pending << self._frame.width) << self._first_row

    def _halves(self, rows: int) -> tuple[int, int]:
        """Whose X rows and whose Z rows those are, as masks of outputs."""
        rows >>= self._first_row
        return rows & self._pending, rows >> self._frame.width & self._pending

    def _local(self) -> int:
        local = 0
        for rows, allowed in zip(self._frame.blocked(), self._allowed, strict=True):
            first, second = self._halves(rows)
            local |= allowed & ~(first | second)
        return local & self._pending

    def _simplest(self, among: int, site: int | None = None) -> Iterator[int]:
        """Outputs in order of the other QPUs that they need if a site is given, then of their wires."""
        frame = self._frame
        weights = tally(half for x, z in zip(frame.xs, frame.zs, strict=True) for half in self._halves(x | z))
        if site is not None:
            others = (rows for qpu, rows in enumerate(frame.private_rows()) if qpu != site)
            weights += tally(half for rows in others for half in self._halves(rows))
        return chain.from_iterable(map(bits_of, in_order_of(weights, among)))

    def _best_attempt(self) -> _Attempt | None:
        best, least = None, float("inf")
        for attempt in self._attempts():
            if self._bring(trial := self._frame.trial_copy(), attempt):
                spread = sum((rows & self._coming).bit_count() for rows in trial.private_rows())
                if (price := trial.net_cost + _SPREAD_PRICE * spread) < least:
                    best, least = attempt, price
        return best

    def _attempts(self) -> Iterator[_Attempt]:
        is_broad = self._breadth > 1
        ways = (True, False) if len(self._room) > 2 and is_broad else (True,)
        # A QPU that is finished is in no further row, so the nearly finished come first.
        for site in sorted(range(len(self._room)), key=self._room.__getitem__):
            among = self._pending & self._allowed[site] if self._room[site] else 0
            for qubit, chained in product(islice(self._simplest(among, site), self._breadth), ways):
                rows = self._rows(qubit)
                for order in (rows, (rows[1], rows[0]))[: 1 + is_broad]:
                    yield _Attempt(qubit, order, Choice(site, chained))

    def _bring(self, frame: Frame, attempt: _Attempt) -> bool:
        _, rows, choice = attempt
        coming = self._coming ^ sum(rows)
        gathered = all(gather(frame, row, choice, coming) for row in rows)
        return gathered and not frame.blocked()[choice.site] & sum(rows)

    def _cut_loose(self) -> bool:
        """The last resort moves no wire, so it works on full QPUs."""
        frame = self._frame
        site = min(
            (qpu for qpu, room in enumerate(self._room) if room > frame.spare_homes[qpu]), key=self._left
        )
        qubit = next(self._simplest(self._pending & self._allowed[site] or self._pending, site))
        first, second = self._rows(qubit)
        homes = [frame.homes[wire] for wire in frame.support(first)]
        site = site if site in homes else homes[0]
        if not gather_plainly(frame, first, site):
            return False
        keeper = frame.reduce(frame.support(first), first)
        if not gather_plainly(frame, second, site, keeper, frame.pauli(keeper, first)):
            return False
        self._retire(qubit)
        return True

    def _left(self, qpu: int) -> int:
        return self._room[qpu] - self._frame.spare_homes[qpu]

    def _retire(self, qubit: int) -> None:
        frame, (first, second) = self._frame, self._rows(qubit)
        self._pending ^= 1 << qubit
        frame.look_ahead(((second, 3), (self._coming, 1)))
        keeper = self.wires[qubit] = frame.reduce(frame.support(first), first)
        for wire in frame.support(second):
            if wire != keeper:
                frame.eliminate(wire, second, keeper, frame.pauli(keeper, first))
        self._room[frame.homes[keeper]] -= 1

    def _rearrange(self) -> bool:
        """Move the outputs that the last resort left on the wrong QPU."""
        frame, homes = self._frame, self._frame.homes
        goals = dict(zip(self.wires, self._goals or (), strict=False))
        while misplaced := [wire for wire, goal in goals.items() if homes[wire] != goal]:
            wire = max(misplaced, key=lambda wire: frame.spare_homes[goals[wire]])
            source, goal = homes[wire], goals[wire]
            if not frame.hardware.can_move or frame.hardware.costs[source][goal] == UNREACHABLE:
                return False
            if frame.spare_homes[goal]:
                frame.teleport(wire, goal)
                continue
            leaving = (other for other in misplaced if homes[other] == goal)
            _trade(frame, wire, max(leaving, key=lambda other: goals[other] == source))
        return True


def _trade(frame: Frame, first: int, second: int) -> None:
    """One qubit waits in a communication qubit while the other leaves, if either QPU has two."""
    if frame.spare_qubits[frame.homes[second]] < 2:
        first, second = second, first
    source, target = frame.homes[first], frame.homes[second]
    if frame.spare_qubits[target] < 2:
        frame.exchange(first, second)
    else:
        frame.teleport(first, target)
        frame.teleport(second, source)
