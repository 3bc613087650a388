"""Runs passes of the beam, and answers from memory one that is asked for again."""

from __future__ import annotations

from collections.abc import Hashable

from ..problem.problem import Problem
from ..problem.topology import Topology
from ..problem.workers import Workers
from .driver import BeforeLoop, Found, Heuristic, Pass, Start

_MOST_EVENTS = 1_000_000  # 20 MB; beyond them the oldest passes are forgotten


class Passes:
    """Tasks may share it without a lock, since only the one whose turn it is runs Python."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._done: dict[Hashable, Found] = {}
        self._events = 0

    def run(
        self,
        problem: Problem,
        topology: Topology,
        start: Start,
        heuristic: Heuristic,
        share: float,
        before_loop: BeforeLoop,
    ) -> Found:
        key = problem, topology, start.digest(), heuristic
        if key in self._done:
            self._workers.advance(share)
            return self._done[key]
        found = Pass(problem, topology, start, heuristic, self._workers, share).run(before_loop)
        if self._done.setdefault(key, found) is found:  # else another task ran it meanwhile
            self._events += len(found.events)
        while self._events > _MOST_EVENTS:
            self._events -= len(self._done.pop(next(iter(self._done))).events)
        return found
