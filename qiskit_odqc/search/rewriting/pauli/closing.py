"""Does a region's last Clifford: brings X and Z of each output qubit onto one private wire.

A sparse Clifford is cheapest if each output goes wherever it costs least. A dense one is cheapest if QPUs
are finished in order, from one end of the network or from two (ends.py). Trials decide which.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from ...problem.topology import UNIT, UNREACHABLE
from .ends import choose_ends, pairs_needed
from .frame import Frame
from .gathering import Choice, gather, gather_plainly
from .masks import in_order_of, mask_of, tally

_ANYWHERE = 0  # in place of a number of ends
_SPREAD_PRICE = UNIT / 64  # for each QPU on which a row is still to be done: it only breaks ties


class Trial(NamedTuple):
    ends: int  # how many are finished at a time
    cost: int


def best_trial(frame: Frame, first_row: int, goals: Sequence[int] | None, limit: float) -> Trial | None:
    """The cheapest greedy closing, or None if all reach `limit`. The frame stays as it is."""
    best = None
    for ends in (2, 1, _ANYWHERE) if len(frame.spare_homes) > 2 else (_ANYWHERE,):
        if Closing(copy := frame.trial_copy(), first_row, goals, ends, breadth=1).run(limit):
            best, limit = Trial(ends, copy.cost), copy.cost
    return best


class _Attempt(NamedTuple):
    qubit: int
    first: int  # its row that is gathered first
    second: int  # and its other one, or 0 to leave that for later
    choice: Choice


class Closing:
    """`first_row` is X of output qubit 0. `goals` has each output's QPU, unless any will do."""

    def __init__(
        self, frame: Frame, first_row: int, goals: Sequence[int] | None, ends: int, breadth: int
    ) -> None:
        self._frame, self._first_row, self._goals = frame, first_row, goals
        self._num_ends, self._breadth = ends, breadth
        self._pending = (1 << frame.width) - 1
        self._room = [spare + frame.homes.count(qpu) for qpu, spare in enumerate(frame.spare_homes)]
        # The outputs that each QPU may get.
        self._allowed = [self._pending if goals is None else 0] * len(self._room)
        for qubit, goal in enumerate(goals or ()):
            self._allowed[goal] |= 1 << qubit
        self._ends: list[int] = []
        self._begun: dict[int, _Attempt] = {}  # for an end that has one row of an output, the rest
        self.wires = [0] * frame.width  # of each output

    def run(self, limit: float) -> bool:
        """False if the network's limits forbid it, or the cost would reach `limit`."""
        while self._pending and self._frame.cost < limit:
            self._ends = choose_ends(self._frame.hardware, self._unfinished(), self._ends, self._num_ends)
            if local := self._local():
                self._retire(next(self._simplest(local)))
            elif attempt := self._best_attempt():
                self._make(attempt)
            elif not self._force():
                return False
        return not self._pending and self._rearrange() and self._frame.cost < limit

    def _rows(self, qubit: int) -> tuple[int, int]:
        """Its Z and its X."""
        row = 1 << self._first_row + qubit
        return row << self._frame.width, row

    def _rows_of(self, outputs: int) -> int:
        return (outputs | outputs << self._frame.width) << self._first_row

    @property
    def _coming(self) -> int:
        return self._rows_of(self._pending)

    def _halves(self, rows: int) -> tuple[int, int]:
        """Whose X rows and whose Z rows those are, as masks of outputs."""
        rows >>= self._first_row
        return rows & self._pending, rows >> self._frame.width & self._pending

    def _local(self) -> int:
        """The outputs that can be finished now."""
        local, needed = 0, self._needed_on_the_way()
        for qpu, (rows, allowed) in enumerate(zip(self._frame.blocked(), self._allowed, strict=True)):
            first, second = self._halves(rows)
            local |= 0 if qpu in needed else allowed & ~(first | second)
        return local & self._pending

    def _needed_on_the_way(self) -> set[int]:
        """QPUs that keep their last wire unfinished, because a way across them would be dearer without."""
        frame, unfinished = self._frame, self._unfinished()
        if not self._ends or (tree := frame.hardware.tree(self._ends[0], mask_of(unfinished))) is None:
            return set()
        inner = set(tree.parents.values()) - set(self._ends)
        return {qpu for qpu in inner if unfinished.get(qpu) == 1 and not frame.can_pass_on(qpu)}

    def _unfinished(self) -> dict[int, int]:
        """How many wires each QPU has that hold no output yet, if it has any."""
        counts = (room - spare for room, spare in zip(self._room, self._frame.spare_homes, strict=True))
        return {qpu: count for qpu, count in enumerate(counts) if count}

    def _simplest(self, among: int, site: int | None = None) -> Iterator[int]:
        """Outputs in order of the other QPUs that they need if a site is given, then of their wires."""
        frame = self._frame
        weights = tally(half for x, z in zip(frame.xs, frame.zs, strict=True) for half in self._halves(x | z))
        if site is not None:
            others = (rows for qpu, rows in enumerate(frame.private_rows()) if qpu != site)
            weights += tally(half for rows in others for half in self._halves(rows))
        return in_order_of(weights, among)

    def _best_attempt(self) -> _Attempt | None:
        best, least = None, float("inf")
        for attempt in self._attempts_at_ends() if self._num_ends else self._attempts_anywhere():
            price = self._price(attempt)
            if price is None and self._num_ends:
                attempt = attempt._replace(choice=attempt.choice._replace(plainly=True))
                price = self._price(attempt)
            if price is not None and price < least:
                best, least = attempt, price
        return best

    def _price(self, attempt: _Attempt) -> float | None:
        if not self._bring(trial := self._frame.trial_copy(), attempt):
            return None
        spread = sum((rows & self._coming).bit_count() for rows in trial.private_rows())
        return trial.net_cost + _SPREAD_PRICE * spread

    def _attempts_anywhere(self) -> Iterator[_Attempt]:
        is_broad = self._breadth > 1
        ways = (True, False) if len(self._room) > 2 and is_broad else (True,)
        # A QPU that is finished is in no further row, so the nearly finished come first.
        for site in sorted(range(len(self._room)), key=self._room.__getitem__):
            among = self._pending & self._allowed[site] if self._room[site] else 0
            for qubit, chained in product(islice(self._simplest(among, site), self._breadth), ways):
                rows = self._rows(qubit)
                for first, second in (rows, rows[::-1])[: 1 + is_broad]:
                    yield _Attempt(qubit, first, second, Choice(site, chained))

    def _attempts_at_ends(self) -> Iterator[_Attempt]:
        """One row at a time. A row for one end leaves copies, which a row for the other can use for free."""
        frame, unfinished = self._frame, self._unfinished()
        waiting = self._pending & ~mask_of(attempt.qubit for attempt in self._begun.values())
        lengths = tally(x | z for x, z in zip(frame.xs, frame.zs, strict=True))
        for site in self._ends:
            if site in self._begun:
                yield self._begun[site]
            elif tree := frame.hardware.tree(site, mask_of(unfinished)):
                rows = self._rows_of(waiting & self._allowed[site])
                easiest = in_order_of(lengths + tally(pairs_needed(frame, tree, site)), rows)
                for place in islice(easiest, self._breadth):
                    yield _Attempt(
                        (place - self._first_row) % frame.width,
                        1 << place,
                        0,
                        Choice(site, at_any_price=True),
                    )

    def _make(self, attempt: _Attempt) -> None:
        self._bring(self._frame, attempt)
        qubit, first, second, choice = attempt
        if not second:
            second = self._rows_of(1 << qubit) ^ first
            self._begun[choice.site] = _Attempt(qubit, first, second, choice._replace(plainly=False))

    def _bring(self, frame: Frame, attempt: _Attempt) -> bool:
        _, first, second, choice = attempt
        coming = self._coming ^ first ^ second
        if not gather(frame, first, choice, coming):
            return False
        wires = frame.support(first)
        if (choice.at_any_price or choice.plainly) and not all(map(frame.is_shared, wires)):
            wires = [frame.reduce(wires, first)]  # on a private wire it is safe when copies are given up
        if second and choice.plainly:
            (keeper,) = wires
            return gather_plainly(frame, second, choice.site, coming, keeper, frame.pauli(keeper, first))
        if second and not gather(frame, second, choice, coming):
            return False
        return not frame.blocked()[choice.site] & (first | second)

    def _force(self) -> bool:
        """The last resort moves no wire, so it works on full QPUs, but it may miss an output's goal."""
        site = choose_ends(self._frame.hardware, self._unfinished(), self._ends, 1)[0]
        qubit = next(self._simplest(self._pending & self._allowed[site] or self._pending, site))
        if not self._bring(self._frame, _Attempt(qubit, *self._rows(qubit), Choice(site, plainly=True))):
            return False
        self._retire(qubit)
        return True

    def _retire(self, qubit: int) -> None:
        frame, (first, second) = self._frame, self._rows(qubit)
        self._pending ^= 1 << qubit
        self._begun = {site: attempt for site, attempt in self._begun.items() if attempt.qubit != qubit}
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
