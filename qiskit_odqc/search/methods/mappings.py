"""The static search's multilevel attempts, which go on until several agree."""

from __future__ import annotations

import numpy as np

from ..beam.driver import Start
from ..placement.multilevel.mapping import work_of
from ..placement.splitter import MULTILEVEL
from .job import Job
from .partitioning import crossing_cost, is_wide, partitioned
from .starts import plain_start, polished

# The attempts that each effort adds. Those before them are left to the first plan of a wide circuit.
_ATTEMPTS = (range(0), range(8, 14), range(14, 22), range(22, 54))
_AGREEING = (1, 3, 4, 10)  # by effort: stop once this many placements have the least cut
_MOST_WORK_AN_ATTEMPT = 400_000_000  # longer ones are made fewer


class Mappings:
    """For one form. `known` is the best placement from before the first attempt."""

    def __init__(self, job: Job, form: int, known: np.ndarray) -> None:
        self._job, self._form = job, form
        self._cuts = [crossing_cost(job, form, known)]

    def starts(self, effort: int, best: np.ndarray, annealing: float) -> list[Start]:
        """Those worth following, given the `best` placement so far and the work for `annealing`."""
        job, form, homes = self._job, self._form, self._better_cut(effort)
        if homes is not None:
            start = plain_start(job.problems[form], homes)
            return [start, polished(job, form, start, annealing)]
        # A wide circuit has no other rounds of annealing.
        wide = is_wide(job, form)
        return [polished(job, form, plain_start(job.problems[form], best), annealing)] if wide else []

    def _better_cut(self, effort: int) -> np.ndarray | None:
        job, form, attempts, better = self._job, self._form, _ATTEMPTS[effort], None
        work = sum(work_of(island.graph, len(island.qpus)) for island in job.islands[form])
        for attempt in attempts[: max(len(attempts) * _MOST_WORK_AN_ATTEMPT // work, 1)]:
            if self._cuts.count(least := min(self._cuts)) >= _AGREEING[effort]:
                break
            homes = partitioned(job, form, MULTILEVEL, attempt)
            self._cuts.append(crossing_cost(job, form, homes))
            better = homes if self._cuts[-1] < least else better
        return better
