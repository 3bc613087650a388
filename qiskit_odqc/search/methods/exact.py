"""Solves fixed placements exactly, and says whether a plan is proved best for its own."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..beam.driver import Found, Heuristic, Start
from ..placement.growing import grown_placements, is_dense
from ..placement.programme import Programme, Solution, is_complete
from ..problem.outcome import EXCHANGED, REBORN, SETTLED, TELEPORTED, cheapest
from ..problem.topology import UNIT
from .job import Job
from .partitioning import filling_order
from .starts import can_use_a_hub

# By effort. The solver counts no work but its nodes, so the size bounds the time that the first one takes:
# some hundredths of a second at effort 2, and some seconds at effort 3.
_LARGEST = (0, 0, 400, 4000)
_NODES_TIMES_SIZE = (0, 0, 4_000, 40_000)
_MOST_GATES = 50_000  # for which a programme is even written
_HEAVIEST = 10**6  # weight of a loop; the solver rounds, and must still tell one pair from none
_LEAST_COST = 8 * UNIT  # below it, importing the solver would take as long as the whole search
_MOVES = (TELEPORTED, SETTLED, REBORN, EXCHANGED)


class ExactSolver:
    def __init__(self, job: Job) -> None:
        self._job, self._solution = job, cache(self._solve)

    def improved(self, best: Found, effort: int, may_place: bool) -> Found:
        """The best outcome for its placement, or for a grown one. Both are followed within the limits."""
        job, form, placements = self._job, self._job.form_of(best), [best.homes]
        if job.is_optimal(best) or not self._is_worth_it(best, effort):
            return best
        if may_place and can_use_a_hub(best.problem, job.topology):
            order = filling_order(job.topology.capacities, job.topology.distances)
            placements += grown_placements(best.problem, job.topology.capacities, order)
        for homes in placements:
            solution = self._solution(form, tuple(homes.tolist()), effort)
            if solution is not None and solution.cost < best.cost:
                start = Start(homes, solution.hints, np.arange(best.problem.num_gates))
                best = cheapest([best, job.search(form, start, Heuristic(frozen=True, follows_hints=True))])
        return best

    def proves(self, outcome: Found, effort: int) -> bool:
        """Whether the outcome moves no qubit, and no other that keeps its homes costs less in any form."""
        job, homes = self._job, tuple(outcome.homes.tolist())
        if (
            not (outcome.cost and self._is_worth_it(outcome, effort))
            or np.isin(outcome.events[:, 0], _MOVES).any()
        ):
            return False
        for form, problem in enumerate(job.problems):
            solution = self._solution(form, homes, effort) if is_complete(problem, job.topology) else None
            if solution is None or solution.bound < outcome.cost:
                return False
        return True

    def _is_worth_it(self, outcome: Found, effort: int) -> bool:
        """Annealing falls short on dense circuits, and few communication qubits seldom allow the answer."""
        if effort != 2:
            return effort > 2
        has_room = can_use_a_hub(outcome.problem, self._job.topology)
        return has_room and outcome.cost > _LEAST_COST and is_dense(outcome.problem)

    def _solve(self, form: int, homes: tuple[int, ...], effort: int) -> Solution | None:
        problem = self._job.problems[form]
        if (
            not problem.sharing
            or problem.num_gates > _MOST_GATES
            or problem.weights.max(initial=1) > _HEAVIEST
        ):
            return None
        programme = Programme(problem, self._job.topology, np.array(homes))
        if not 0 < programme.size <= _LARGEST[effort]:
            return None
        return programme.solve(_NODES_TIMES_SIZE[effort] // programme.size)
