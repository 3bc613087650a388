"""The way into planning: problems and a network in, the cheapest outcome out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import DistributionError
from .auto import plan_auto
from .genetic.options import GeneticOptions
from .job import Candidate, Job, cheapest
from .pace import Pace
from .placement.islands import build_islands
from .placement.splitter import Partitioner
from .problem import Problem
from .static import plan_static
from .topology import Topology

_STATIC_SHARE = 0.15  # of the progress shown


class Choice(NamedTuple):
    best: Candidate
    static: Candidate
    history: list[int]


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
    pace: Pace,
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
    job = Job([problems[index] for index in usable], islands, topology, pinned, effort, seed, pace)
    statics = plan_static(job, partitioner, 1.0 if method == "static" else _STATIC_SHARE)
    static = cheapest(statics)
    rivals: list[Candidate] = []
    history: list[int] = []
    if method == "auto" and static.cost:
        rivals = [plan_auto(job, statics, 1 - _STATIC_SHARE)]
    elif method == "ga":
        from .genetic.blocking import plan_blocks  # keeps DEAP's import off the default path

        # The last form is the published one, so the other protocols can only add to its savings.
        bases = {base.form: base for base in (static, statics[-1])}.values()
        share = (1 - _STATIC_SHARE) / len(bases)
        blockings = [plan_blocks(job, base, partitioner or "kway", genetic, share) for base in bases]
        best, history = min(blockings, key=lambda blocking: blocking.candidate.cost)
        rivals = [best]
    return usable, Choice(cheapest([static, *rivals]), static, history)
