"""A lower bound on the pairs of any plan for a problem."""

from __future__ import annotations

import numpy as np

from ..placement.graph import components
from ..placement.pins import FREE
from ..problem.problem import Problem
from ..problem.topology import Topology


def lower_bound(problem: Problem, topology: Topology, pinned: np.ndarray | None) -> int:
    """No placement, order, copies or moves can run the problem's gates for fewer pairs.

    Qubits that gates join, directly or through others, start on at least as many QPUs as it takes to hold
    them. Pairs spent on those qubits must connect these QPUs, which takes one less than their number.
    A reset cuts a wire in two, and only the first part is tied to a starting place.
    """
    parts, count = _wire_parts(problem)
    room, bound = np.cumsum(np.sort(topology.capacities)[::-1]), 0
    for component in components(count, parts[problem.pairs]):
        wires = [part for part in component if part < problem.num_qubits]
        if len(wires) > 1:
            pinned_to = set() if pinned is None else set(pinned[wires]) - {FREE}
            bound += max(int(np.searchsorted(room, len(wires))), len(pinned_to) - 1)
    return bound


def _wire_parts(problem: Problem) -> tuple[np.ndarray, int]:
    """The part of each operand, and the number of parts. A wire's first part has the wire's number."""
    parts = problem.wire.astype(np.int64)
    if problem.fresh is None:
        return parts, problem.num_qubits + 1
    order = problem.by_wire
    reborn = np.append(False, problem.resets[order[:-1]])[: len(order)]
    is_first = np.diff(parts[order], prepend=-1) != 0
    labels = np.where(reborn, problem.num_qubits + np.cumsum(reborn), parts[order])
    parts[order] = labels[np.maximum.accumulate(np.where(reborn | is_first, np.arange(len(order)), 0))]
    return parts, problem.num_qubits + 1 + int(reborn.sum())
