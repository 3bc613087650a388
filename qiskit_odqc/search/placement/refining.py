"""Improving a partition by chains of single moves, as Kernighan-Lin and Fiduccia-Mattheyses do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.compiled import entry_point, inlined, kernel
from .graph import Graph

IDLE = -1  # the part of a node that the partition leaves out
NODE = np.dtype([("gain", "f8"), ("degree", "f8"), ("target", "i4"), ("locked", "i4")], align=True)
_LONGEST_DRY_SPELL = 40  # moves without a new best before a pass gives up
_MOST_PASSES = 12


class Workspace(NamedTuple):
    capacities: np.ndarray
    distances: np.ndarray  # between parts
    weights: np.ndarray  # of the edges
    parts: np.ndarray
    room: np.ndarray
    prices: np.ndarray  # [node, part]: the cost of its edges if it were there
    nodes: np.ndarray
    moves: np.ndarray  # node and former part
    stream: np.ndarray


def build_workspace(graph: Graph, capacities: np.ndarray, distances: np.ndarray) -> Workspace:
    size, count = len(graph.starts) - 1, len(capacities)
    return Workspace(
        np.array(capacities, np.int64),
        np.array(distances, np.float64, order="C"),
        np.zeros(len(graph.ends)),
        np.zeros(size, np.int64),
        np.zeros(count, np.int64),
        np.zeros((size, count)),
        np.zeros(size, NODE),
        np.zeros((size, 2), np.int64),
        np.zeros(1, np.int64),
    )


@inlined
def _best_target(space: Workspace, node: int, needs_room: bool) -> tuple[float, int]:
    here, gain, target = space.parts[node], -np.inf, IDLE
    for part in range(len(space.room)):
        saving = space.prices[node, here] - space.prices[node, part]
        if part != here and saving > gain and (space.room[part] > 0 or not needs_room):
            gain, target = saving, part
    return gain, target


@kernel
def _shift(graph: Graph, space: Workspace, node: int, target: int) -> None:
    source, space.parts[node] = space.parts[node], target
    space.room[source] += 1
    space.room[target] -= 1
    for entry in range(graph.starts[node], graph.starts[node + 1]):
        weight, other = space.weights[graph.edges[entry]], graph.neighbours[entry]
        if weight:
            for part in range(len(space.room)):
                space.prices[other, part] += weight * (
                    space.distances[target, part] - space.distances[source, part]
                )
            space.nodes[other].gain, space.nodes[other].target = _best_target(space, other, False)


@inlined
def _add_edge_prices(graph: Graph, space: Workspace) -> None:
    for node in range(len(space.parts)):
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            weight, there = space.weights[graph.edges[entry]], space.parts[graph.neighbours[entry]]
            for part in range(len(space.room) if weight else 0):
                space.prices[node, part] += weight * space.distances[there, part]


@inlined
def _next_move(space: Workspace, overfull: int) -> tuple[float, int, int]:
    """The best move of a free node. A part may overflow by one, and the next move then relieves it."""
    best, chosen, target = -np.inf, IDLE, IDLE
    for node in range(len(space.parts)):
        if not space.nodes[node].locked and overfull in (IDLE, space.parts[node]):
            gain, part = space.nodes[node].gain, space.nodes[node].target
            if overfull != IDLE:
                gain, part = _best_target(space, node, True)
            if gain > best:
                best, chosen, target = gain, node, part
    return best, chosen, target


@inlined
def _one_pass(graph: Graph, space: Workspace) -> bool:
    for node in range(len(space.parts)):
        item = space.nodes[node]
        item.locked = space.parts[node] == IDLE
        if not item.locked:
            item.gain, item.target = _best_target(space, node, False)
    total, best, made, kept, overfull = 0.0, 1e-9, 0, 0, IDLE
    while made - kept < _LONGEST_DRY_SPELL:
        gain, node, target = _next_move(space, overfull)
        if node == IDLE:
            break
        space.moves[made, 0], space.moves[made, 1], space.nodes[node].locked = node, space.parts[node], True
        _shift(graph, space, node, target)
        total, made, overfull = total + gain, made + 1, target if space.room[target] < 0 else IDLE
        if overfull == IDLE and total > best:
            best, kept = total + 1e-9, made
    for move in range(made - 1, kept - 1, -1):
        _shift(graph, space, space.moves[move, 0], space.moves[move, 1])
    return kept > 0


@kernel
def refine(graph: Graph, space: Workspace, until_converged: bool) -> None:
    """Improve `space.parts` within `space.room`."""
    for node in range(len(space.parts)):
        for part in range(len(space.room)):
            space.prices[node, part] = 0
    _refine(graph, space, until_converged)


@entry_point
def refine_with_fees(graph: Graph, space: Workspace) -> None:
    """The same, where `space.prices` holds what each node costs in each part apart from its edges."""
    _refine(graph, space, False)


@kernel
def _refine(graph: Graph, space: Workspace, until_converged: bool) -> None:
    _add_edge_prices(graph, space)
    passes = 0
    while (until_converged or passes < _MOST_PASSES) and _one_pass(graph, space):
        passes += 1
