"""`method="static"`: one placement throughout. Its placements also start the other methods."""

from __future__ import annotations

from functools import partial
from itertools import combinations

import numpy as np

from .job import Candidate, Job
from .placement.annealing import anneal, static_cost
from .placement.islands import Island
from .placement.splitter import Partitioner, Splitter, place_idle
from .problem import Problem
from .search.driver import Start, Style
from .search.tables import default_advice
from .topology import Topology

# Work for one form, by effort.
_PARTITION_WORK = (2e6, 1e7, 2e7, 1e8)
_ANNEALING_WORK = (4e6, 2e7, 6e7, 4e8)
_MOST_RESTARTS = 200
_LARGEST_ANNEALED = 20_000_000  # runs times QPUs
_HEAT = 0.35
_MOST_HUBS = 8
_HUB_HEAT = 0.12


def plan_static(job: Job, partitioner: Partitioner | None, share: float) -> list[Candidate]:
    """An outcome for each form. A named or custom partitioner is taken at its word."""
    count = len(job.problems)
    first, *others = (partial(_plan_form, job, form, partitioner, share / count) for form in range(count))
    # The first goes alone so that any compiling happens where Ctrl-C reaches it, and a caller's own
    # partitioner may not be safe in threads.
    return [first(), *([task() for task in others] if callable(partitioner) else job.pace.run(others))]


def _plan_form(job: Job, form: int, partitioner: Partitioner | None, share: float) -> Candidate:
    problem = job.problems[form]
    if job.pinned is not None or partitioner is not None:
        homes = partitioned(job, form, partitioner) if job.pinned is None else job.pinned
        start = Start(homes, default_advice(problem), np.arange(problem.num_gates))
    else:
        start = fixed_start(job, form, 0)
    return follow_placements(job, form, start, share)


def follow_placements(job: Job, form: int, start: Start, share: float) -> Candidate:
    """Pay for remote gates as cheaply as possible, moving qubits only where `start` says so."""
    styles = [Style(frozen=True, obedient=True)]
    problem = job.problems[form]
    if problem.sharing:
        narrow = not job.effort or problem.num_gates * problem.num_qubits > 300_000
        styles.append(Style(frozen=True, width=1 if narrow else 4 * job.effort, decay=0.85))
    return min(
        (job.search(form, start, style, share / len(styles)) for style in styles), key=lambda c: c.cost
    )


def fixed_start(job: Job, form: int, attempt: int, most_work: float = np.inf) -> Start:
    """A good fixed placement with advice on gate sites. Each attempt is independent of the others."""
    problem, topology = job.problems[form], job.topology
    homes, advice = partitioned(job, form, None, attempt), default_advice(problem)
    if problem.sharing and len(problem.pairs) and len(problem.wire) * topology.num_qpus <= _LARGEST_ANNEALED:
        work = int(
            min(_ANNEALING_WORK[job.effort], _ANNEALING_WORK[job.effort] * len(problem.wire) / 600, most_work)
        )
        seed = int(job.rng("annealing", form, attempt).integers(1 << 62))
        results = [anneal(problem, topology, homes, advice, _HEAT, work, seed, job.pace)]
        if len(topology.islands) == 1 and (topology.communication >= topology.capacities).any():
            central = _around_a_hub(
                problem, topology, [homes, results[0][1], _in_order_of_use(problem, topology)]
            )
            results.append(anneal(problem, topology, *central, _HUB_HEAT, work // 2, seed, job.pace))
        _, homes, advice = min(results, key=lambda result: result[0])
    return Start(homes, advice, np.arange(problem.num_gates))


def _around_a_hub(
    problem: Problem, topology: Topology, placements: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """With room for many copies, a dense circuit is cheapest with all its remote gates on one QPU."""
    options = []
    for homes in placements:
        first, second = homes[problem.wire[problem.pairs]].T
        remote = np.bincount(problem.gate[problem.pairs[:, 0]], first != second, problem.num_gates) > 0
        for hub in np.flatnonzero(topology.communication >= topology.capacities)[:_MOST_HUBS]:
            options.append((homes, np.where(remote, ~hub, 0).astype(np.int32)))
    return min(options, key=lambda option: static_cost(problem, topology, *option))


def _in_order_of_use(problem: Problem, topology: Topology) -> np.ndarray:
    """Fill the QPUs with the qubits in order of the mean position of their gates."""
    wires, gates, size = problem.wire[problem.meets], problem.gate[problem.meets], problem.num_qubits
    position = (np.bincount(wires, gates, size) + problem.num_gates) / (
        np.bincount(wires, minlength=size) + 1e-9
    )
    homes = np.empty(problem.num_qubits, np.int64)
    seats = np.repeat(np.arange(topology.num_qpus), topology.capacities)
    homes[np.argsort(position, kind="stable")] = seats[: len(homes)]
    return homes


def partitioned(job: Job, form: int, partitioner: Partitioner | None, attempt: int = 0) -> np.ndarray:
    """The homes from one run of `partitioner`, or by default from the best of many k-way runs."""
    problem = job.problems[form]
    worth = np.ones(len(problem.pairs))
    if partitioner is None and len(problem.pairs):
        # One copy can serve a whole run, so an edge matters as much as its longer run is short.
        worth /= np.bincount(problem.run)[problem.run[problem.pairs]].max(axis=1)
    homes = np.zeros(problem.num_qubits, np.int64)
    for island in job.islands[form]:
        weights = np.bincount(island.edges, worth[island.pairs], len(island.graph.ends)).astype(float)
        homes[island.wires] = island.qpus[
            _split(job, island, weights, partitioner, job.rng("static", attempt), not attempt)
        ]
    return homes


def _split(
    job: Job,
    island: Island,
    weights: np.ndarray,
    partitioner: Partitioner | None,
    rng: np.random.Generator,
    thorough: bool,
) -> np.ndarray:
    capacities = job.topology.capacities[island.qpus]
    distances = job.topology.distances[np.ix_(island.qpus, island.qpus)]
    if partitioner is not None:
        splitter = Splitter(island.graph, capacities, distances > 0, partitioner, job.pace)
        parts = splitter.split(weights[None], rng.integers(1 << 62, size=1))[0][0]
        return _arranged(island, weights, place_idle(parts, capacities), capacities, distances)
    order = _filling_order(capacities, distances)
    splitter = Splitter(island.graph, capacities[order], distances[np.ix_(order, order)], "kway", job.pace)
    restarts = int(np.clip(_PARTITION_WORK[job.effort] / splitter.work, 1 + job.effort, _MOST_RESTARTS))
    restarts = restarts if thorough else 1 + restarts // 16
    parts, cuts = splitter.split(weights[None], rng.integers(1 << 62, size=restarts))
    homes = order[place_idle(parts[np.argmin(cuts)], capacities[order])]
    return _arranged(island, weights, homes, capacities, distances)


def _filling_order(capacities: np.ndarray, distances: np.ndarray) -> np.ndarray:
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
