"""Routes by many attempts side by side. After every few tasks, the best ones replace the others."""

from __future__ import annotations

import numpy as np

from .lanes import Layout
from .stepping import advance
from .tables import LANE, NONE, SITE, TOTAL, UNTOUCHED, USED, Attempt

_ROUND = 6  # tasks between two selections
_MOST_ROUNDS = 2000
_SURVIVING_SHARE = 0.25


def search(
    layout: Layout, seats: np.ndarray, may_reseat: bool, rng: np.random.Generator
) -> tuple[list[int], np.ndarray]:
    """Start an attempt from each row of `seats`. Returns the best one's row, and its log."""
    problem, width = layout.problem, len(seats)
    num_tasks = len(problem.tasks)
    steps = max(_ROUND, num_tasks // _MOST_ROUNDS)
    attempts = _started(layout, seats, may_reseat, steps)
    rounds, parents = [], np.arange(width)
    for done in range(0, num_tasks, steps):
        attempts.stream[:, 0] = rng.integers(1 << 62, size=width)
        advance(problem, attempts, min(steps, num_tasks - done))
        lengths = attempts.total["logged"][:, 0].copy()
        rounds.append((parents, lengths, attempts.log[:, : lengths.max()].copy()))
        parents = _survivors(attempts.total["score"][:, 0])
        for table in (attempts.sites, attempts.lanes, attempts.saved, attempts.total):
            rows = table.reshape(width, -1).view(np.uint8)  # far quicker to copy than records
            rows[:] = rows[parents]
    best, pieces = parents[0], []
    for parents, lengths, logs in reversed(rounds):
        pieces.append(logs[best, : lengths[best]])
        best = parents[best]
    return seats[best].tolist(), np.concatenate(pieces[::-1])


def _survivors(scores: np.ndarray) -> np.ndarray:
    """Which attempt each one continues, the best first. Equal scores are taken for equal attempts."""
    distinct = np.unique(scores, return_index=True)[1][: max(1, int(_SURVIVING_SHARE * len(scores)))]
    return distinct[np.arange(len(scores)) % len(distinct)]


def _started(layout: Layout, seats: np.ndarray, may_reseat: bool, steps: int) -> Attempt:
    problem, width = layout.problem, len(seats)
    sites = np.zeros((width, len(problem.qubits)), SITE)
    sites["slot"] = sites["merges_with"] = NONE
    rows, slots = np.nonzero(seats != NONE)
    sites["slot"][rows, seats[rows, slots]] = slots
    sites["condition"] = UNTOUCHED if may_reseat else USED
    lanes = np.zeros((width, len(layout.lane_starts)), LANE)
    lanes["position"], lanes["group_start"] = NONE, layout.lane_starts
    lanes["position"][:, : problem.num_slots] = seats
    saved = np.zeros((width, problem.tasks["depth"].max() + 1, problem.num_slots), np.int32)
    # A task moves states along at most two paths, each of which visits no qubit twice.
    log = np.empty((width, steps * (2 * problem.distances.shape[1] + 3), 3), np.int32)
    return Attempt(sites, lanes, saved, np.zeros((width, 1), TOTAL), np.zeros((width, 1), np.int64), log)
