"""The way into planning: problems and a network in, the cheapest outcome out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import DistributionError
from .auto import Portfolio, budget
from .bounds import lower_bound
from .depth import depth
from .genetic.options import GeneticOptions
from .job import Candidate, Job, cheapest
from .placement.islands import build_islands
from .placement.splitter import Partitioner
from .problem import Problem
from .static import StaticSearch
from .topology import Topology
from .workers import Workers

_STATIC_SHARE = 0.15  # of the progress shown


class Choice(NamedTuple):
    best: Candidate
    static: Candidate
    history: list[int]
    lower_bound: int  # no plan for any of the problems spends fewer pairs


def choose(
    problems: list[Problem],
    topology: Topology,
    *,
    method: str,
    partitioner: Partitioner | None,
    genetic: GeneticOptions,
    pinned: np.ndarray | None,
    effort: int,
    seed: int,
    workers: Workers,
) -> tuple[list[int], Choice]:
    """Plan by `method`. The static plan is always made, and stands unless it is beaten.

    Also returns which problems the network can run; a candidate's `form` is an index into that list.
    """
    usable, islands, refusals = [], [], []
    for index, problem in enumerate(problems):
        try:
            islands.append(build_islands(problem, topology, pinned))
            usable.append(index)
        except DistributionError as refusal:
            refusals.append(refusal)
    if not usable:
        raise refusals[0]
    problems = [problems[index] for index in usable]
    bound = min(lower_bound(problem, topology, pinned) for problem in problems)
    # A cycle gives each pair a shortest way of its own, which can miss the relays that would have kept
    # copies for later gates. A plan for a spanning tree runs on the whole network too, so both are made.
    tree = None if topology.uniform else topology.without_cycles()
    if (topology.communication < 2).any() and any(problem.control_counts.any() for problem in problems):
        tree = None  # a conjunction's chain may need the cycle, to avoid a QPU that cannot relay
    topologies = [topology] if tree is None else [topology, tree]
    choices: list[Choice] = []
    for links in topologies:
        job = Job(problems, islands, links, pinned, bound, seed, workers)
        if not choices or not job.is_optimal(choices[0].static):
            choices.append(_plan(job, method, partitioner, genetic, effort, 1 / len(topologies)))
    workers.finish()
    choice = min(choices, key=lambda choice: choice.best.cost)
    return usable, choice._replace(static=cheapest([choice.static for choice in choices]))


def _plan(
    job: Job, method: str, partitioner: Partitioner | None, genetic: GeneticOptions, effort: int, share: float
) -> Choice:
    static, portfolio = StaticSearch(job, partitioner), Portfolio(job)
    static_share = share * (1.0 if method == "static" else _STATIC_SHARE)
    # Each effort carries on from the one below it, whose work does not depend on what follows.
    budgets = np.array([budget(job, level) for level in range(effort + 1)])
    for level, part in enumerate(budgets / budgets.sum()):
        static.deepen(level, part * static_share)
        if method == "auto" and not job.is_optimal(static.best):
            portfolio.deepen(level, static.found, part * (share - static_share))
    best, history = _shallowest(job, [static.best, *portfolio.candidates]), list[int]()
    if method == "ga":
        rival, history = _plan_genetic(
            job, static, partitioner or "kway", genetic, effort, share - static_share
        )
        best = cheapest([best, rival])
    return Choice(best, static.best, history, job.lower_bound)


def _shallowest(job: Job, candidates: list[Candidate]) -> Candidate:
    """Of the cheapest candidates."""
    least = cheapest(candidates).cost
    ties = [candidate for candidate in candidates if candidate.cost == least]
    if len(ties) == 1:
        return ties[0]
    # Depths of different forms count different gates, so they cannot be compared.
    ties = [candidate for candidate in ties if candidate.form == ties[0].form]
    return min(ties, key=lambda tie: depth(job.problems[tie.form], job.topology, tie.outcome))


def _plan_genetic(
    job: Job,
    static: StaticSearch,
    partitioner: Partitioner,
    options: GeneticOptions,
    effort: int,
    share: float,
) -> tuple[Candidate, list[int]]:
    from .genetic.blocking import plan_blocks  # keeps DEAP's import off the default path

    firsts = [static.first(form) for form in range(len(job.problems))]
    # The last form is the published one, so the other protocols can only add to its savings.
    bases = {base.form: base for base in (cheapest(firsts), firsts[-1])}.values()
    blockings = [plan_blocks(job, base, partitioner, options, effort, share / len(bases)) for base in bases]
    return min(blockings, key=lambda blocking: blocking.candidate.cost)
