"""Partitioning a whole problem, island by island, with busy parts on nearby QPUs."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..placement.islands import Island
from ..placement.splitter import Partitioner, Splitter, place_idle
from .job import Job

_MOST_RESTARTS = 200
_WORTH_AFTER_A_RESET = 0.01  # only breaks ties


def partitioned(
    job: Job,
    form: int,
    partitioner: Partitioner | None,
    attempt: int = 0,
    work: float = 2e6,
    rebirth: bool = False,
) -> np.ndarray:
    """The homes from one run of `partitioner`, or by default from the best of many k-way runs.

    With `rebirth`, a wire's gates after its first reset hardly count, since it can move for nothing then.
    """
    problem = job.problems[form]
    worth = np.ones(len(problem.pairs))
    if rebirth:
        first_reset = np.full(problem.num_qubits + 1, len(problem.wire))
        np.minimum.at(first_reset, problem.wire[problem.resets], np.flatnonzero(problem.resets))
        worth[(problem.pairs > first_reset[problem.wire[problem.pairs]]).any(axis=1)] = _WORTH_AFTER_A_RESET
    if partitioner is None and len(problem.pairs):
        # One copy can serve a whole run, so an edge matters as much as its longer run is short.
        worth /= np.bincount(problem.run)[problem.run[problem.pairs]].max(axis=1)
    homes = np.zeros(problem.num_qubits, np.int64)
    for island in job.islands[form]:
        weights = np.bincount(island.edges, worth[island.pairs], len(island.graph.ends)).astype(float)
        homes[island.wires] = island.qpus[
            _split(job, island, weights, partitioner, job.rng("static", attempt), work)
        ]
    return homes


def _split(
    job: Job,
    island: Island,
    weights: np.ndarray,
    partitioner: Partitioner | None,
    rng: np.random.Generator,
    work: float,
) -> np.ndarray:
    capacities = job.topology.capacities[island.qpus]
    distances = job.topology.distances[np.ix_(island.qpus, island.qpus)]
    if partitioner is not None:
        splitter = Splitter(island.graph, capacities, distances > 0, partitioner, job.workers)
        parts = splitter.split(weights[None], rng.integers(1 << 62, size=1))[0][0]
        return _arranged(island, weights, place_idle(parts, capacities), capacities, distances)
    order = filling_order(capacities, distances)
    splitter = Splitter(island.graph, capacities[order], distances[np.ix_(order, order)], "kway", job.workers)
    restarts = int(np.clip(work / splitter.work, 1, _MOST_RESTARTS))
    parts, cuts = splitter.split(weights[None], rng.integers(1 << 62, size=restarts))
    homes = order[place_idle(parts[np.argmin(cuts)], capacities[order])]
    return _arranged(island, weights, homes, capacities, distances)


def filling_order(capacities: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """From the largest, outermost QPU, always on to the nearest one left."""
    order = [int(np.lexsort((-distances.sum(axis=0), -capacities))[0])]
    while left := [qpu for qpu in range(len(capacities)) if qpu not in order]:
        order.append(min(left, key=lambda qpu: (distances[order[-1], qpu], -capacities[qpu])))
    return np.array(order)


def _arranged(
    island: Island, weights: np.ndarray, homes: np.ndarray, capacities: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """Swap whole parts between QPUs while that brings busy parts closer."""
    count = len(capacities)
    if len(np.unique(distances)) <= 2:
        return homes
    traffic = np.zeros((count, count))
    np.add.at(traffic, tuple(homes[island.graph.ends].T), weights)
    sizes, seats = np.bincount(homes, minlength=count), np.arange(count)
    least, improved = (traffic * distances).sum(), True
    while improved:
        improved = False
        for first, second in combinations(range(count), 2):
            trial = seats.copy()
            trial[[first, second]] = seats[[second, first]]
            cost = (traffic * distances[np.ix_(trial, trial)]).sum()
            if cost < least - 1e-9 and (sizes <= capacities[trial]).all():
                seats, least, improved = trial, cost, True
    return seats[homes]
