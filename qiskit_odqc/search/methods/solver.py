"""The way into planning: problems and a network in, the cheapest outcome out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.settings import Settings
from ...support.errors import DistributionError
from ..beam.driver import Found
from ..beam.passes import Passes
from ..placement.islands import build_islands
from ..placement.pins import FREE
from ..problem.outcome import cheapest
from ..problem.problem import Problem
from ..problem.topology import Topology
from ..problem.workers import Workers
from .auto import Portfolio
from .bounds import lower_bound
from .depth import depth
from .job import Job, Method
from .partitioning import is_wide
from .static import StaticSearch

_HOPELESS = 1.3  # on a wide circuit, more effort gains less than this factor


def _genetic_search(job: Job, static: StaticSearch) -> Method:
    from .genetic.method import GeneticSearch  # keeps DEAP's import off the default path

    return GeneticSearch(job, static)


# What each method runs after the static search, whose plan stands unless it is beaten.
METHODS: dict[str, tuple[Callable[[Job, StaticSearch], Method], ...]] = {
    "static": (),
    "auto": (Portfolio,),
    "ga": (_genetic_search,),
}


class Choice(NamedTuple):
    best: Found
    static: Found
    history: tuple[int, ...]
    lower_bound: int  # no plan for any of the problems spends fewer pairs
    is_best_for_placement: bool  # proved so, among the plans that move no qubit

    @property
    def cost(self) -> int:
        return self.best.cost


class Solver:
    """Plans problems. Asked for them again, at any effort, it does only the work that is new."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._passes = workers, Passes(workers)
        self._searches: dict[Hashable, _Deepening] = {}

    def choose(
        self,
        problems: Sequence[Problem],
        topology: Topology,
        settings: Settings,
        pinned: np.ndarray | None,
        share: float = 0.0,
        tree_effort: int | None = None,
    ) -> Choice:
        """The best outcome for any of the problems. Finding it counts as `share` of the progress.

        `pinned` gives the QPU on which each qubit must start, or FREE. A spanning tree of the network is
        planned with at most `tree_effort`.
        """
        choices: list[Choice] = []
        topologies = _link_sets(problems, topology)
        for links in topologies:
            search = self._search_for(problems, links, settings, pinned)
            if choices and is_wide(search.job, 0) and search.choice(0, 0).cost > _HOPELESS * choices[0].cost:
                break
            effort = min(settings.effort, tree_effort) if choices and tree_effort else settings.effort
            choices.append(search.choice(effort, share / len(topologies)))
            if search.job.is_optimal(choices[0].static):
                break
        best = cheapest(choices)
        is_proved = best.is_best_for_placement and best.best.topology is topology  # and not only on a tree
        return best._replace(
            static=cheapest(choice.static for choice in choices), is_best_for_placement=is_proved
        )

    def _search_for(
        self, problems: Sequence[Problem], topology: Topology, settings: Settings, pinned: np.ndarray | None
    ) -> _Deepening:
        settings = replace(settings, effort=0, rewrite=None, initial_placement=None)  # no method reads these
        key = tuple(problems), topology, settings, None if pinned is None else pinned.tobytes()
        if key not in self._searches:
            self._searches[key] = _Deepening(self._job(problems, topology, settings, pinned))
        return self._searches[key]

    def _job(
        self, problems: Sequence[Problem], topology: Topology, settings: Settings, pinned: np.ndarray | None
    ) -> Job:
        """For those of the problems that the network can run."""
        usable, islands, refusals = [], [], []
        for problem in problems:
            try:
                islands.append(build_islands(problem, topology, pinned))
                usable.append(problem)
            except DistributionError as refusal:
                refusals.append(refusal)
        if not usable:
            raise refusals[0]
        bound = min(lower_bound(problem, topology, pinned) for problem in usable)
        pins = np.full(usable[0].num_qubits, FREE)
        if pinned is not None and FREE in pinned:
            pins, pinned = pinned, None
        return Job(usable, islands, topology, settings, pinned, pins, bound, self._workers, self._passes)


def _link_sets(problems: Sequence[Problem], topology: Topology) -> list[Topology]:
    """The network, and if it has cycles a spanning tree, whose plans run on the whole network too.

    A cycle gives each pair a shortest way of its own, which can miss the relays that would have kept
    copies for later gates. But a conjunction's chain may need the cycle, to avoid a QPU that cannot relay.
    """
    needs_cycles = (topology.communication < 2).any() and any(p.control_counts.any() for p in problems)
    tree = None if topology.uniform or needs_cycles else topology.spanning_tree
    return [topology] if tree is None else [topology, tree]


class _Deepening:
    """One job's methods, and their choice at each effort reached so far."""

    def __init__(self, job: Job) -> None:
        self.job, self._static = job, StaticSearch(job)
        others = METHODS[str(job.settings.method)]
        self._methods = [self._static, *(method(job, self._static) for method in others)]
        self._choices: list[Choice] = []

    def choice(self, effort: int, share: float) -> Choice:
        levels = range(len(self._choices), effort + 1)
        work = sum(method.work(level) for level in levels for method in self._methods)
        for level in levels:
            for method in self._methods:
                method.deepen(level, share * method.work(level) / work)
            best = self._best([outcome for method in self._methods for outcome in method.outcomes])
            history, is_proved = self._methods[-1].history, self._static.exact.proves(best, level)
            self._choices.append(Choice(best, self._static.best, history, self.job.lower_bound, is_proved))
        return self._choices[effort]

    def _best(self, outcomes: list[Found]) -> Found:
        """Of the cheapest, the one that needs no swap on the chips, or else the shallowest.

        Depths of different forms count different gates, so they are not compared.
        """
        first, embedded = cheapest(outcomes), self._static.embedded
        if embedded is not None and embedded.cost == first.cost:
            return embedded
        ties = [item for item in outcomes if item.cost == first.cost and item.problem is first.problem]
        return min(ties, key=depth) if len(set(ties)) > 1 else first
