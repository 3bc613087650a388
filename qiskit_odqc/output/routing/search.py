"""Routes by many attempts side by side. After every few tasks, the best ones replace the others.

Attempts first compete only within their beam, all of which started from the same seats. Otherwise seats
that suit only the first few gates would drive out those that suit the circuit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .lanes import Lanes
from .stepping import advance
from .tables import CONTENT, LANE, NONE, TOTAL, UNTOUCHED, USED, Attempt

_ROUND = 6  # tasks between two selections
_MOST_ROUNDS = 2000
_SURVIVING_SHARE = 0.25


class _Round(NamedTuple):
    parents: np.ndarray  # which attempt of the round before each one continued
    lengths: np.ndarray
    logs: np.ndarray


class BeamSearch:
    """One beam of `size` attempts for each row of `seats`. The beams join after `apart` tasks."""

    def __init__(
        self,
        lanes: Lanes,
        seats: np.ndarray,
        size: int,
        apart: int,
        may_reseat: bool,
        rng: np.random.Generator,
    ) -> None:
        problem, self._seats, self._size = lanes.problem, np.repeat(seats, size, axis=0), size
        width, num_tasks = len(self._seats), len(problem.tasks)
        steps = max(_ROUND, num_tasks // _MOST_ROUNDS)
        self._attempts = attempts = _started(lanes, self._seats, may_reseat, steps)
        self._rounds: list[_Round] = []
        # Far quicker to copy as bytes than as records.
        states = [table.reshape(width, -1).view(np.uint8) for table in attempts[:4]]
        parents = np.arange(width)
        for done in range(0, num_tasks, steps):
            if done:
                parents = _survivors(self._scores.reshape(-1, size if done < apart else width))
                for table in states:
                    table[:] = table[parents]
            attempts.stream[:, 0] = rng.integers(1 << 62, size=width)
            advance(problem, attempts, min(steps, num_tasks - done))
            lengths = attempts.total["logged"][:, 0].copy()
            self._rounds.append(_Round(parents, lengths, attempts.log[:, : lengths.max()].copy()))

    def best(self) -> tuple[list[int], np.ndarray]:
        """The seats from which the best attempt started, and its log."""
        attempt, pieces = self._scores.argmin(), []
        for parents, lengths, logs in reversed(self._rounds):
            pieces.append(logs[attempt, : lengths[attempt]])
            attempt = parents[attempt]
        return self._seats[attempt].tolist(), np.concatenate(pieces[::-1])

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The score of each beam's best attempt, and where it leaves the slots."""
        beams = self._scores.reshape(-1, self._size)
        best = beams.argmin(axis=1) + self._size * np.arange(len(beams))
        return self._scores[best], self._attempts.lanes["position"][best, : self._seats.shape[1]]

    @property
    def _scores(self) -> np.ndarray:
        return self._attempts.total["score"][:, 0]


def _survivors(scores: np.ndarray) -> np.ndarray:
    """Which attempt each one continues, from a row of scores for each beam. Equal ones count once."""
    beams, size = scores.shape
    rows, order = np.arange(beams)[:, None], scores.argsort(axis=1, kind="stable")
    repeats = np.diff(scores[rows, order], axis=1, prepend=np.nan) == 0
    distinct = order[rows, repeats.argsort(axis=1, kind="stable")]
    counts = np.minimum(size - repeats.sum(axis=1, keepdims=True), max(1, int(_SURVIVING_SHARE * size)))
    return (distinct[rows, np.arange(size) % counts] + size * rows).ravel()


def _started(lanes: Lanes, seats: np.ndarray, may_reseat: bool, steps: int) -> Attempt:
    problem, width = lanes.problem, len(seats)
    contents = np.zeros((width, len(problem.qubits)), CONTENT)
    contents["slot"] = contents["merges_with"] = NONE
    rows, slots = np.nonzero(seats != NONE)
    contents["slot"][rows, seats[rows, slots]] = slots
    contents["condition"] = UNTOUCHED if may_reseat else USED
    progress = np.zeros((width, len(lanes.lane_starts)), LANE)
    progress["position"], progress["group_start"] = NONE, lanes.lane_starts
    progress["position"][:, : problem.num_slots] = seats
    saved = np.zeros((width, problem.tasks["depth"].max() + 1, problem.num_slots), np.int32)
    # A task moves states along at most two paths, each of which visits no qubit twice.
    log = np.empty((width, steps * (2 * problem.distances.shape[1] + 5), 3), np.int32)
    return Attempt(
        contents, progress, saved, np.zeros((width, 1), TOTAL), np.zeros((width, 1), np.int64), log
    )
