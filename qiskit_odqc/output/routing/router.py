"""The way into routing.

1. Find when each wire is live, and cut the circuit into tasks on lanes (liveness, tasks).
2. Group each lane's tasks that commute, and put everything into arrays (commuting, lanes).
3. Propose several sets of starting seats (seating, embedding, refinement).
4. Take many attempts through the tasks side by side, keeping the best (search, stepping, moves).
5. Write the best attempt's operations (writing, feedforward).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.chips import Chips
from ...model.route import Route
from ...model.settings import Settings
from ..lowering.lowering import Lowered
from .device import build_device
from .lanes import build_lanes
from .refinement import refine_seats
from .search import BeamSearch
from .seating import propose_seats
from .tables import NONE, Tuning
from .tasks import build_tasks
from .writing import Writer


class _Effort(NamedTuple):
    beams: int  # each starts from seats of its own
    width: int
    trips: int  # there and back, to improve the seats of a circuit without pairs


_EFFORTS = (_Effort(2, 3, 1), _Effort(4, 4, 2), _Effort(8, 5, 3), _Effort(16, 10, 5))
_OPENING = 16  # tasks for each state; later ones hardly depend on the seats
_MOST_STEPS = 100_000  # tasks, above which each beam shrinks


def route(
    lowered: Lowered, chips: Chips, settings: Settings, given: Mapping[int, int] | None
) -> tuple[Lowered, Route]:
    """`lowered` may hold no gate on several qubits but CX, swaps, pairs and opaque two-qubit gates."""
    device = build_device(chips, settings.objective, len(lowered.initial))
    tasks = build_tasks(lowered, [len(qubits) for qubits in device.usable])
    for task in tasks.items if settings.fault_tolerant else ():
        task.axes = ()  # gates that commute still spread a fault differently in another order
    lanes = build_lanes(tasks, device, Tuning.for_time_weight(device.time_weight))
    rng = np.random.default_rng(settings.seed)
    effort, opening = _EFFORTS[settings.effort], _OPENING * len(tasks.starting) + 1
    if given is not None:
        seats, opening = np.full((effort.beams, len(tasks.slot_chips)), NONE), 0
        seats[:, list(tasks.starting.values())] = [given[wire] for wire in tasks.starting]
    else:
        seats = propose_seats(lanes.problem, tasks, device, effort.beams, rng)
        if not len(lanes.problem.links):
            seats = refine_seats(seats, tasks, lanes, device, opening, effort.trips, rng)
    size = max(1, min(effort.width, effort.width * _MOST_STEPS // len(tasks.items)))
    best = BeamSearch(lanes, seats, size, opening, given is None, rng).best()
    writer = Writer(lowered, tasks, lanes, device)
    return replace(writer.write(*best), data=chips.data, ports=chips.ports), writer.route
