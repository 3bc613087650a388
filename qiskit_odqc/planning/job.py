"""What every planning method is given, and what it returns."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .placement.islands import Island
from .problem import Problem, Span
from .search.driver import Found, Heuristic, Start, search
from .topology import UNIT, Topology
from .workers import R, Workers

_FEWEST_GATES_FOR_THREADS = 600  # in the most opened form


class Candidate(NamedTuple):
    """An outcome for one of the job's problems."""

    form: int
    outcome: Found

    @property
    def cost(self) -> int:
        return self.outcome.cost


def cheapest(candidates: list[Candidate]) -> Candidate:
    """The first of the cheapest."""
    return min(candidates, key=lambda candidate: candidate.cost)


@dataclass(frozen=True)
class Job:
    """Several problems for one circuit, of which the cheapest to run will be taken."""

    problems: list[Problem]
    islands: list[list[Island]]  # for each problem
    topology: Topology
    pinned: np.ndarray | None  # the starting placement, if the caller has fixed it
    lower_bound: int  # in pairs, for whichever problem
    seed: int
    workers: Workers

    def is_optimal(self, candidate: Candidate) -> bool:
        return candidate.cost <= self.lower_bound * UNIT

    def run(self, tasks: Sequence[Callable[[], R]]) -> list[R]:
        """The tasks' results in order. On a tiny circuit, threads would cost more than they gain."""
        if max(problem.num_gates for problem in self.problems) < _FEWEST_GATES_FOR_THREADS:
            return [task() for task in tasks]
        return self.workers.run(tasks)

    def rng(self, purpose: str, *keys: int) -> np.random.Generator:
        """A stream that depends on nothing drawn elsewhere, and so not on the order in which tasks run."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), *keys])

    def search(self, form: int, start: Start, heuristic: Heuristic, share: float = 0.0) -> Candidate:
        return Candidate(
            form, search(self.problems[form], self.topology, start, heuristic, self.workers, share)
        )

    def search_backwards(self, form: int, start: Start, heuristic: Heuristic) -> Found:
        """Run the gates of `start.order`, a reversed one. Where that ends is a good place to start."""
        problem = replace(self.problems[form], spans=(Span(len(start.order), 0, True, False),))
        return search(problem, self.topology, start, heuristic, self.workers, 0.0)
