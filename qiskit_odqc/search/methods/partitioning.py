"""Partitioning a whole problem, island by island, with busy parts on nearby QPUs."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..placement.islands import Island
from ..placement.multilevel.mapping import place
from ..placement.pins import FREE
from ..placement.splitter import MULTILEVEL, Partitioner, Splitter, place_idle
from ..problem.problem import Problem
from .job import Job

_MOST_RESTARTS = 200
_FEWEST_FOR_MULTILEVEL, _MOST_FOR_GROWING = 32, 128  # qubits
_DENSEST = 0.25  # the share of all pairs of qubits that meet
_FEW_PARTNERS = 24  # on random graphs with more, growing is quicker and as good
_WORTH_AFTER_A_RESET = 0.01  # only breaks ties


def suits_multilevel(job: Job, form: int) -> bool:
    """Merging neighbours shows the shape of a graph only if it is large and sparse."""
    size = job.problems[form].num_qubits
    return size >= _FEWEST_FOR_MULTILEVEL and 0 < _mean_partners(job, form) < _DENSEST * size


def is_wide(job: Job, form: int) -> bool:
    """Whether it is so large and sparse that growing one part at a time is no longer worth a try."""
    return (
        job.problems[form].num_qubits > _MOST_FOR_GROWING and 0 < _mean_partners(job, form) <= _FEW_PARTNERS
    )


def _mean_partners(job: Job, form: int) -> float:
    return 2 * sum(len(island.graph.ends) for island in job.islands[form]) / job.problems[form].num_qubits


def partitioned(
    job: Job,
    form: int,
    partitioner: Partitioner | None,
    attempt: int = 0,
    work: float = 2e6,
    roaming: bool = False,
) -> np.ndarray:
    """The homes from one run of `partitioner`, or by default from the best of many k-way runs.

    A wide circuit gets one multilevel run in their place, and so do pins, which no other partitioner heeds.
    """
    is_multilevel = partitioner == MULTILEVEL or (
        partitioner is None and (job.has_pins or is_wide(job, form))
    )
    worth = _worth(job.problems[form], partitioner in (None, MULTILEVEL), roaming)
    homes = np.zeros(job.problems[form].num_qubits, np.int64)
    for island in job.islands[form]:
        weights, rng = _weights(island, worth), job.rng("static", attempt)
        homes[island.wires] = island.qpus[
            _mapped(job, island, weights, attempt)
            if is_multilevel
            else _split(job, island, weights, partitioner, rng, work)
        ]
    return homes


def crossing_cost(job: Job, form: int, homes: np.ndarray) -> float:
    """What the default partitioners minimise."""
    problem = job.problems[form]
    first, second = homes[problem.wire[problem.pairs]].T
    return round((_worth(problem, True, False) * job.topology.distances[first, second]).sum(), 6)


def _worth(problem: Problem, with_copies: bool, roaming: bool) -> np.ndarray:
    """Of each of the problem's pairs.

    With `roaming`, qubits are expected to move. A loop's gates count once, as its qubits can gather for it,
    and a wire's gates after its first reset hardly count, since it can move for nothing then.
    """
    worth = (
        np.ones(len(problem.pairs)) if roaming else problem.weights[problem.gate[problem.pairs[:, 0]]] * 1.0
    )
    if roaming:
        first_reset = np.full(problem.num_qubits + 1, len(problem.wire))
        np.minimum.at(first_reset, problem.wire[problem.resets], np.flatnonzero(problem.resets))
        worth[(problem.pairs > first_reset[problem.wire[problem.pairs]]).any(axis=1)] = _WORTH_AFTER_A_RESET
    if with_copies and len(problem.pairs):
        # One copy can serve a whole run, so an edge matters as much as its longer run is short.
        worth /= problem.sharers
    return worth


def _weights(island: Island, worth: np.ndarray) -> np.ndarray:
    return np.bincount(island.edges, worth[island.pairs], len(island.graph.ends)).astype(float)


def _mapped(job: Job, island: Island, weights: np.ndarray, attempt: int) -> np.ndarray:
    job.workers.advance()
    capacities, pins = job.topology.capacities[island.qpus], job.pins[island.wires]
    distances = job.topology.distances[np.ix_(island.qpus, island.qpus)]
    pins = np.where(pins == FREE, FREE, np.searchsorted(island.qpus, pins))
    parts = place(island.graph, weights, capacities, distances, pins, attempt, job.rng("multilevel", attempt))
    return place_idle(parts, capacities)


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
