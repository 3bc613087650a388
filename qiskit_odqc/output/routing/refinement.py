"""Improves seats by routing a skeleton of the circuit's start there and back, as Qiskit's SabreLayout does.

Where a backward pass leaves the states is where the first gates want them, with the later ones in mind.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .commuting import X, Z
from .device import Device
from .lanes import Lanes, build_lanes
from .search import BeamSearch
from .tables import FINISH, MEETING
from .tasks import Task, Tasks

_WIDTH = 4


def refine_seats(
    seats: np.ndarray,
    tasks: Tasks,
    lanes: Lanes,
    device: Device,
    length: int,
    trips: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The best of all the seats tried, as many as were given and best first. The circuit makes no pairs."""
    skeleton = _skeleton(tasks, lanes, length)
    there, back = (_lanes_of(items, tasks, lanes, device) for items in (skeleton, skeleton[::-1]))
    tried, scores = [], []
    for trip in range(trips + 1):
        trip_scores, ends = BeamSearch(there, seats, _WIDTH, length, True, rng).ends()
        tried.append(seats)
        scores.append(trip_scores)
        if trip < trips:
            seats = BeamSearch(back, ends, _WIDTH, length, True, rng).ends()[1]
    return np.concatenate(tried)[np.concatenate(scores).argsort(kind="stable")[: len(seats)]]


def _skeleton(tasks: Tasks, lanes: Lanes, length: int) -> list[Task]:
    """The first meetings alone. Their axes alternate from group to group, which keeps the same order."""
    skeleton, groups = [], [(0, Z)] * len(tasks.slot_chips)
    for task, entrances in zip(tasks.items[: length - 1], lanes.entrances, strict=False):
        if task.kind == MEETING:
            for slot, entrance in zip(task.slots[:2], entrances, strict=False):
                if groups[slot][0] != entrance.first_frame:
                    groups[slot] = entrance.first_frame, X + Z - groups[slot][1]
            axes = [groups[slot][1] for slot in task.slots[:2]]
            skeleton.append(Task(MEETING, task.slots[:2], task.ops, [(), ()], axes, is_block=task.is_block))
    return skeleton


def _lanes_of(meetings: Sequence[Task], tasks: Tasks, lanes: Lanes, device: Device) -> Lanes:
    count = len(tasks.slot_chips)
    items = [*meetings, Task(FINISH, range(count), [], [()] * count)]
    return build_lanes(
        replace(tasks, items=items, num_lanes=count, measurements=[]), device, lanes.problem.tuning
    )
