"""Improves seats by routing a sketch of the circuit's start there and back, as Qiskit's SabreLayout does.

Where a backward pass leaves the states is where the first gates want them, with the later ones in mind.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .commuting import X, Z
from .device import Device
from .lanes import Layout, lay_out
from .search import Search
from .tables import FINISH, MEETING
from .tasks import Task, Tasks

_TEAM = 4


def rehearsed(
    seats: np.ndarray,
    tasks: Tasks,
    layout: Layout,
    device: Device,
    length: int,
    trips: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The best of all the seats tried, as many as were given and best first. The circuit makes no pairs."""
    sketch = _sketch(tasks, layout, length)
    there, back = (_laid_out(items, tasks, layout, device) for items in (sketch, sketch[::-1]))
    tried, scores = [], []
    for trip in range(trips + 1):
        marks, ends = Search(there, seats, _TEAM, length, True, rng).ends()
        tried.append(seats)
        scores.append(marks)
        if trip < trips:
            seats = Search(back, ends, _TEAM, length, True, rng).ends()[1]
    return np.concatenate(tried)[np.concatenate(scores).argsort(kind="stable")[: len(seats)]]


def _sketch(tasks: Tasks, layout: Layout, length: int) -> list[Task]:
    """The first meetings alone. Their axes alternate from group to group, which keeps the same order."""
    sketch, groups = [], [(0, Z)] * len(tasks.slot_chips)
    for task, entrances in zip(tasks.items[: length - 1], layout.entrances, strict=False):
        if task.kind == MEETING:
            for slot, entrance in zip(task.slots[:2], entrances, strict=False):
                if groups[slot][0] != entrance.first_frame:
                    groups[slot] = entrance.first_frame, X + Z - groups[slot][1]
            axes = [groups[slot][1] for slot in task.slots[:2]]
            sketch.append(Task(MEETING, task.slots[:2], task.ops, [(), ()], axes, is_block=task.is_block))
    return sketch


def _laid_out(meetings: Sequence[Task], tasks: Tasks, layout: Layout, device: Device) -> Layout:
    count = len(tasks.slot_chips)
    items = [*meetings, Task(FINISH, range(count), [], [()] * count)]
    return lay_out(
        replace(tasks, items=items, num_lanes=count, measurements=[]), device, layout.problem.tuning
    )
