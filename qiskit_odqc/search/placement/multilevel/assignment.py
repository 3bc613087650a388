"""The problem that every step of the multilevel placement solves, at some size."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..graph import Graph, build_graph, cut_cost


class Assignment(NamedTuple):
    """Put each node in a part, within the capacities. An edge costs its weight times the parts' distance."""

    graph: Graph
    weights: np.ndarray  # of the edges
    sizes: np.ndarray  # the qubits in each node
    biases: np.ndarray  # [node, part]: what its edges to qubits outside the graph cost if it is there
    capacities: np.ndarray
    distances: np.ndarray

    def cost(self, parts: np.ndarray) -> float:
        inside = cut_cost(self.graph, self.weights, self.distances, parts)
        return float(inside + self.biases[np.arange(len(parts)), parts].sum())

    def loads(self, parts: np.ndarray) -> np.ndarray:
        return np.bincount(parts, self.sizes, len(self.capacities)).astype(np.int64)

    def overflow(self, parts: np.ndarray) -> np.ndarray:
        return np.maximum(self.loads(parts) - self.capacities, 0)

    def mean_degree(self) -> float:
        """The weight of a node's edges, on average. It sets the scale of every cost."""
        return float(2 * self.weights.sum() / np.count_nonzero(self.sizes)) or 1.0

    def contracted(self, labels: np.ndarray, count: int) -> Assignment:
        """With the nodes of each label made one."""
        biases = np.zeros((count, len(self.capacities)))
        np.add.at(biases, labels, self.biases)
        ends = labels[self.graph.ends]
        kept = ends[:, 0] != ends[:, 1]
        graph, edges = build_graph(count, ends[kept])
        weights = np.bincount(edges, self.weights[kept], len(graph.ends)).astype(float)
        sizes = np.bincount(labels, self.sizes, count).astype(np.int64)
        return self._replace(graph=graph, weights=weights, sizes=sizes, biases=biases)

    def within(self, inside: np.ndarray, places: np.ndarray, reach: np.ndarray) -> Assignment:
        """For the nodes `inside` alone. Each other node stays at its place, `reach[place]` from the parts."""
        numbers, ends = np.cumsum(inside) - 1, self.graph.ends
        first, second = inside[ends].T
        biases = self.biases[inside]
        for crossing, near, far in ((first & ~second, 0, 1), (second & ~first, 1, 0)):
            costs = self.weights[crossing, None] * reach[places[ends[crossing, far]]]
            np.add.at(biases, numbers[ends[crossing, near]], costs)
        graph, _ = build_graph(len(biases), numbers[ends[first & second]])  # the edges keep their order
        return self._replace(
            graph=graph, weights=self.weights[first & second], sizes=self.sizes[inside], biases=biases
        )
