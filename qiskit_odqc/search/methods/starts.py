"""Fixed placements with hints on gate sites, from which searches start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..beam.driver import Start
from ..beam.tables import default_hints
from ..placement.annealing import WORK_PER_GATE, Annealer
from ..problem.problem import Problem
from ..problem.topology import Topology
from .job import Job
from .partitioning import filling_order, partitioned

_OPERANDS_FOR_ALL_WORK = 600  # smaller problems get a share in proportion
_LARGEST_ANNEALED = 20_000_000  # runs times QPUs, a table that annealing keeps
_HEAT, _HUB_HEAT = 0.27, 0.12  # first temperatures in pairs: the best of 0.12 to 0.35 for each kind of start
_MOST_HUBS = 8


class Placed(NamedTuple):
    estimate: int  # the cost without moves, if communication qubits are plenty
    start: Start


def plain_start(problem: Problem, homes: np.ndarray) -> Start:
    return Start(homes, default_hints(problem), np.arange(problem.num_gates))


def can_use_a_hub(problem: Problem, topology: Topology) -> bool:
    """With room for many copies, a dense circuit is cheapest with all its remote gates on one QPU."""
    has_room = (topology.communication >= topology.capacities).any()
    return bool(has_room and len(topology.islands) == 1 and _is_annealed(problem, topology))


def annealed_start(
    job: Job, form: int, attempt: int, work: float, hub: bool = False, heat: float = _HEAT
) -> Placed:
    """Partition, then anneal. Each attempt is independent of the others."""
    problem, topology = job.problems[form], job.topology
    work *= np.clip(len(problem.wire) / _OPERANDS_FOR_ALL_WORK, 0.3, 1)
    # Annealing that cannot reach most gates would gain less than its tables cost.
    is_annealed = _is_annealed(problem, topology) and (hub or work >= WORK_PER_GATE * problem.num_gates / 2)
    # The best of many partitions is nearly always the same one, so later attempts take what comes.
    partitioning = work / 2 if attempt < 2 or not is_annealed else 0
    start = plain_start(problem, partitioned(job, form, None, attempt, partitioning))
    homes, hints = start.homes, start.hints
    if not is_annealed:
        first, second = homes[problem.wire[problem.pairs]].T
        return Placed(int(topology.distances[first, second].sum()), start)
    annealer = Annealer(problem, topology, job.pins, job.workers)
    if hub:
        placements = [homes] if job.has_pins else [homes, in_order_of_use(job, form)]
        homes, hints = _around_a_hub(problem, topology, annealer, placements)
    seed = int(job.rng("annealing", form, attempt).integers(1 << 62))
    cost, homes, hints = annealer.run(homes, hints, _HUB_HEAT if hub else heat, int(work), seed)
    return Placed(cost, Start(homes, hints, start.order))


def polished(job: Job, form: int, start: Start, work: float) -> Start:
    """The start annealed, unless that gains nothing. A graph's cut cannot tell which gates share a copy."""
    if not _is_annealed(job.problems[form], job.topology):
        return start
    annealer = Annealer(job.problems[form], job.topology, job.pins, job.workers)
    before, seed = annealer.cost(start.homes, start.hints), int(job.rng("polishing", form).integers(1 << 62))
    cost, homes, hints = annealer.run(start.homes, start.hints, _HEAT, int(work), seed)
    return Start(homes, hints, start.order) if cost < before else start


def in_order_of_use(job: Job, form: int) -> np.ndarray:
    """Fill the QPUs along a path, with the qubits in order of the mean position of their gates.

    A partition sees no difference between the qubits of a dense circuit, but their order in time decides
    how many copies must be held at once.
    """
    problem = job.problems[form]
    wires, gates, size = problem.wire[problem.meets], problem.gate[problem.meets], problem.num_qubits
    uses = np.bincount(wires, minlength=size)
    position = np.where(uses, np.bincount(wires, gates, size) / np.maximum(uses, 1), np.inf)
    return _filled(job, form, position, evenly=False)


def spread_by_first_use(job: Job, form: int) -> np.ndarray:
    """Leave room on every QPU, so that a qubit that is reset can be reborn beside its next partners."""
    problem = job.problems[form]
    position = np.full(problem.num_qubits, np.inf)
    np.minimum.at(position, problem.wire[problem.meets], problem.gate[problem.meets])
    return _filled(job, form, position, evenly=True)


def _filled(job: Job, form: int, position: np.ndarray, evenly: bool) -> np.ndarray:
    topology, homes = job.topology, np.empty(len(position), np.int64)
    for island in job.islands[form]:
        capacities, count = topology.capacities[island.qpus], len(island.wires)
        order = filling_order(capacities, topology.distances[np.ix_(island.qpus, island.qpus)])
        seats = np.repeat(island.qpus[order], capacities[order])
        taken = np.arange(count) * (len(seats) if evenly else count) // max(count, 1)
        homes[island.wires[np.argsort(position[island.wires], kind="stable")]] = seats[taken]
    return homes


def _is_annealed(problem: Problem, topology: Topology) -> bool:
    fits = len(problem.wire) * topology.num_qpus <= _LARGEST_ANNEALED
    return problem.sharing and len(problem.pairs) > 0 and fits


def _around_a_hub(
    problem: Problem, topology: Topology, annealer: Annealer, placements: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    options = []
    for homes in placements:
        first, second = homes[problem.wire[problem.pairs]].T
        remote = np.bincount(problem.gate[problem.pairs[:, 0]], first != second, problem.num_gates) > 0
        for hub in np.flatnonzero(topology.communication >= topology.capacities)[:_MOST_HUBS]:
            options.append((homes, np.where(remote, ~hub, 0).astype(np.int32)))
    return min(options, key=lambda option: annealer.cost(*option))
