"""The kernels of the multilevel placement: pairing nodes up, and annealing their parts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....support.compiled import draw, entry_point, inlined, kernel
from .assignment import Assignment

UNPAIRED = -1
_ESCAPES = 8  # one move in so many from an overfull part may go anywhere
_RIVALS = 3


class Layout(NamedTuple):
    parts: np.ndarray
    room: np.ndarray  # negative in an overfull part
    stream: np.ndarray


@entry_point
def pair_up(task: Assignment, order: np.ndarray, labels: np.ndarray) -> int:
    """Heavy-edge matching, which prefers small nodes. Returns how many labels it gives."""
    graph, count = task.graph, 0
    for node in order:
        if labels[node] == UNPAIRED:
            partner, best = node, 0.0
            for entry in range(graph.starts[node], graph.starts[node + 1]):
                other = graph.neighbours[entry]
                tie = task.weights[graph.edges[entry]] / task.sizes[other]
                if tie > best and labels[other] == UNPAIRED:
                    partner, best = other, tie
            labels[node] = labels[partner] = count
            count += 1
    return count


@inlined
def _crowding(room: int) -> int:
    return min(room, 0) * min(room, 0)


@inlined
def _price(task: Assignment, layout: Layout, node: int, target: int, pressure: float) -> float:
    """What moving the node adds to the cost, and to the penalty for overfull parts."""
    graph, source, size = task.graph, layout.parts[node], task.sizes[node]
    price = task.biases[node, target] - task.biases[node, source]
    for entry in range(graph.starts[node], graph.starts[node + 1]):
        there = layout.parts[graph.neighbours[entry]]
        further = task.distances[target, there] - task.distances[source, there]
        price += task.weights[graph.edges[entry]] * further
    old, new = layout.room[source], layout.room[target]
    return price + pressure * (
        _crowding(old + size) + _crowding(new - size) - _crowding(old) - _crowding(new)
    )


@inlined
def _move(task: Assignment, layout: Layout, node: int, target: int) -> None:
    layout.room[layout.parts[node]] += task.sizes[node]
    layout.room[target] -= task.sizes[node]
    layout.parts[node] = target


@inlined
def _accepts(layout: Layout, price: float, temperature: float) -> bool:
    if price <= 0 or price > 20 * temperature:
        return price <= 0
    return draw(layout.stream, 1 << 30) < math.exp(-price / temperature) * (1 << 30)


@kernel
def _try_move(task: Assignment, layout: Layout, node: int, temperature: float, pressure: float) -> None:
    """Offer the node a neighbour's part, so that borders shift and no part springs up inside another."""
    first, source = task.graph.starts[node], layout.parts[node]
    degree = task.graph.starts[node + 1] - first
    if degree == 0 or (layout.room[source] < 0 and draw(layout.stream, _ESCAPES) == 0):
        target = draw(layout.stream, len(layout.room))
    else:
        target = layout.parts[task.graph.neighbours[first + draw(layout.stream, degree)]]
    if target != source and _accepts(layout, _price(task, layout, node, target, pressure), temperature):
        _move(task, layout, node, target)


@inlined
def _near_a_neighbour(task: Assignment, layout: Layout, node: int) -> int:
    """Of a few random nodes, the one whose part is nearest to that of a random neighbour of `node`."""
    first, chosen = task.graph.starts[node], draw(layout.stream, len(layout.parts))
    degree = task.graph.starts[node + 1] - first
    if degree:
        away = task.distances[layout.parts[task.graph.neighbours[first + draw(layout.stream, degree)]]]
        for _ in range(_RIVALS):
            rival = draw(layout.stream, len(layout.parts))
            if 0 < away[layout.parts[rival]] < away[layout.parts[chosen]]:
                chosen = rival
    return chosen


@kernel
def _try_swap(task: Assignment, layout: Layout, node: int, temperature: float, pressure: float) -> None:
    other = _near_a_neighbour(task, layout, node)
    source, target = layout.parts[node], layout.parts[other]
    if source != target:
        price = _price(task, layout, node, target, pressure)
        _move(task, layout, node, target)
        if _accepts(layout, price + _price(task, layout, other, source, pressure), temperature):
            _move(task, layout, other, source)
        else:
            _move(task, layout, node, source)


@entry_point
def sweep(
    task: Assignment, layout: Layout, temperatures: np.ndarray, pressures: np.ndarray, swaps: bool
) -> None:
    """Give every node one try at each temperature."""
    for step in range(len(temperatures)):
        for node in range(len(layout.parts)):
            if swaps:
                _try_swap(task, layout, node, temperatures[step], pressures[step])
            else:
                _try_move(task, layout, node, temperatures[step], pressures[step])
