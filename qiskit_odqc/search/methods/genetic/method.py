"""Evolves a blocking, and then runs each block on its placement."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.genetic_options import GeneticOptions
from ...beam.driver import Found, Start
from ...beam.tables import default_hints
from ...placement.splitter import Splitter
from ...problem.outcome import cheapest
from ...problem.problem import Problem
from ..job import Job, Method
from ..static import StaticSearch, follow_placements, widens
from .evolution import evolve
from .fitness import Fitness
from .layers import earliest_layers

_WORK = 1e9  # a guess, for the progress bar


class _Blocking(NamedTuple):
    outcome: Found
    start: Start
    history: tuple[int, ...]

    @property
    def cost(self) -> int:
        return self.outcome.cost


class GeneticSearch(Method):
    """Effort 0 does the evolving. The others only pay for the best blocking's remote gates more cheaply."""

    def __init__(self, job: Job, static: StaticSearch) -> None:
        self._job, self._static = job, static
        self._blockings: list[_Blocking] = []

    @property
    def outcomes(self) -> list[Found]:
        return [cheapest(self._blockings).outcome]

    def work(self, effort: int) -> float:
        return 0 if effort else _WORK

    def deepen(self, effort: int, share: float) -> None:
        job = self._job
        if not effort:
            firsts = [self._static.first(form) for form in range(len(job.problems))]
            # The last form is the published one, so the other protocols can only add to its savings.
            bases = dict.fromkeys([cheapest(firsts), firsts[-1]])
            self._blockings = [_evolved(job, base, share / len(bases)) for base in bases]
        for index, (outcome, start, history) in enumerate(self._blockings):
            if widens(outcome.problem, effort):
                wider = follow_placements(job, job.form_of(outcome), start, effort)
                self._blockings[index] = _Blocking(cheapest([outcome, wider]), start, history)
        self.history = cheapest(self._blockings).history


def _evolved(job: Job, static: Found, share: float) -> _Blocking:
    """Evolve blocks for the form of `static`, whose placement says where qubits wait until first used."""
    problem, form, homes = static.problem, job.form_of(static), static.homes
    partitioner, options = job.settings.partitioner or "kway", job.settings.genetic or GeneticOptions()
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
            _is_anchored(job),
            seed,
        )
        evolved = evolve(fitness, options, seed, job.workers, share / len(busy))
        history += evolved.history
        for layer, placement in zip(*fitness.decode(evolved.best)[1:], strict=True):
            changes.setdefault(int(layer), []).append((island.wires, island.qpus[placement]))
    start = _as_start(job, problem, layers, homes, changes)
    return _Blocking(follow_placements(job, form, start, 0), start, tuple(history.tolist()))


def _is_anchored(job: Job) -> bool:
    """Whether the qubits must start as in the static plan, and move to the first block's placement."""
    return job.pinned is not None or job.has_pins


def _as_start(
    job: Job,
    problem: Problem,
    layers: np.ndarray,
    homes: np.ndarray,
    changes: dict[int, list[tuple[np.ndarray, np.ndarray]]],
) -> Start:
    order = np.argsort(layers, kind="stable")
    places = np.searchsorted(layers[order], sorted(changes)).tolist()
    blocks, current = {}, homes
    for place, layer in zip(places, sorted(changes), strict=True):
        blocks[place] = current = current.copy()
        for wires, qpus in changes[layer]:
            current[wires] = qpus
    first = homes if _is_anchored(job) else blocks.pop(0, homes)
    return Start(first, default_hints(problem), order, blocks)
