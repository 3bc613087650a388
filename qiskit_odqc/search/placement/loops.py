"""Where the qubits should be during a loop.

A body ends with each qubit where it found it, so only moves made before the loop serve all its rounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..problem.problem import Problem, Span
from ..problem.topology import Topology
from .graph import cut_cost
from .islands import Island
from .multilevel.mapping import place
from .pins import FREE
from .refining import build_workspace, refine_with_fees
from .splitter import place_idle


class LoopPlacer:
    def __init__(self, problem: Problem, topology: Topology, islands: list[Island], seed: int) -> None:
        self._problem, self._topology, self._seed = problem, topology, seed
        self._islands = islands
        # Passes often reach a loop in the same way.
        self._placement, self._own_partition = cache(self._find_placement), cache(self._partition)

    def placement(self, before: Span, homes: np.ndarray) -> np.ndarray:
        """The homes for the loop that follows the span, with the moves from `homes` and back counted."""
        return self._placement(before, homes.astype(np.int64).tobytes())

    def _find_placement(self, before: Span, packed: bytes) -> np.ndarray:
        problem, homes = self._problem, np.frombuffer(packed, np.int64).copy()
        # A qubit must come back if the loop is in a body, and may have to if it has later gates.
        returns = np.full(problem.num_qubits, bool(before.body))
        later = slice(problem.starts[before.loop_stop], None)
        returns[problem.wire[later][problem.meets[later]]] = True
        for number, island in enumerate(self._islands):
            parts = np.searchsorted(island.qpus, homes[island.wires])
            trips = before.weight * (1.0 + returns[island.wires])
            homes[island.wires] = island.qpus[self._improved(before, number, parts, trips)]
        return homes

    def _improved(self, before: Span, number: int, parts: np.ndarray, trips: np.ndarray) -> np.ndarray:
        """The best of several starts, each refined."""
        island = self._islands[number]
        (capacities, distances), weights = self._limits(island), self._weights(before, island)
        fees = trips[:, None] * distances[parts]  # for each qubit and QPU

        def cost(option: np.ndarray) -> float:
            return (
                cut_cost(island.graph, weights, distances, option)
                + fees[np.arange(len(option)), option].sum()
            )

        def refined(start: np.ndarray) -> np.ndarray:
            space = build_workspace(island.graph, capacities, distances)
            space.weights[:], space.parts[:], space.prices[:] = weights, start, fees
            space.room[:] = capacities - np.bincount(start, minlength=len(capacities))
            refine_with_fees(island.graph, space)
            return space.parts

        best = refined(parts) if cost(parts) else parts
        if cost(best) > 2 * fees.min(where=fees > 0, initial=np.inf):  # else no two moves can pay
            best = min(
                [best, *map(refined, _relabellings(self._own_partition(before, number), fees, capacities))],
                key=cost,
            )
        return best

    def _partition(self, before: Span, number: int) -> np.ndarray:
        """One for the loop alone, with FREE for the qubits that it leaves idle."""
        island, rng = self._islands[number], np.random.default_rng([self._seed, before.stop])
        pins = np.full(len(island.wires), FREE)
        return place(island.graph, self._weights(before, island), *self._limits(island), pins, 1, rng)

    def _limits(self, island: Island) -> tuple[np.ndarray, np.ndarray]:
        topology = self._topology
        return topology.capacities[island.qpus], topology.distances[np.ix_(island.qpus, island.qpus)]

    def _weights(self, before: Span, island: Island) -> np.ndarray:
        """Of the island's edges, from the loop's gates alone."""
        problem = self._problem
        gates = problem.gate[problem.pairs[island.pairs, 0]]
        worth = problem.weights[gates] / problem.sharers[island.pairs]
        inside = (before.stop <= gates) & (gates < before.loop_stop)
        return np.bincount(island.edges, worth * inside, len(island.graph.ends)).astype(float)


def _relabellings(parts: np.ndarray, fees: np.ndarray, capacities: np.ndarray) -> Iterator[np.ndarray]:
    """The partition as it is, and with each part on the QPU to which its qubits move most cheaply."""
    from scipy.optimize import linear_sum_assignment

    busy, count = parts != FREE, len(capacities)
    moving = np.zeros((count, count))
    np.add.at(moving, parts[busy], fees[busy])
    moving[np.bincount(parts[busy], minlength=count)[:, None] > capacities] = np.inf
    for seats in (np.arange(count), linear_sum_assignment(moving)[1]):
        yield place_idle(np.where(busy, seats[parts], FREE), capacities)
