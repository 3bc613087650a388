"""Chooses the weak gates to remove, once the qubits have places.

A remote gate is served by a copy of either operand, and one copy serves a whole run. So removing gates saves
a pair only if some copy loses all of its gates. This is a partial vertex cover: the copies that serve the
most error for their cost are taken until the rest is within the tolerance, and then any that can be spared
are given up again, the weakest first.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...circuits.loops import rounds_of, with_rounds
from ..forms.runs import Form
from .weak_gates import Removal


class _Copy(NamedTuple):
    run: int  # or, for an operand that cannot be copied and has to visit, its complement
    qpu: int
    cost: int


class _Need(NamedTuple):
    """Two operands of a gate that are on different QPUs."""

    copies: tuple[_Copy, _Copy]
    removal: int | None


def choose_removals(
    form: Form, removals: Sequence[Removal], places: np.ndarray, distances: np.ndarray, tolerance: float
) -> list[Removal]:
    """`places` gives the QPU of each operand of the form."""
    cover = _Cover(
        list(_needs(form, removals, places, distances)), [item.error for item in removals], tolerance
    )
    cover.take_copies()
    cover.spare_copies()
    return [removals[number] for number in sorted(+cover.unserved)]


def _needs(
    form: Form, removals: Sequence[Removal], places: np.ndarray, distances: np.ndarray
) -> Iterator[_Need]:
    problem = form.problem
    owners = {
        (removal.body, position): number
        for number, removal in enumerate(removals)
        for item in removal.replacements
        for position in item.positions
    }
    rounds = {
        id(body.ops): runs * rounds_of(op) for op, runs in with_rounds(form.scope.ops) for body in op.bodies
    }

    def copy(operand: int, to: int, times: int) -> _Copy:
        cost = int(distances[places[operand], to]) * max(times, 1)
        return (
            _Copy(int(problem.run[operand]), to, cost)
            if problem.linkable[operand]
            else _Copy(~operand, to, 2 * cost)
        )

    pairs = problem.pairs
    for first, second in pairs[places[pairs[:, 0]] != places[pairs[:, 1]]].tolist():
        gate = int(problem.gate[first])
        body = id(form.ops_around(gate))
        times = rounds.get(body, 1)
        copies = copy(first, int(places[second]), times), copy(second, int(places[first]), times)
        numbers = {owners.get((body, position)) for position in form.units[gate].members}
        yield _Need(copies, numbers.pop() if len(numbers) == 1 else None)


class _Cover:
    def __init__(self, needs: Sequence[_Need], errors: Sequence[float], tolerance: float) -> None:
        self._errors, self._tolerance = errors, tolerance
        self._served_by: dict[_Copy, list[_Need]] = defaultdict(list)
        for need in needs:
            for copy in need.copies:
                self._served_by[copy].append(need)
        self._taken: set[_Copy] = set()
        self.unserved = Counter(need.removal for need in needs if need.removal is not None)
        self._sizes = self.unserved.copy()
        self._strong = sum(need.removal is None for need in needs)  # the unserved ones that must stay
        self._error = math.fsum(errors[number] for number in self.unserved)

    def take_copies(self) -> None:
        heap = [(-self._worth(copy), copy) for copy in self._served_by]
        heapq.heapify(heap)
        while heap and not self._is_enough():
            stale, copy = heapq.heappop(heap)
            if (worth := self._worth(copy)) < -stale:
                heapq.heappush(heap, (-worth, copy))
            else:
                self._toggle(copy)

    def spare_copies(self) -> None:
        for copy in sorted(self._taken, key=lambda copy: (self._worth(copy), copy)):
            self._toggle(copy)
            if not self._is_enough():
                self._toggle(copy)

    def _is_enough(self) -> bool:
        return not self._strong and self._error <= self._tolerance

    def _alone(self, copy: _Copy) -> Iterator[_Need]:
        """The needs that no other copy serves."""
        return (
            need for need in self._served_by[copy] if need.copies[need.copies[0] == copy] not in self._taken
        )

    def _worth(self, copy: _Copy) -> float:
        """A gate that must stay outweighs all that may go."""
        shares = (
            2 * self._tolerance if number is None else self._errors[number] / self._sizes[number]
            for _, number in self._alone(copy)
        )
        return sum(shares) / copy.cost

    def _toggle(self, copy: _Copy) -> None:
        change = 1 if copy in self._taken else -1
        self._taken ^= {copy}
        for _, number in self._alone(copy):
            if number is None:
                self._strong += change
                continue
            was_removed = self.unserved[number] > 0
            self.unserved[number] += change
            self._error += self._errors[number] * ((self.unserved[number] > 0) - was_removed)
