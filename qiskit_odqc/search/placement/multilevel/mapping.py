"""One attempt to place the qubits of a graph on a network.

1. Choose the QPUs to use, if there are more than it takes.
2. Split the graph among them by recursive bisection. Each cut is multilevel.
3. Anneal which QPU takes which whole part.
4. Anneal single qubits, under a pressure that rises until every capacity is kept.

No one way of doing the first two steps suits every circuit, so attempts take turns among the `_STYLES`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..graph import Graph, build_graph
from ..pins import FREE
from .assignment import Assignment
from .bisection import bisected
from .levels import Schedule, annealed


class _Style(NamedTuple):
    follows_links: bool  # else the cuts ignore the network, which is left to step 3
    spare: float  # QPUs used beyond the fewest, as a share of those
    even: bool  # whether the cuts fill the QPUs alike


_STYLES = (
    _Style(True, 0.5, True),  # a lattice of the network's own shape
    _Style(False, 0.0, False),  # clusters of any size
    _Style(False, 0.5, True),
    _Style(True, 0.0, True),
    _Style(False, 0.15, True),
    _Style(True, 0.5, False),
    _Style(False, 0.3, True),
    _Style(False, 0.5, False),
)
_SMOOTHING = Schedule(200, 0.24)
_FINISHING = Schedule(500, 0.22, last_pressure=2.0)
_SQUEEZING = Schedule(30, 0.03, first_pressure=2.0, last_pressure=1e12)
_TRADING = Schedule(3, 0.4, 0.08, 1e9, 1e9, swaps=True)  # the sweeps are for each pair of QPUs
_TRADING_TRIES = 2


def work_of(graph: Graph, num_qpus: int) -> int:
    """Of one attempt."""
    cuts, levels = num_qpus - 1, np.log2(num_qpus)
    return int(1e6 * cuts + (1e4 + 5e3 * levels) * len(graph.ends) + 300 * num_qpus**3)


def place(
    graph: Graph,
    weights: np.ndarray,
    capacities: np.ndarray,
    distances: np.ndarray,
    pins: np.ndarray,
    attempt: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Each node's QPU. A node that is not pinned and has no edge of any weight stays FREE."""
    size, count = len(pins), len(capacities)
    used, _ = build_graph(size, graph.ends[weights > 0])
    room = capacities - np.bincount(pins[pins != FREE], minlength=count)
    steps = distances / distances.min(where=distances > 0, initial=max(distances.max(), 1))
    task = Assignment(
        used, weights[weights > 0], np.ones(size, np.int64), np.zeros((size, count)), room, steps
    )
    homes, free = pins.copy(), (pins == FREE) & (np.diff(used.starts) > 0)
    if free.any():
        homes[free] = _solved(task.within(free, pins, steps), _STYLES[attempt % len(_STYLES)], rng)
    return homes


def _solved(task: Assignment, style: _Style, rng: np.random.Generator) -> np.ndarray:
    qpus = _chosen_qpus(task, style.spare)
    if style.follows_links:
        parts = bisected(task, qpus, style.even, rng)
    else:
        unlinked = task._replace(distances=1 - np.eye(len(task.capacities)), biases=0 * task.biases)
        parts = bisected(unlinked, qpus, style.even, rng)
        parts = min(parts, annealed(unlinked, parts, _SMOOTHING, rng), key=unlinked.cost)
    parts = _traded(task, parts, rng)
    ends = (_fitted(task, item, rng) for item in (parts, annealed(task, parts, _FINISHING, rng)))
    return min(ends, key=task.cost)


def _chosen_qpus(task: Assignment, spare: float) -> np.ndarray:
    """The smallest and outermost QPUs are left out first."""
    choices = [qpus := np.flatnonzero(task.capacities)]
    while task.capacities[qpus].sum() - task.capacities[qpus].min() >= len(task.sizes):
        remoteness = task.distances[np.ix_(qpus, qpus)].sum(axis=0)
        choices.append(qpus := np.delete(qpus, np.lexsort((-remoteness, task.capacities[qpus]))[0]))
    return choices[max(len(choices) - 1 - int(spare * len(qpus)), 0)]


def _traded(task: Assignment, parts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Whole parts trade QPUs, which no chain of single moves could do."""
    count = len(task.capacities)
    whole = task.contracted(parts, count)
    whole = whole._replace(sizes=np.minimum(whole.sizes, whole.capacities))  # the excess is dealt with later
    seats, least = np.arange(count), whole.weights.sum() + whole.biases.min(axis=1).sum()
    for _ in range(_TRADING_TRIES):
        if whole.cost(seats) > least * (1 + 1e-9):
            schedule = _TRADING._replace(sweeps=_TRADING.sweeps * count**2)
            seats = min(seats, annealed(whole, seats, schedule, rng), key=whole.cost)
    return seats[parts]


def _fitted(task: Assignment, parts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    while task.overflow(parts).any():
        parts = annealed(task, parts, _SQUEEZING, rng)
    return parts
