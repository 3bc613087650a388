"""One interface to the built-in partitioners and to the user's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ...support.errors import DistributionError
from ..problem.workers import SLICE, Workers
from .graph import Graph
from .partitioners import PARTITIONERS, partition_each
from .refining import IDLE, build_workspace

Partitioner = str | Callable[..., Any]
_WORK_OF_A_CALL = 200_000  # a guess at the user's Python


class Splitter:
    """Partitions one graph under many weightings. Not for use from two threads at once."""

    def __init__(
        self,
        graph: Graph,
        capacities: np.ndarray,
        distances: np.ndarray,
        partitioner: Partitioner,
        workers: Workers,
    ) -> None:
        self.graph, self._partitioner, self._workers = graph, partitioner, workers
        self._space = build_workspace(graph, capacities, distances)
        size = len(graph.starts) - 1
        self.work = 500 + 6 * size**2 + 30 * len(graph.ends) * len(capacities)  # of one partition
        self.work += 0 if isinstance(partitioner, str) else _WORK_OF_A_CALL

    def split(self, weights: np.ndarray, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A partition and its cut for each seed. `weights` has one row, or one for each."""
        parts, cuts = np.empty((len(seeds), len(self._space.parts)), np.int8), np.empty(len(seeds))
        step = max(SLICE // self.work, 1) if isinstance(self._partitioner, str) else 1
        for first in range(0, len(seeds), step):
            rows = slice(first, first + step)
            chosen = weights[rows] if len(weights) > 1 else weights
            if isinstance(self._partitioner, str):
                kind = PARTITIONERS[self._partitioner]
                with self._workers.sharing():
                    partition_each(
                        self.graph, self._space, kind, chosen, seeds[rows], parts[rows], cuts[rows]
                    )
            else:
                parts[first], cuts[first] = self._ask(self._partitioner, chosen[0], int(seeds[first]))
            self._workers.advance()
        return parts, cuts

    def _ask(
        self, partitioner: Callable[..., Any], weights: np.ndarray, seed: int
    ) -> tuple[np.ndarray, float]:
        import networkx as nx

        size, capacities = len(self._space.parts), self._space.capacities.tolist()
        ends, weights = self.graph.ends[weights > 0], weights[weights > 0]
        graph = nx.empty_graph(size)
        graph.add_weighted_edges_from(zip(*ends.T.tolist(), weights.astype(int).tolist(), strict=True))
        answer = partitioner(graph, list(capacities), seed % 2**32)
        parts = read_placement(answer, size, capacities, "the partitioner's answer")
        cut = float(weights @ self._space.distances[parts[ends[:, 0]], parts[ends[:, 1]]])
        return np.where(np.bincount(ends.ravel(), minlength=size) > 0, parts, IDLE), cut


def read_placement(given: Any, size: int, capacities: Iterable[int], what: str) -> np.ndarray:
    """Check a placement: a list or dict of each qubit's QPU, or a list of each QPU's qubits."""
    limits = list(capacities)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise DistributionError(f"{what} must give each qubit's QPU as a list or dict, not {given!r}")
    pairs = list(given.items() if isinstance(given, Mapping) else enumerate(given))
    if pairs and not isinstance(given, Mapping) and all(isinstance(part, Iterable) for _, part in pairs):
        pairs = [(qubit, qpu) for qpu, part in pairs for qubit in part]
    if len(pairs) != size or {qubit for qubit, _ in pairs} != set(range(size)):
        raise DistributionError(
            f"{what} has {len(pairs)} entries; it must place each of qubits 0 to {size - 1} once"
        )
    homes = np.empty(size, np.int64)
    for qubit, qpu in pairs:
        if not isinstance(qpu, Integral) or not 0 <= int(qpu) < len(limits):
            raise DistributionError(f"{what} puts qubit {qubit} on QPU {qpu!r}; use 0 to {len(limits) - 1}")
        homes[int(qubit)] = qpu
    for qpu, load in enumerate(np.bincount(homes, minlength=len(limits))):
        if load > limits[qpu]:
            raise DistributionError(
                f"{what} puts {load} qubits on QPU {qpu}, which holds {limits[qpu]}; move some"
            )
    return homes


def place_idle(parts: np.ndarray, capacities: np.ndarray) -> np.ndarray:
    """The partition with its idle qubits in whatever room is left."""
    homes = parts.astype(np.int64)
    idle = homes == IDLE
    room = capacities - np.bincount(homes[~idle], minlength=len(capacities))
    homes[idle] = np.repeat(np.arange(len(capacities)), room)[::-1][: idle.sum()]
    return homes
