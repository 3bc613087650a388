"""The cost of a blocking: each block's cut, plus the qubits moved between blocks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....support.compiled import entry_point
from ...placement.splitter import Splitter
from .matching import build_matcher, chain_blocks

_CUMULATIVE_ENTRIES = 4_000_000
_CACHED_ENTRIES = 16_000_000
_MOST_CACHED_BLOCKS = 500_000


class Fitness:
    """Scores genotypes. `edges` gives each interaction's edge and `layers` its layer, in rising order."""

    def __init__(
        self,
        splitter: Splitter,
        capacities: np.ndarray,
        edges: np.ndarray,
        layers: np.ndarray,
        homes: np.ndarray,
        pinned: bool,
        seed: int,
    ) -> None:
        self._splitter, self._edges, self._seed = splitter, edges, seed
        self._homes, self._pinned = homes, pinned
        self._matcher = build_matcher(capacities)
        self.num_layers = int(layers[-1]) + 1
        self._layer_starts = np.searchsorted(layers, np.arange(self.num_layers + 1))
        # Counts up to every `stride`-th interaction; the few in between are added as needed.
        num_edges = len(splitter.graph.ends)
        self._stride = max(8, len(edges) * num_edges // _CUMULATIVE_ENTRIES)
        self._cumulative = np.zeros((len(edges) // self._stride + 2, num_edges), np.int32)
        np.add.at(self._cumulative, (np.arange(len(edges)) // self._stride + 1, edges), 1)
        np.cumsum(self._cumulative, axis=0, out=self._cumulative)
        self._empty_cache(min(_CACHED_ENTRIES // len(homes), _MOST_CACHED_BLOCKS))

    @property
    def block_work(self) -> int:
        return self._splitter.work

    def cost(self, depths: Sequence[int]) -> int:
        return self.decode(depths)[0]

    def decode(self, depths: Sequence[int]) -> tuple[int, np.ndarray, np.ndarray]:
        """The cost, and each non-empty block's first layer and placement."""
        sizes = np.array(depths)
        stops = np.cumsum(sizes[sizes > 0])
        firsts = stops - sizes[sizes > 0]
        rows = self._cached_rows((firsts * (self.num_layers + 1) + stops).tolist())
        placements, moved = self._parts[rows], np.empty(len(rows), np.int64)
        chain_blocks(self._matcher, self._homes.copy(), placements, moved)
        return int(self._cuts[rows].sum() + moved[0 if self._pinned else 1 :].sum()), firsts, placements

    def _empty_cache(self, blocks: int) -> None:
        self._rows: dict[int, int] = {}
        self._parts, self._cuts = np.empty((blocks, len(self._homes)), np.int8), np.empty(blocks)

    def _cached_rows(self, keys: list[int]) -> list[int]:
        if len(self._rows) + len(keys) > len(self._parts):
            self._empty_cache(max(len(keys), len(self._parts)))
        missing = [key for key in keys if key not in self._rows]
        batch = max(_CUMULATIVE_ENTRIES // self._cumulative.shape[1], 1)
        for first in range(0, len(missing), batch):
            self._partition(missing[first : first + batch])
        return list(map(self._rows.__getitem__, keys))

    def _partition(self, keys: list[int]) -> None:
        bounds = self._layer_starts[np.column_stack(np.divmod(keys, self.num_layers + 1))]
        weights = np.empty((len(keys), self._cumulative.shape[1]))
        _count_interactions(self._cumulative, self._stride, self._edges, bounds, weights)
        rows = range(len(self._rows), len(self._rows) + len(keys))
        result = self._splitter.split(weights, np.array(keys) ^ self._seed)
        self._parts[rows.start : rows.stop], self._cuts[rows.start : rows.stop] = result
        self._rows.update(zip(keys, rows, strict=True))


@entry_point
def _count_interactions(
    cumulative: np.ndarray, stride: int, edges: np.ndarray, bounds: np.ndarray, weights: np.ndarray
) -> None:
    for block in range(len(bounds)):
        first, stop = bounds[block, 0], bounds[block, 1]
        for edge in range(weights.shape[1]):
            weights[block, edge] = cumulative[stop // stride, edge] - cumulative[first // stride, edge]
        for index in range(stop - stop % stride, stop):
            weights[block, edges[index]] += 1
        for index in range(first - first % stride, first):
            weights[block, edges[index]] -= 1
