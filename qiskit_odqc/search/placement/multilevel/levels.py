"""Annealing an assignment, at one level of detail or from a coarse one down."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .assignment import Assignment
from .moves import UNPAIRED, Layout, pair_up, sweep

_COARSEST = 24  # nodes
_MOST_STRAIGHTENING = 10_000_000  # moves tried
_LEAST_SHRINKING = 0.9  # a level that keeps more of the nodes is not worth making


class Schedule(NamedTuple):
    """Temperatures and pressures are in units of a node's mean weight of edges.

    The pressure is the penalty for a part that is overfull by one node, and grows with the square.
    """

    sweeps: int
    hot: float
    cold: float = 0.03
    first_pressure: float = 0.1
    last_pressure: float = 0.1
    swaps: bool = False  # whether nodes trade parts, in place of moving alone


# Borders between the patches of a lattice melt at about 0.3. Just below that, they straighten fastest.
_FROM_SCRATCH, _REFINING = Schedule(80, 0.5), Schedule(40, 0.24, last_pressure=0.5)


def annealed(task: Assignment, parts: np.ndarray, schedule: Schedule, rng: np.random.Generator) -> np.ndarray:
    """Parts may end a little overfull, unless the last pressure is high."""
    time = np.linspace(0, 1, schedule.sweeps)
    temperatures = schedule.hot + (schedule.cold - schedule.hot) * time
    pressures = schedule.first_pressure * (schedule.last_pressure / schedule.first_pressure) ** time**2
    layout = Layout(parts.copy(), task.capacities - task.loads(parts), rng.integers(1 << 62, size=1))
    unit, size = task.mean_degree(), task.sizes.sum() / len(parts)
    sweep(task, layout, unit * temperatures, unit * pressures / size**2, schedule.swaps)
    return layout.parts


def best_split(task: Assignment, tries: int, rng: np.random.Generator) -> np.ndarray:
    """The best of several multilevel partitions. A part may be overfull by a few nodes."""
    pressure, size = _REFINING.last_pressure * task.mean_degree(), len(task.sizes)

    def energy(parts: np.ndarray) -> float:
        return task.cost(parts) + pressure * (task.overflow(parts) ** 2).sum()

    best = min((_split(task, rng) for _ in range(tries)), key=energy)
    # A kink in a cut spoils every later one. It wanders out in about as many sweeps as there are nodes, but
    # only while the pressure is too low to hold it in place.
    sweeps = min(3 * size, _MOST_STRAIGHTENING // size)
    straightening = Schedule(sweeps, 0.25, 0.08, 0.25 / size, _REFINING.last_pressure)
    return min(best, annealed(task, best, straightening, rng), key=energy)


def _split(task: Assignment, rng: np.random.Generator) -> np.ndarray:
    """Merge neighbours in pairs and split that smaller graph, in which one move shifts a whole patch."""
    size = len(task.sizes)
    if size > _COARSEST:
        labels = np.full(size, UNPAIRED)
        small_first = np.argsort(task.sizes + rng.random(size) * task.sizes.mean(), kind="stable")
        if (count := pair_up(task, small_first, labels)) < _LEAST_SHRINKING * size:
            return annealed(task, _split(task.contracted(labels, count), rng)[labels], _REFINING, rng)
    return annealed(task, rng.integers(len(task.capacities), size=size), _FROM_SCRATCH, rng)
