"""The interaction graph: one node a qubit, and an edge between qubits that meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import rustworkx as rx


class Graph(NamedTuple):
    """Node v has the entries `starts[v]:starts[v + 1]` of `neighbours` and `edges`."""

    starts: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray
    ends: np.ndarray


def build_graph(num_nodes: int, meetings: np.ndarray) -> tuple[Graph, np.ndarray]:
    """The graph of `meetings`, which are rows of two nodes, and the edge of each row."""
    low, high = np.sort(meetings.astype(np.int64), axis=1).T
    keys, edge_of = np.unique(low * num_nodes + high, return_inverse=True)
    ends = np.column_stack(np.divmod(keys, max(num_nodes, 1)))
    order = np.argsort(ends.ravel(), kind="stable")
    starts = np.searchsorted(ends.ravel()[order], np.arange(num_nodes + 1))
    return Graph(starts, ends.ravel()[order ^ 1], order >> 1, ends), edge_of


def cut_cost(graph: Graph, weights: np.ndarray, distances: np.ndarray, parts: np.ndarray) -> float:
    """Each edge costs its weight times the distance between the parts of its ends."""
    first, second = parts[graph.ends].T
    return float((weights * distances[first, second]).sum())


def components(num_nodes: int, meetings: np.ndarray) -> list[set[int]]:
    """The sets of nodes that `meetings` join, directly or through others."""
    graph = rx.PyGraph()
    graph.add_nodes_from(range(num_nodes))
    graph.add_edges_from_no_data(list(map(tuple, build_graph(num_nodes, meetings)[0].ends.tolist())))
    return rx.connected_components(graph)
