"""The built-in partitioners, which split a weighted graph among QPUs."""

from __future__ import annotations

import numpy as np

from ...support.compiled import draw, entry_point, inlined, kernel
from .graph import Graph
from .refining import IDLE, Workspace, refine

KWAY, KERNIGHAN_LIN, GPA = range(3)
PARTITIONERS = {"kway": KWAY, "kl": KERNIGHAN_LIN, "gpa": GPA}


@inlined
def _clear(graph: Graph, space: Workspace) -> None:
    for part in range(len(space.room)):
        space.room[part] = space.capacities[part]
    for node in range(len(space.parts)):
        space.parts[node], space.nodes[node].degree = IDLE, 0.0
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            space.nodes[node].degree += space.weights[graph.edges[entry]]


@inlined
def _absorb(graph: Graph, space: Workspace, node: int, part: int) -> None:
    """Contract the node into the part. A node's `gain` is the weight of its edge to the part."""
    space.parts[node] = part
    space.room[part] -= 1
    for entry in range(graph.starts[node], graph.starts[node + 1]):
        space.nodes[graph.neighbours[entry]].gain += space.weights[graph.edges[entry]]


@inlined
def _closest(space: Workspace, relative: bool) -> int:
    """The unplaced node most tied to the growing part, or IDLE if none has an edge to it."""
    chosen, best = IDLE, 0.0
    for node in range(len(space.parts)):
        item = space.nodes[node]
        if space.parts[node] == IDLE and item.gain > 0:
            tie = item.gain / item.degree if relative else item.gain
            if tie > best:
                chosen, best = node, tie
    return chosen


@inlined
def _heaviest_end(graph: Graph, space: Workspace) -> int:
    chosen, best = IDLE, 0.0
    for edge in range(len(graph.ends)):
        first, second = graph.ends[edge, 0], graph.ends[edge, 1]
        if space.weights[edge] > best and space.parts[first] == space.parts[second] == IDLE:
            chosen, best = first, space.weights[edge]
    return chosen


@inlined
def _any_unplaced(space: Workspace) -> int:
    size = len(space.parts)
    offset = draw(space.stream, size)
    for step in range(size):
        node = (offset + step) % size
        if space.parts[node] == IDLE and space.nodes[node].degree > 0:
            return node
    return IDLE


@kernel
def _grow(graph: Graph, space: Workspace, published: bool) -> None:
    """Fill one QPU at a time. GPA starts each at the heaviest edge; k-way goes on where the last stopped."""
    node = IDLE
    for part in range(len(space.room)):
        for other in range(len(space.parts)):
            space.nodes[other].gain = 0.0
        while space.room[part] > 0:
            if published and (node == IDLE or space.room[part] == space.capacities[part]):
                node = _heaviest_end(graph, space)
            if node == IDLE:
                node = _any_unplaced(space)
            if node == IDLE:
                return
            _absorb(graph, space, node, part)
            node = _closest(space, not published)


@inlined
def _deal(space: Workspace) -> None:
    """A random partition with sizes in proportion to the capacities, which Kernighan-Lin then keeps."""
    size = len(space.parts)
    for node in range(size):
        emptiest = 0
        for part in range(len(space.room)):
            if space.room[part] * space.capacities[emptiest] > space.room[emptiest] * space.capacities[part]:
                emptiest = part
        space.room[emptiest] -= 1
        other = draw(space.stream, node + 1)
        space.parts[node] = space.parts[other]
        space.parts[other] = emptiest
    for part in range(len(space.room)):
        space.room[part] = 0


@inlined
def partition(graph: Graph, space: Workspace, kind: int, seed: int) -> float:
    """Fill `space.parts`, with IDLE for nodes that have no weight, and return the cost of the cut."""
    space.stream[0] = seed
    draw(space.stream, 1)
    _clear(graph, space)
    if kind == KERNIGHAN_LIN:
        _deal(space)
    else:
        _grow(graph, space, kind == GPA)
    if kind != GPA:
        refine(graph, space, kind == KERNIGHAN_LIN)
    cut = 0.0
    for edge in range(len(graph.ends)):
        if space.weights[edge]:
            first, second = space.parts[graph.ends[edge, 0]], space.parts[graph.ends[edge, 1]]
            cut += space.weights[edge] * space.distances[first, second]
    for node in range(len(space.parts)):
        if space.nodes[node].degree == 0:
            space.parts[node] = IDLE
    return cut


@entry_point
def partition_each(
    graph: Graph,
    space: Workspace,
    kind: int,
    weights: np.ndarray,
    seeds: np.ndarray,
    parts: np.ndarray,
    cuts: np.ndarray,
) -> None:
    """Partition once for each seed, into the rows of `parts`. One row of `weights` may serve for all."""
    for row in range(len(seeds)):
        for edge in range(len(space.weights)):
            space.weights[edge] = weights[row % len(weights), edge]
        cuts[row] = partition(graph, space, kind, seeds[row])
        for node in range(len(space.parts)):
            parts[row, node] = space.parts[node]
