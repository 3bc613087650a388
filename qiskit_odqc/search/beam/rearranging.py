"""Taking the qubits from one placement to another, between blocks or at the end of a body."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..problem.topology import UNREACHABLE, Topology
from .beam import MOVE, TRADE
from .tables import NONE

Step = tuple[int, int, int, int]  # the arguments of `migrate`


def rearrangement(topology: Topology, homes: np.ndarray, goal: np.ndarray) -> Iterator[Step]:
    """The steps that turn `homes` into `goal`. The caller's steps must update `homes` as they come."""
    can_wait = all(
        topology.communication[qpu] > 1 for qpu in range(topology.num_qpus) if topology.linked[qpu]
    )
    while (misplaced := np.flatnonzero(homes != goal)).size:
        spare = topology.capacities - np.bincount(homes, minlength=topology.num_qpus)
        # A qubit that waits on an overfull QPU comes first, then any whose goal has room.
        wire = int(misplaced[np.argmax(2 * (spare[homes[misplaced]] < 0) + (spare[goal[misplaced]] > 0))])
        target = int(goal[wire])
        if can_wait:
            yield MOVE, wire, target, NONE
            continue
        leaving = misplaced[homes[misplaced] == target]
        other = NONE if spare[target] > 0 else int(leaving[np.argmax(goal[leaving] == homes[wire])])
        yield from _trade(topology, homes, wire, target, other)


def _trade(topology: Topology, homes: np.ndarray, wire: int, target: int, other: int) -> Iterator[Step]:
    """Swap `wire` with `other`, or with a gap, through QPUs that cannot relay, and restore those."""
    path = [int(homes[wire])]
    while topology.routes[path[-1], target]["cost"] == UNREACHABLE:
        path.append(int(topology.routes[path[-1], target]["walk"]))
    displaced = []
    for qpu in path[1:]:
        residents = np.flatnonzero(homes == qpu)
        displaced.append(int(residents[0]) if len(residents) == topology.capacities[qpu] else NONE)
        yield TRADE, wire, qpu, displaced[-1]
    yield TRADE, wire, target, other
    for (back, qpu), resident in zip(reversed(list(pairwise(path))), reversed(displaced), strict=True):
        if other != NONE:
            yield TRADE, other, back, resident
        elif resident != NONE:
            yield TRADE, resident, qpu, NONE
