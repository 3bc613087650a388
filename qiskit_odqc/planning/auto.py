"""`method="auto"`: many passes of the beam search, since no one start or style wins everywhere.

1. Run each form from its best fixed placement, greedily and then with narrow beams.
2. Explore: start from fresh placements, or from the best plans run backwards, in random styles.
3. Exploit: repeat the best with beams as wide as the rest of the budget allows.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from .job import Candidate, Job, cheapest
from .partitioning import partitioned
from .search.driver import Start, Style, predict_work_per_state
from .search.tables import default_advice
from .starts import fixed_start
from .topology import UNIT


class _Effort(NamedTuple):
    """Work is counted, in units that take about a nanosecond."""

    base_work: float
    work_per_gate: float
    most_work: float
    rounds: int
    widest: int


_EFFORTS = {
    1: _Effort(1.5e8, 3e4, 5e9, 1, 16),
    2: _Effort(1.8e9, 5e5, 3e10, 8, 256),
    3: _Effort(9e9, 2.5e6, 1.5e11, 30, 1024),
}
_PILOT_SHARE, _EXPLORING_SHARE = 0.1, 0.45
_NARROWEST, _NARROW, _WIDE = 6, 12, 48  # widths: the least and most to explore with, and one worth repeating
_TRIALS_PER_ROUND = 4
_GATES_FOR_ALL_ROUNDS = 80
_LAGGING = 1.2  # what costs this much more than the best, and two pairs, is not pursued
_HEAD_GATES_PER_QUBIT = 60  # gates further in than this hardly depend on the start
_GREEDY = Style(decay=0.6, patience=40)
_PILOTS = (Style(decay=0.6, patience=12), Style(decay=0.75, patience=400, depth=96))


class _Result(NamedTuple):
    candidate: Candidate
    style: Style
    start: Start

    @property
    def cost(self) -> int:
        return self.candidate.cost

    @property
    def form(self) -> int:
        return self.candidate.form


def plan_auto(job: Job, statics: list[Candidate], share: float) -> Candidate:
    starts = [_in_source_order(static.outcome.as_start()) for static in statics]
    greedy_share = 0.0 if job.effort else share / len(starts)
    results = job.pace.run(
        [partial(_forward, job, *item, _GREEDY, greedy_share) for item in enumerate(starts)]
    )
    for form, problem in enumerate(job.problems):
        if job.pinned is None and problem.resets.any():
            start = replace(starts[form], homes=partitioned(job, form, None, rebirth=True))
            reborn = _forward(job, form, start, _GREEDY)
            results[form] = min(results[form], reborn, key=lambda result: result.cost)
    if job.effort:
        results = _Portfolio(job, results, share).run()
    return cheapest([result.candidate for result in results])


class _Portfolio:
    def __init__(self, job: Job, greedy: list[_Result], share: float) -> None:
        self._job, self._results, self._effort = job, greedy, _EFFORTS[job.effort]
        wanted = self._effort.base_work + self._effort.work_per_gate * job.problems[0].num_gates
        self._budget = self._left = min(wanted, self._effort.most_work)
        self._share_per_work = share / self._budget
        self._work_per_state = [
            predict_work_per_state(job.problems[r.form], r.candidate.outcome) for r in greedy
        ]

    def run(self) -> list[_Result]:
        self._pilot()
        self._explore()
        self._exploit()
        return self._results

    def _widened(self, style: Style, form: int, work: float, most: int) -> Style:
        return style._replace(width=int(np.clip(work / self._work_per_state[form], 1, most)))

    def _add(self, results: list[_Result]) -> None:
        self._results = sorted(self._results + results, key=lambda result: result.cost)

    def _is_lagging(self, result: _Result) -> bool:
        return result.cost > _LAGGING * self._results[0].cost + 2 * UNIT

    def _pilot(self) -> None:
        work = _PILOT_SHARE * self._budget / (len(self._results) * len(_PILOTS))
        tasks = []
        for (candidate, _, start), style in product(self._results, _PILOTS):
            narrow = self._widened(style, candidate.form, work, _NARROW)
            tasks.append(
                partial(_forward, self._job, candidate.form, start, narrow, work * self._share_per_work)
            )
        pilots = self._job.pace.run(tasks)
        for result in pilots:
            if result.style.width > 1:
                self._work_per_state[result.form] = result.candidate.outcome.work / result.style.width + 1
        self._left -= _PILOT_SHARE * self._budget
        self._add(pilots)

    def _explore(self) -> None:
        allowance = _EXPLORING_SHARE * self._budget
        passes = 2 * _TRIALS_PER_ROUND
        form = self._results[0].form
        affordable = allowance / (passes * _NARROWEST * self._work_per_state[form])
        useful = 1 + self._job.problems[form].num_gates * self._effort.rounds / _GATES_FOR_ALL_ROUNDS
        rounds = int(min(affordable, useful, self._effort.rounds))
        for number in range(rounds):
            keys = range(number * _TRIALS_PER_ROUND, (number + 1) * _TRIALS_PER_ROUND)
            trials = [partial(self._trial, key, allowance / rounds / passes) for key in keys]
            self._add(self._job.pace.run(trials))
            self._left -= allowance / rounds
            self._job.pace.advance(allowance / rounds * self._share_per_work)

    def _trial(self, key: int, work: float) -> _Result:
        job, rng = self._job, self._job.rng("trial", key)
        parent = self._results[min(rng.geometric(0.5), len(self._results)) - 1]
        is_fresh = key % 2 == 0
        form = parent.form
        if is_fresh and rng.random() < 0.5:
            contenders = {result.form for result in self._results if not self._is_lagging(result)}
            form = int(rng.choice(sorted(contenders)))
        style = self._widened(_varied(parent.style, rng), form, work, _NARROW)
        if not is_fresh:
            return _refined(job, parent, style, rng)
        start = fixed_start(job, form, key + 1, work)
        if job.pinned is not None:
            start = replace(start, homes=job.pinned, blocks={0: start.homes})
        fresh = _forward(job, form, start, style)
        return min(fresh, _refined(job, fresh, style, rng), key=lambda result: result.cost)

    def _exploit(self) -> None:
        """One wide pass from the best start, and one from where a backward pass ends."""
        job, best = self._job, self._results[0]
        problem = job.problems[best.form]
        passes = 2 + min(_HEAD_GATES_PER_QUBIT * problem.num_qubits / problem.num_gates, 1)
        repeats = 2 if self._left > 2 * passes * _WIDE * self._work_per_state[best.form] else 1
        work, share = self._left / repeats / passes, self._left / repeats / 2 * self._share_per_work
        for repeat in range(repeats):
            best = self._results[0]
            style = self._widened(best.style, best.form, work, self._effort.widest)
            start = best.candidate.outcome.as_start() if repeat else best.start
            tasks = [
                partial(_forward, job, best.form, start, style, share),
                partial(_refined, job, best, style._replace(evictions=3), job.rng("exploit", repeat), share),
            ]
            self._add(job.pace.run(tasks))


def _forward(job: Job, form: int, start: Start, style: Style, share: float = 0.0) -> _Result:
    return _Result(job.search(form, start, style, share), style, start)


def _in_source_order(start: Start) -> Start:
    return replace(start, order=np.arange(len(start.order)))


def _refined(
    job: Job, parent: _Result, style: Style, rng: np.random.Generator, share: float = 0.0
) -> _Result:
    """Run backwards and then forwards, each pass taking its placement and advice from the one before."""
    problem, outcome = job.problems[parent.form], parent.candidate.outcome
    start, head = outcome.as_start(), _HEAD_GATES_PER_QUBIT * problem.num_qubits
    if job.pinned is None and head < problem.num_gates:
        back = job.search_backwards(parent.form, replace(start, order=np.arange(head)[::-1]), style)
        start = _in_source_order(replace(start, homes=back.final_homes))
    elif job.pinned is None:
        retraced = outcome.as_start(backwards=True)
        if rng.random() < 0.5:
            retraced = replace(retraced, order=np.arange(problem.num_gates)[::-1])
        start = job.search_backwards(parent.form, retraced, style).as_start(backwards=True)
    if rng.random() < 0.5 or len(problem.spans) > 1:
        start = _in_source_order(start)
    if rng.random() < 0.25:
        start = replace(start, advice=default_advice(problem))
    return _forward(job, parent.form, start, style, share)


def _varied(style: Style, rng: np.random.Generator) -> Style:
    if rng.random() < 0.4:
        return style
    return Style(
        decay=rng.choice([0.4, 0.6, 0.75, 0.9]),
        patience=rng.choice([6, 20, 60, 250, 1e9]),
        friction=rng.choice([0.0, 0.02, 0.08]),
        depth=int(rng.choice([32, 96])),
    )
