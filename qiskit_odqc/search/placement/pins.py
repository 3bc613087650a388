"""Qubits that the caller has pinned to QPUs, while the search places the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..beam.driver import Start
from ..problem.problem import Problem
from ..problem.topology import Topology
from .refining import IDLE

FREE = IDLE  # the pin of a qubit that may start anywhere


def with_pins(start: Start, pins: np.ndarray, problem: Problem, topology: Topology) -> Start:
    """A start like this one, in which every pinned qubit is in its place."""
    if ((pins == FREE) | (pins == start.homes)).all():
        return start
    names = _renaming(start.homes, pins, topology.twins)
    hints = np.where(start.hints < 0, ~names[~np.minimum(start.hints, -1)], start.hints).astype(np.int32)
    blocks = {place: names[homes] for place, homes in start.blocks.items()}
    homes = names[start.homes]
    uses = np.bincount(problem.wire[problem.meets], minlength=len(pins))
    for qubit in np.flatnonzero(pins != FREE):
        residents = np.flatnonzero(homes == pins[qubit])
        if qubit not in residents and len(residents) == topology.capacities[pins[qubit]]:
            movable = residents[pins[residents] != pins[qubit]]
            homes[movable[np.argmin(uses[movable])]] = homes[qubit]
        homes[qubit] = pins[qubit]
    return replace(start, homes=homes, hints=hints, blocks=blocks)


def _renaming(homes: np.ndarray, pins: np.ndarray, twins: list[int]) -> np.ndarray:
    """A new number for each QPU. Interchangeable ones trade all their qubits for nothing, to meet pins."""
    names, settled = np.arange(len(twins)), set[int]()
    for qubit in np.flatnonzero(pins != FREE):
        here, wanted = int(names[homes[qubit]]), int(pins[qubit])
        if twins[here] == twins[wanted] and settled.isdisjoint((here, wanted)):
            names[names == wanted], names[homes[qubit]] = here, wanted
            settled.add(wanted)
    return names
