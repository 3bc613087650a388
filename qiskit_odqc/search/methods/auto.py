"""`method="auto"`: many passes of the beam search, since no one start or heuristic wins everywhere.

Each effort adds these steps to all that the effort below it did, and so never costs more:

1. Pilot: run each new start with narrow beams, under a short, a middling and a long horizon.
2. Explore: start from fresh placements, or from the best plans run backwards, under random heuristics.
3. Exploit: repeat the best with beams as wide as the rest of the budget allows.

It stops at the lower bound, or once the search has stalled: trials keep ending on the best cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ..beam.driver import Found, Heuristic, Start, predict_work_per_state
from ..beam.tables import default_hints
from ..problem.outcome import cheapest
from ..problem.topology import UNIT
from .job import Job, Method
from .partitioning import partitioned
from .starts import annealed_start, can_use_a_hub, in_order_of_use, plain_start, spread_by_first_use
from .static import StaticSearch


class _Effort(NamedTuple):
    """What an effort adds to the one below it. Work is counted, in units that take about a nanosecond."""

    base_work: float
    work_per_gate: float
    most_work: float
    rounds: int  # of exploring, at most
    narrow: int  # the width of pilots, and of trials from fresh placements
    medium: int  # of trials from earlier results
    widest: int
    confirmations: int  # trials that must end on the best cost for the search to have stalled


# The budgets set the time: some hundredths of a second at effort 0, and five to ten times more with each
# step. The widths, the shares and the heuristics were chosen by changing one at a time on Toffoli networks,
# QFT, QAOA and random circuits. `python -m benchmarks tuning` repeats that, on generated circuits.
_EFFORTS = (
    _Effort(6e7, 0, 6e7, 1, 4, 4, 4, 2),
    _Effort(1.5e8, 3e4, 5e9, 1, 6, 8, 16, 4),
    _Effort(8e8, 3e5, 2e10, 8, 8, 24, 256, 6),
    _Effort(7e9, 2e6, 1.2e11, 40, 12, 48, 1024, 40),
)
# Few communication qubits make the best plan harder to find, so the default effort then keeps on longer.
_DEFAULT_IF_CRAMPED = _EFFORTS[2]._replace(base_work=1.4e9)
_PILOT_SHARE = 0.4  # of the budget, at most
_EXPLORING_SHARE = 0.55  # of what the pilots leave
_MOST_REPEATS = 3  # of exploiting
_LAGGING = 1.2  # a form that costs this much more than the best, and two pairs, is not pursued
_LAGGING_AT_FIRST = 1.4  # ... judged by its greedy pass, which says less
_HEATS = (0.27, 0.4, 0.6)  # from the best for one placement, to hot enough to forget the partition
_PLACING_WORK = 3e6  # as for the first static attempts
_NARROWEST, _WIDE = 3, 24  # the least width to explore with, and one that is worth repeating
_TRIALS_PER_ROUND = 4  # keeps two or four cores busy
_KEPT = 8  # results to start trials from; each is drawn half as often as the one before
_HEAD_GATES_PER_QUBIT = 60  # gates further in than this hardly depend on the start
_LONGEST_IN_ORDER_OF_USE = 5000  # gates; in longer circuits the qubits' mean positions are all alike
_GREEDY = Heuristic(decay=0.6, horizon=40, weight=1.0)
_PILOTS = (
    Heuristic(decay=0.6, horizon=60, evictions=3, margin=4),
    Heuristic(decay=0.75, horizon=6, remote_penalty=0.08, evictions=3, margin=4),
    Heuristic(decay=0.75, horizon=400, lookahead=96, evictions=3, margin=4),
)


class _Result(NamedTuple):
    form: int
    outcome: Found
    heuristic: Heuristic
    start: Start
    work: float  # of all the passes that led to it within its task

    @property
    def cost(self) -> int:
        return self.outcome.cost


def _limits_of(job: Job, effort: int) -> _Effort:
    is_cramped = (job.topology.communication < job.topology.capacities).all()
    return _DEFAULT_IF_CRAMPED if effort == 2 and is_cramped else _EFFORTS[effort]


class Portfolio(Method):
    def __init__(self, job: Job, static: StaticSearch) -> None:
        self._job, self._static = job, static
        self._results: list[_Result] = []  # cheapest first
        self._least: dict[int, int] = {}  # the least cost of each form
        self._work_per_state: dict[int, float] = {}
        self._started: dict[int, Found] = {}  # the static plan last used, for each form
        self._trials = self._confirmations = 0
        self._limits, self._left, self._share_per_work = _EFFORTS[0], 0.0, 0.0

    @property
    def outcomes(self) -> list[Found]:
        return [result.outcome for result in self._results]

    def work(self, effort: int) -> float:
        limits, gates = _limits_of(self._job, effort), self._job.problems[0].num_gates
        return min(limits.base_work + limits.work_per_gate * gates, limits.most_work)

    def deepen(self, effort: int, share: float) -> None:
        if self._job.is_optimal(cheapest([self._static.best, *self.outcomes])):
            return
        self._limits, self._left = _limits_of(self._job, effort), self.work(effort)
        self._share_per_work = share / self._left
        self._pilot(effort)
        self._explore()
        self._exploit()

    def _has_finished(self) -> bool:
        has_stalled = self._confirmations >= self._limits.confirmations
        return has_stalled or self._job.is_optimal(self._results[0].outcome)

    def _widened(self, heuristic: Heuristic, form: int, work: float, most: int) -> Heuristic:
        return heuristic._replace(width=int(min(max(work / self._work_per_state[form], 1), most)))

    def _run(self, tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
        return self._add(self._job.run(tasks))

    def _add(self, results: list[_Result]) -> list[_Result]:
        for result in results:
            self._left -= result.work
            self._least[result.form] = min(self._least.get(result.form, result.cost), result.cost)
            if self._results and result.cost < self._results[0].cost:
                self._confirmations = 0
            if (width := result.heuristic.width) >= _NARROWEST:
                self._work_per_state[result.form] = result.outcome.work / width + 1
        # Newer results go first among equals, so that the search drifts across a plateau.
        self._results = sorted(results + self._results, key=lambda result: result.cost)[:_KEPT]
        return results

    def _contenders(self, lagging: float = _LAGGING) -> list[int]:
        most = lagging * self._results[0].cost + 2 * UNIT
        return sorted(form for form, cost in self._least.items() if cost <= most)

    def _new_starts(self) -> list[tuple[int, Start]]:
        """Adopt the static plans not seen before, and return their starts and those of new forms."""
        job, starts = self._job, []
        for form, static in self._static.found.items():
            if self._started.get(form) is not static:
                starts.append((form, static.as_start().in_source_order()))
                self._add([_Result(form, static, _PILOTS[-1], starts[-1][1], 0)])
            if form not in self._started and job.pinned is None:
                problem = job.problems[form]
                first_loop = next((span for span in problem.spans if span.loop_stop), None)
                if problem.resets.any() or first_loop:
                    starts.append((form, plain_start(problem, partitioned(job, form, None, roaming=True))))
                if first_loop:  # gathering for it is free before any gate has run
                    homes = job.loop_placers[form].placement(first_loop, static.homes)
                    starts.append((form, plain_start(problem, homes)))
                if problem.resets.any():
                    starts.append((form, plain_start(problem, spread_by_first_use(job, form))))
                if not form and problem.num_gates <= _LONGEST_IN_ORDER_OF_USE:
                    starts.append((form, plain_start(problem, in_order_of_use(job, form))))
            self._started[form] = static
        return starts

    def _pilot(self, effort: int) -> None:
        job, starts = self._job, self._new_starts()
        share = 0.0 if effort else self._left * self._share_per_work / len(starts)
        greedy = self._run([partial(_forward, job, *start, _GREEDY, share) for start in starts])
        for result in greedy:
            self._work_per_state.setdefault(result.form, predict_work_per_state(result.outcome))
        if self._has_finished():
            return
        contenders = self._contenders(_LAGGING_AT_FIRST)
        greedy = [result for result in greedy if result.form in contenders]
        if effort == 1:
            greedy += [result for result in self._results if not result.form][:1]
        work = _PILOT_SHARE * self._left / max(len(greedy) * len(_PILOTS), 1)
        tasks = []
        for result, heuristic in product(greedy, _PILOTS):
            narrow = self._widened(heuristic, result.form, work, self._limits.narrow)
            if effort or narrow.width > 1:
                tasks.append(partial(self._forward, result.form, result.start, narrow))
        self._run(tasks)

    def _forward(self, form: int, start: Start, heuristic: Heuristic) -> _Result:
        return _forward(self._job, form, start, heuristic, self._share(form, heuristic))

    def _share(self, form: int, heuristic: Heuristic) -> float:
        return heuristic.width * self._work_per_state[form] * self._share_per_work

    def _explore(self) -> None:
        reserve, passes = (1 - _EXPLORING_SHARE) * self._left, 2.5 * _TRIALS_PER_ROUND
        last_gain = 0
        for number in range(1, self._limits.rounds + 1):
            least = self._results[0].cost
            work = (self._left - reserve) / passes
            if self._has_finished() or work < _NARROWEST * self._work_per_state[self._results[0].form]:
                break
            keys = range(self._trials, self._trials + _TRIALS_PER_ROUND)
            self._trials = keys.stop
            results = self._run([partial(self._trial, key, work) for key in keys])
            self._confirmations += sum(result.cost == self._results[0].cost for result in results)
            self._job.workers.advance(sum(result.work for result in results) * self._share_per_work)
            last_gain = number if self._results[0].cost < least else last_gain
            if 2 * (number - last_gain) >= self._limits.rounds:  # wide beams now gain more from the rest
                break

    def _trial(self, key: int, work: float) -> _Result:
        job, rng = self._job, self._job.rng("trial", key)
        parent = self._results[min(rng.geometric(0.5), len(self._results)) - 1]
        is_fresh = key % 2 == 0
        form = int(rng.choice(self._contenders())) if is_fresh and rng.random() < 0.5 else parent.form
        most = self._limits.narrow if is_fresh else self._limits.medium
        heuristic = self._widened(_varied(parent.heuristic, rng), form, work, most)
        if not is_fresh:
            return _refined(job, parent, heuristic, rng)
        hub = can_use_a_hub(job.problems[form], job.topology) and rng.random() < 0.3
        work = min(work, _PLACING_WORK)
        start = annealed_start(job, form, 100 + key, work, hub, rng.choice(_HEATS)).start
        if job.pinned is not None:
            start = replace(start, homes=job.pinned, blocks={0: start.homes})
        fresh = _forward(job, form, start, heuristic)
        refined = _refined(job, fresh, heuristic, rng)
        return cheapest([refined, fresh])._replace(work=work + fresh.work + refined.work)

    def _exploit(self) -> None:
        """One wide pass from the best start, and one from where a backward pass ends."""
        job, form = self._job, self._results[0].form
        problem = job.problems[form]
        passes = 2 + min(_HEAD_GATES_PER_QUBIT * problem.num_qubits / problem.num_gates, 1)
        repeats = int(np.clip(self._left / (passes * _WIDE * self._work_per_state[form]), 1, _MOST_REPEATS))
        for repeat in range(repeats):
            best = self._results[0]
            wide = self._widened(
                best.heuristic, best.form, self._left / (repeats - repeat) / passes, self._limits.widest
            )
            if self._has_finished() or wide.width <= min(best.heuristic.width, self._limits.narrow):
                break
            start = best.outcome.as_start() if repeat else best.start
            rng, share = job.rng("exploit", self._trials, repeat), (passes - 1) * self._share(best.form, wide)
            results = self._run(
                [
                    partial(_refined, job, best, wide, rng, share),
                    partial(self._forward, best.form, start, wide),
                ]
            )
            self._confirmations += sum(result.cost == best.cost for result in results)
            if self._results[0].cost == best.cost:
                break


def _forward(job: Job, form: int, start: Start, heuristic: Heuristic, share: float = 0.0) -> _Result:
    outcome = job.search(form, start, heuristic, share)
    return _Result(form, outcome, heuristic, start, outcome.work)


def _refined(
    job: Job, parent: _Result, heuristic: Heuristic, rng: np.random.Generator, share: float = 0.0
) -> _Result:
    """Run backwards and then forwards, each pass taking its placement and hints from the one before."""
    problem, outcome = job.problems[parent.form], parent.outcome
    start, head, work = outcome.as_start(), _HEAD_GATES_PER_QUBIT * problem.num_qubits, 0
    if job.pinned is None and head < problem.num_gates:
        back = job.search(parent.form, replace(start, order=np.arange(head)[::-1], backwards=True), heuristic)
        start, work = replace(start, homes=back.final_homes).in_source_order(), back.work
    elif job.pinned is None:
        retraced = replace(outcome.retraced(), backwards=True)
        if rng.random() < 0.5:
            retraced = replace(retraced, order=np.arange(problem.num_gates)[::-1])
        back = job.search(parent.form, retraced, heuristic)
        start, work = back.retraced(), back.work
    if rng.random() < 0.5 or len(problem.spans) > 1:
        start = start.in_source_order()
    if rng.random() < 0.25:
        start = replace(start, hints=default_hints(problem))
    result = _forward(job, parent.form, start, heuristic, share)
    return result._replace(work=work + result.work)


def _varied(heuristic: Heuristic, rng: np.random.Generator) -> Heuristic:
    if rng.random() < 0.4:
        return heuristic
    return Heuristic(
        decay=rng.choice([0.4, 0.6, 0.75, 0.9]),
        horizon=rng.choice([6, 20, 60, 250, 1e9]) if rng.random() < 0.5 else heuristic.horizon,
        remote_penalty=rng.choice([0.0, 0.02, 0.08]),
        weight=rng.choice([0.65, 0.8, 0.8, 1.0]),
        lookahead=int(rng.choice([32, 96])),
        evictions=int(rng.choice([2, 3, 4])),
        margin=4,
    )
