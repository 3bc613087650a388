"""`method="static"`: one placement throughout. Its placements also start the other methods."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...model.chips import Chips
from ..beam.driver import Found, Heuristic, Start
from ..placement.embedding import embedded_placement
from ..problem.outcome import cheapest
from ..problem.problem import Problem
from .exact import ExactSolver
from .job import Job, Method
from .mappings import Mappings
from .partitioning import is_wide, partitioned, suits_multilevel
from .starts import Placed, annealed_start, can_use_a_hub, plain_start

# The work of each attempt to place the qubits, for each round that an effort adds. Most circuits reach
# their best placement with the first; sparse random graphs still gain from the last.
_ROUNDS = ((3e6,), (3e6, 1.2e7), (3e7,), (1e8, 1e8, 3e8))
_AGREEING = (1, 3, 3, 6)  # by effort: stop once this many attempts have reached the least estimate
_LAGGING = 1.05  # a kind of start whose estimate is this much worse than the other's is given up
_WIDTHS = (1, 8, 8, 16)  # of the beam that pays for remote gates, by effort
_LARGEST_FOR_A_BEAM = 300_000  # gates times qubits
_LONGEST_FOR_TWO_ALIKE = 20_000  # gates; beyond, two first attempts of one kind end about the same
_SHORT_RUN = 1.5  # operands, on average


class StaticSearch(Method):
    """A named or custom partitioner is taken at its word, and so is a placement that the caller gives."""

    def __init__(self, job: Job) -> None:
        self._job, self._partitioner = job, job.settings.partitioner
        self._is_given = job.pinned is not None or self._partitioner is not None
        self._estimates: dict[int, list[tuple[int, bool]]] = {}  # of each form's attempts, and if on a hub
        self._first: dict[int, Found] = {}
        self._mappings: dict[int, Mappings] = {}
        self.found: dict[int, Found] = {}  # the best for each form so far
        self.exact = ExactSolver(job)
        self.embedded: Found | None = None  # for a placement that the chips can run with no swap
        self._embedding_tried_at: int | None = None  # the best cost at the time

    @property
    def best(self) -> Found:
        return cheapest(self.found.values())

    @property
    def outcomes(self) -> list[Found]:
        return [self.best]

    def work(self, effort: int) -> float:
        return 2 * sum(_ROUNDS[effort])

    def first(self, form: int, share: float = 0.0) -> Found:
        """The form's quickest plan, which is the same at every effort."""
        if form not in self._first:
            job = self._job
            if self._is_given:
                homes = partitioned(job, form, self._partitioner) if job.pinned is None else job.pinned
                start = plain_start(job.problems[form], homes)
            else:
                start = self._place(form, _ROUNDS[0][0])
            self._first[form] = follow_placements(job, form, start, 0, share)
        return self._first[form]

    def deepen(self, effort: int, share: float) -> None:
        job = self._job
        if effort:
            self._search(effort, share)
        else:
            self.found[0] = self.first(0, share)
        may_place = not (self._is_given or job.has_pins)
        self._adopt(self.exact.improved(self.best, effort, may_place))
        if may_place and job.topology.chips is not None and len(job.topology.islands) == 1:
            self._embed(job.topology.chips, effort)

    def _adopt(self, outcome: Found) -> None:
        form = self._job.form_of(outcome)
        self.found[form] = cheapest([outcome, self.found[form]])

    def _embed(self, chips: Chips, effort: int) -> None:
        """It is looked for again only when a cheaper plan shows that the circuit has a better cut."""
        job, best = self._job, self.best
        if best.cost != self._embedding_tried_at and not (self.embedded and self.embedded.cost <= best.cost):
            self._embedding_tried_at = best.cost
            if (homes := embedded_placement(best.problem, chips, best.homes)) is not None:
                start = plain_start(best.problem, homes)
                self.embedded = follow_placements(job, job.form_of(best), start, effort)
        if self.embedded is not None:
            self._adopt(self.embedded)

    def _search(self, effort: int, share: float) -> None:
        job = self._job
        if effort == 1 and not job.is_optimal(self.best):
            tasks = [partial(self.first, form) for form in range(len(job.problems))]
            # A caller's own partitioner may not be safe in threads.
            firsts = [task() for task in tasks] if callable(self._partitioner) else job.run(tasks)
            self.found = dict(enumerate(firsts))
        form = job.form_of(self.best)
        if _WIDTHS[effort] > _WIDTHS[effort - 1]:
            self._follow(form, self.best.as_start().in_source_order(), effort)
        for work in () if self._is_given or is_wide(job, form) else _ROUNDS[effort]:
            if job.is_optimal(self.best) or self._agreeing(form) >= _AGREEING[effort]:
                break
            self._follow(form, self._place(form, work), effort)
        if not self._is_given and not job.is_optimal(self.best) and suits_multilevel(job, form):
            self._map(form, effort)
        job.workers.advance(share)

    def _map(self, form: int, effort: int) -> None:
        homes = self.found[form].homes
        if form not in self._mappings:
            self._mappings[form] = Mappings(self._job, form, homes)
        for start in self._mappings[form].starts(effort, homes, sum(_ROUNDS[effort])):
            self._follow(form, start, effort)

    def _follow(self, form: int, start: Start, effort: int) -> None:
        if not self._job.is_optimal(self.best):
            self.found[form] = cheapest([self.found[form], follow_placements(self._job, form, start, effort)])

    def _agreeing(self, form: int) -> int:
        estimates = [estimate for estimate, _ in self._estimates[form]]
        return estimates.count(min(estimates))

    def _place(self, form: int, work: float) -> Start:
        """The better of up to two new attempts."""
        job, earlier = self._job, self._estimates.setdefault(form, [])
        hubs = [False, can_use_a_hub(job.problems[form], job.topology)]
        if earlier:
            kinds = sorted({hub for estimate, hub in earlier if estimate <= _LAGGING * min(earlier)[0]})
            hubs = [kinds[0], kinds[-1]]
        elif job.problems[form].num_gates > _LONGEST_FOR_TWO_ALIKE:
            hubs = sorted(set(hubs))
        tasks = [
            partial(annealed_start, job, form, len(earlier) + n, work, hub) for n, hub in enumerate(hubs)
        ]
        # The very first go in the caller's thread, so that any compiling happens where Ctrl-C reaches it.
        attempts: list[Placed] = job.run(tasks) if earlier else [task() for task in tasks]
        earlier += [(attempt.estimate, hub) for attempt, hub in zip(attempts, hubs, strict=True)]
        return min(attempts, key=lambda attempt: attempt.estimate).start


def follow_placements(job: Job, form: int, start: Start, effort: int, share: float = 0.0) -> Found:
    """Pay for remote gates as cheaply as possible, moving qubits only where `start` says so."""
    heuristics = [Heuristic(frozen=True, follows_hints=True)]
    if width := _width(job.problems[form], effort):
        heuristics.append(Heuristic(frozen=True, width=width, decay=0.85))
    return cheapest(job.search(form, start, heuristic, share / len(heuristics)) for heuristic in heuristics)


def widens(problem: Problem, effort: int) -> bool:
    """Whether `effort` follows placements with a wider beam than the effort below it."""
    return effort > 0 and _width(problem, effort) > _width(problem, effort - 1)


def _width(problem: Problem, effort: int) -> int:
    """0 where following the hints is enough."""
    if not problem.sharing:
        return 0
    if problem.num_gates * problem.num_qubits <= _LARGEST_FOR_A_BEAM:
        return _WIDTHS[effort]
    # Where most runs have one gate there is little to share, and a second pass gains under one percent.
    return int(len(problem.run) >= _SHORT_RUN * np.count_nonzero(np.bincount(problem.run)))
