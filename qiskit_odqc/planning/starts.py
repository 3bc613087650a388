"""Good fixed placements with advice on gate sites, from which searches start."""

from __future__ import annotations

import numpy as np

from .job import Job
from .partitioning import partitioned
from .placement.annealing import anneal, static_cost
from .problem import Problem
from .search.driver import Start
from .search.tables import default_advice
from .topology import Topology

_ANNEALING_WORK = (4e6, 2e7, 6e7, 4e8)  # by effort
_OPERANDS_FOR_ALL_WORK = 600
_LARGEST_ANNEALED = 20_000_000  # runs times QPUs
_HEAT, _HUB_HEAT = 0.35, 0.12
_MOST_HUBS = 8


def fixed_start(job: Job, form: int, attempt: int, most_work: float = np.inf) -> Start:
    """Partition, then anneal. Each attempt is independent of the others."""
    problem, topology = job.problems[form], job.topology
    homes, advice = partitioned(job, form, None, attempt), default_advice(problem)
    if problem.sharing and len(problem.pairs) and len(problem.wire) * topology.num_qpus <= _LARGEST_ANNEALED:
        work = int(
            min(_ANNEALING_WORK[job.effort] * min(len(problem.wire) / _OPERANDS_FOR_ALL_WORK, 1), most_work)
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
