"""What every planning method is given, and what it must offer."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.settings import Settings
from ..beam.driver import Found, Heuristic, Start
from ..beam.passes import Passes
from ..placement.islands import Island
from ..placement.loops import LoopPlacer
from ..placement.pins import FREE, with_pins
from ..problem.problem import Problem
from ..problem.topology import UNIT, Topology
from ..problem.workers import R, Workers

_FEWEST_GATES_FOR_THREADS = 600  # in the most opened form


@dataclass(frozen=True)
class Job:
    """Several forms of one circuit, of which the cheapest to run will be taken. A `form` indexes them."""

    problems: list[Problem]
    islands: list[list[Island]]  # for each problem
    topology: Topology
    settings: Settings
    pinned: np.ndarray | None  # the starting placement, if the caller has fixed all of it
    pins: np.ndarray  # if the caller has fixed only some of it, those QPUs; FREE for every other qubit
    lower_bound: int  # in pairs, for whichever problem
    workers: Workers
    passes: Passes

    @property
    def has_pins(self) -> bool:
        return bool((self.pins != FREE).any())

    @cached_property
    def loop_placers(self) -> list[LoopPlacer]:
        forms = zip(self.problems, self.islands, strict=True)
        return [
            LoopPlacer(problem, self.topology, islands, self.settings.seed or 0) for problem, islands in forms
        ]

    def form_of(self, outcome: Found) -> int:
        return self.problems.index(outcome.problem)

    def is_optimal(self, outcome: Found) -> bool:
        return outcome.cost <= self.lower_bound * UNIT

    def run(self, tasks: Sequence[Callable[[], R]]) -> list[R]:
        """The tasks' results in order. On a tiny circuit, threads would cost more than they gain."""
        if max(problem.num_gates for problem in self.problems) < _FEWEST_GATES_FOR_THREADS:
            return [task() for task in tasks]
        return self.workers.run(tasks)

    def rng(self, purpose: str, *keys: int) -> np.random.Generator:
        """A stream that depends on nothing drawn elsewhere, and so not on the order in which tasks run."""
        return np.random.default_rng([self.settings.seed or 0, zlib.crc32(purpose.encode()), *keys])

    def search(self, form: int, start: Start, heuristic: Heuristic, share: float = 0.0) -> Found:
        """One pass of the beam, which counts as `share` of the progress. It keeps the pins."""
        if not start.backwards:
            start = with_pins(start, self.pins, self.problems[form], self.topology)
        return self.passes.run(
            self.problems[form], self.topology, start, heuristic, share, self.loop_placers[form].placement
        )


class Method(ABC):
    """A search that is deepened one effort at a time. No effort's work may depend on what follows it."""

    history: tuple[int, ...] = ()  # the least cost in each generation, if it has generations

    @property
    @abstractmethod
    def outcomes(self) -> list[Found]:
        """The best found so far."""

    @abstractmethod
    def work(self, effort: int) -> float:
        """About how much work `effort` adds, by which progress is shared out."""

    @abstractmethod
    def deepen(self, effort: int, share: float) -> None:
        """Do the work that `effort` adds to the effort below it, as `share` of the progress."""
