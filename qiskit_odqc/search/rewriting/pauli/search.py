"""A beam search over where to gather each rotation that no QPU can run alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

from ...problem.topology import UNIT
from .frame import Frame
from .gathering import Choice, choices, gather
from .masks import in_order_of, tally
from .products import Product

_BATCH = 1024  # rotations that are loaded together, so that time stays linear in their number
_REACH = 96  # a rotation may overtake up to this many, if it commutes with them
_PROMISE = 0.3  # what a rotation counts for that could run but must wait its turn
_LEAD_WORTH = 0.4  # in a beam, the share of its past cost that a lead counts for: the best of 0, 0.4 and 1
History = tuple[tuple[int, Choice], ...]  # each row that was gathered, and how


class Batch:
    """Rotations in a frame's rows, with the 2n rows of the last Clifford after them."""

    def __init__(self, frame: Frame, product: Product, start: int) -> None:
        paulis = [rotation.pauli for rotation in product.rotations[start : start + _BATCH]]
        frame.load([*paulis, *product.tableau.xs, *product.tableau.zs])
        self._first_row, self._start = 2 * frame.width, start
        self.rows = (1 << len(paulis)) - 1 << self._first_row
        self.closing_row = self._first_row + len(paulis)
        self.closing_rows = (1 << 2 * frame.width) - 1 << self.closing_row
        self.is_last = start + _BATCH >= len(product.rotations)
        self._loaded = frame.trial_copy()
        self._waits: dict[int, int] = {}

    def rotation_of(self, row: int) -> int:
        return row.bit_length() - 1 - self._first_row + self._start

    def runnable(self, pending: int, blocked: Sequence[int]) -> Iterator[int]:
        """The rows that can run now, in a valid order. `blocked` is the frame's."""
        free = pending & ~reduce(and_, blocked)
        while free:
            row = free & -free
            if row >> _REACH > pending & -pending:
                return
            free ^= row
            if not self.must_wait(row, pending):
                pending ^= row
                yield row

    def easiest(self, pending: int, frame: Frame) -> int:
        """Of the rows that need not wait, the first of those that involve fewest QPUs."""
        first = pending & -pending
        if len(frame.spare_homes) < 3:
            return first
        near = pending & (first << _REACH) - 1
        rows = (1 << bit for bit in in_order_of(tally(frame.private_rows()), near))
        return next(row for row in rows if not self.must_wait(row, pending))

    def must_wait(self, row: int, pending: int) -> bool:
        first = pending & -pending
        return row != first and (row >> _REACH > first or bool(self._waits_for(row) & pending))

    def _waits_for(self, row: int) -> int:
        """The earlier rows that anticommute with it."""
        if row not in self._waits:
            rows = 0
            for x, z in zip(self._loaded.xs, self._loaded.zs, strict=True):
                rows ^= (z if x & row else 0) ^ (x if z & row else 0)
            self._waits[row] = rows & row - 1
        return self._waits[row]


def batch_starts(product: Product) -> range:
    """There is at least one batch."""
    return range(0, len(product.rotations) or 1, _BATCH)


class State(NamedTuple):
    frame: Frame
    pending: int
    progress: float  # the rotations done, and a little for those that are free
    blocked: tuple[int, ...]
    history: History


def advanced(frame: Frame, batch: Batch, pending: int, history: History = ()) -> State:
    """The state once everything that is free has run."""
    blocked = frame.blocked()
    for row in batch.runnable(pending, blocked):
        pending ^= row
    near = pending & ((pending & -pending) << _REACH) - 1
    progress = (batch.rows ^ pending).bit_count() + _PROMISE * (near & ~reduce(and_, blocked)).bit_count()
    coming = pending | batch.closing_rows
    return State(frame, pending, progress, tuple([rows & coming for rows in blocked]), history)


def children(state: State, batch: Batch, most: int | None = None) -> list[State]:
    """The ways to gather the easiest row, up to `most` of those that the limits allow."""
    row, coming = batch.easiest(state.pending, state.frame), state.pending | batch.closing_rows
    options = choices(state.frame, row)
    found: list[State] = []
    known: dict[Choice, State] = {}
    for attempts in (options, [way._replace(plainly=True) for way in options if not way.chained]):
        for choice in attempts:
            if len(found) == most:
                break
            if choice in known:
                found.append(known[choice])
            elif plainest := gather(frame := state.frame.trial_copy(), row, choice, coming):
                known[plainest] = advanced(frame, batch, state.pending, (*state.history, (row, choice)))
                found.append(known[plainest])
        if found:
            break
    return found


def search(frame: Frame, batch: Batch, width: int, limit: float, most: int | None = None) -> list[State]:
    """States that have run the batch with a net cost below `limit`, cheapest first.

    Only the states that lag furthest take a step, so that those compared have done about the same.
    """
    beam, finished = [advanced(frame, batch, batch.rows)], []
    while beam:
        finished += [state for state in beam if not state.pending]
        limit = min([limit, *(state.frame.net_cost + UNIT for state in finished)])
        most_left, following = max(state.pending.bit_count() for state in beam), []
        for state in (state for state in beam if state.pending):
            following += children(state, batch, most) if state.pending.bit_count() == most_left else [state]
        beam = best_of([state for state in following if state.frame.net_cost < limit], frame.net_cost, width)
    return sorted(finished, key=lambda state: state.frame.net_cost)


def best_of(states: list[State], net_cost_at_start: float, width: int) -> list[State]:
    """The best distinct states, with progress valued by what it has cost so far."""
    if not states:
        return []
    rate = min((state.frame.net_cost - net_cost_at_start + UNIT) / (state.progress + 2) for state in states)
    rate = max(rate, UNIT / 64) * (_LEAD_WORTH if width > 1 else 1)
    distinct: dict[tuple[int, ...], State] = {}
    for state in sorted(states, key=lambda state: state.frame.net_cost - rate * state.progress):
        distinct.setdefault(state.blocked, state)
    return list(distinct.values())[:width]
