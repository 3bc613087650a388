"""`method="ga"`: evolve a blocking, then run each block on its placement."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..job import Candidate, Job
from ..placement.splitter import Partitioner, Splitter
from ..search.driver import Start
from ..search.tables import default_hints
from ..static import follow_placements
from .evolution import evolve
from .fitness import Fitness
from .layers import earliest_layers
from .options import GeneticOptions


class Blocking(NamedTuple):
    candidate: Candidate
    history: list[int]


def plan_blocks(
    job: Job, static: Candidate, partitioner: Partitioner, options: GeneticOptions, effort: int, share: float
) -> Blocking:
    """Evolve blocks for the form of `static`, whose placement says where qubits wait until first used."""
    form, homes = static.form, static.outcome.homes
    problem = job.problems[form]
    layers = earliest_layers(problem)
    layer_of_pair = layers[problem.gate[problem.pairs[:, 0]]]
    busy = [island for island in job.islands[form] if len(island.pairs)]
    changes: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
    history = np.zeros(options.generations + 1, np.int64)
    for island in busy:
        order = np.argsort(layer_of_pair[island.pairs], kind="stable")
        capacities = job.topology.capacities[island.qpus]
        seed = int(job.rng("genetic", form).integers(1 << 62))
        fitness = Fitness(
            Splitter(island.graph, capacities, 1 - np.eye(len(capacities)), partitioner, job.workers),
            capacities,
            island.edges[order],
            layer_of_pair[island.pairs][order],
            np.searchsorted(island.qpus, homes[island.wires]),
            job.pinned is not None,
            seed,
        )
        evolved = evolve(fitness, options, seed, job.workers, share / len(busy))
        history += evolved.history
        for layer, placement in zip(*fitness.decode(evolved.best)[1:], strict=True):
            changes.setdefault(int(layer), []).append((island.wires, island.qpus[placement]))
    start = _as_start(job, form, layers, homes, changes)
    return Blocking(follow_placements(job, form, start, list(range(effort + 1))), history.tolist())


def _as_start(
    job: Job,
    form: int,
    layers: np.ndarray,
    homes: np.ndarray,
    changes: dict[int, list[tuple[np.ndarray, np.ndarray]]],
) -> Start:
    problem = job.problems[form]
    order = np.argsort(layers, kind="stable")
    places = np.searchsorted(layers[order], sorted(changes)).tolist()
    blocks, current = {}, homes
    for place, layer in zip(places, sorted(changes), strict=True):
        blocks[place] = current = current.copy()
        for wires, qpus in changes[layer]:
            current[wires] = qpus
    first = homes if job.pinned is not None else blocks.pop(0, homes)
    return Start(first, default_hints(problem), order, blocks)
