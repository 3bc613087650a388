"""One interface to the built-in partitioners and to the user's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ...support.errors import DistributionError
from ..problem.workers import SLICE, Workers
from .graph import Graph, cut_cost
from .multilevel.mapping import place, work_of
from .partitioners import PARTITIONERS, partition_each
from .pins import FREE
from .refining import IDLE, build_workspace

Partitioner = str | Callable[..., Any]
MULTILEVEL = "multilevel"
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
        if partitioner == MULTILEVEL:
            self.work = work_of(graph, len(capacities))
        elif callable(partitioner):
            self.work += _WORK_OF_A_CALL

    def split(self, weights: np.ndarray, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A partition and its cut for each seed. `weights` has one row, or one for each."""
        parts, cuts = np.empty((len(seeds), len(self._space.parts)), np.int8), np.empty(len(seeds))
        kind = PARTITIONERS.get(self._partitioner) if isinstance(self._partitioner, str) else None
        step = 1 if kind is None else max(SLICE // self.work, 1)
        for first in range(0, len(seeds), step):
            rows = slice(first, first + step)
            chosen = weights[rows] if len(weights) > 1 else weights
            if kind is None:
                parts[first] = self._in_python(chosen[0], int(seeds[first]))
                cuts[first] = cut_cost(self.graph, chosen[0], self._space.distances, parts[first])
            else:
                with self._workers.sharing():
                    partition_each(
                        self.graph, self._space, kind, chosen, seeds[rows], parts[rows], cuts[rows]
                    )
            self._workers.advance()
        return parts, cuts

    def _in_python(self, weights: np.ndarray, seed: int) -> np.ndarray:
        if callable(self._partitioner):
            return self._ask(self._partitioner, weights, seed)
        space, pins = self._space, np.full(len(self._space.parts), FREE)
        return place(
            self.graph, weights, space.capacities, space.distances, pins, 1, np.random.default_rng(seed)
        )

    def _ask(self, partitioner: Callable[..., Any], weights: np.ndarray, seed: int) -> np.ndarray:
        import networkx as nx

        size, capacities = len(self._space.parts), self._space.capacities.tolist()
        ends, weights = self.graph.ends[weights > 0], weights[weights > 0]
        graph = nx.empty_graph(size)
        graph.add_weighted_edges_from(zip(*ends.T.tolist(), weights.astype(int).tolist(), strict=True))
        answer = partitioner(graph, list(capacities), seed % 2**32)
        parts = read_placement(answer, size, capacities, "the partitioner's answer", may_omit=False)
        return np.where(np.bincount(ends.ravel(), minlength=size) > 0, parts, IDLE)


def read_placement(
    given: Any, size: int, capacities: Iterable[int], what: str, may_omit: bool = True
) -> np.ndarray:
    """Check a placement: a list or dict of each qubit's QPU, or a list of each QPU's qubits.

    With `may_omit` a dict may leave qubits out, which are then FREE.
    """
    limits = list(capacities)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise DistributionError(f"{what} must give each qubit's QPU as a list or dict, not {given!r}")
    pairs = list(given.items() if isinstance(given, Mapping) else enumerate(given))
    if pairs and not isinstance(given, Mapping) and all(isinstance(part, Iterable) for _, part in pairs):
        pairs = [(qubit, qpu) for qpu, part in pairs for qubit in part]
    if may_omit and isinstance(given, Mapping):
        if unknown := [qubit for qubit, _ in pairs if qubit not in range(size)]:
            raise DistributionError(f"{what} names qubit {unknown[0]!r}; use the numbers 0 to {size - 1}")
    elif len(pairs) != size or {qubit for qubit, _ in pairs} != set(range(size)):
        remedy = ", or be a dict of the qubits to pin" if may_omit else ""
        raise DistributionError(
            f"{what} has {len(pairs)} entries; it must place each of qubits 0 to {size - 1} once{remedy}"
        )
    homes = np.full(size, FREE)
    for qubit, qpu in pairs:
        if not isinstance(qpu, Integral) or not 0 <= int(qpu) < len(limits):
            raise DistributionError(f"{what} puts qubit {qubit} on QPU {qpu!r}; use 0 to {len(limits) - 1}")
        homes[int(qubit)] = qpu
    for qpu, load in enumerate(np.bincount(homes[homes != FREE], minlength=len(limits))):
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
