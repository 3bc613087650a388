"""Lays the tasks out along their lanes, in groups that commute, as the arrays of a `Problem`.

One-qubit gates are not tasks. A run of them that keeps its group's axis goes with the next task. Any
other run is a turn, and a task's frame is the number of turns before it on the slot. The writer turns
a qubit forwards or backwards to the frame of whichever task runs next.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .commuting import NO_AXIS, Axes, Pauli, Run, Z
from .device import Device
from .tables import ENTRY, FREE, LARGEST_GROUP, LINK, MEASURE, MEETING, NONE, PAIR, TASK, Problem, Tuning
from .tasks import Task, Tasks

_HORIZON = 8  # meetings ahead
_LINK_PENALTY = 0.5


class Entrance(NamedTuple):
    """How a slot gets ready for a task."""

    first_frame: int  # of the task's group
    frame: int
    prefix: Run


class Lanes(NamedTuple):
    problem: Problem
    lane_starts: list[int]
    entrances: list[list[Entrance]]  # of each task, on each slot
    turns: list[list[Run]]  # of each slot


@dataclass(slots=True)
class _Lane:
    tasks: list[int] = field(default_factory=list)
    group_starts: list[int] = field(default_factory=list)  # of each entry
    turns: list[Run] = field(default_factory=list)
    first_frame: int = 0
    axis: Pauli = NO_AXIS

    def enter(self, lead: Run, axis: Pauli, axes: Axes) -> tuple[Entrance, int]:
        """The next task's entrance, and the start of its group."""
        if axis and self.axis and len(self.tasks) - self.group_starts[-1] < LARGEST_GROUP - 1:
            image, flips = axes.image(lead, self.axis)
            if image == axis == self.axis and not flips:
                return Entrance(self.first_frame, len(self.turns), lead), self.group_starts[-1]
            if image == axis and axes.matrix(lead) is not None:
                self.turns.append(lead)
                self.axis = axis
                return Entrance(self.first_frame, len(self.turns), ()), self.group_starts[-1]
        self.turns.append(lead)
        self.first_frame, self.axis = len(self.turns), axis
        return Entrance(self.first_frame, self.first_frame, ()), len(self.tasks)

    def append(self, task: int, group_start: int) -> int:
        self.tasks.append(task)
        self.group_starts.append(group_start)
        return len(self.tasks) - 1


def build_lanes(tasks: Tasks, device: Device, tuning: Tuning) -> Lanes:
    lanes = [_Lane() for _ in range(tasks.num_lanes)]
    places: list[list[tuple[int, int]]] = [[] for _ in tasks.items]  # each task's lanes, and where in them
    entrances = [_enter(number, task, lanes, places, tasks.axes) for number, task in enumerate(tasks.items)]
    starts = np.cumsum([0, *(len(lane.tasks) for lane in lanes)]).tolist()
    operands = np.array([starts[lane] + place for own in places for lane, place in own], np.int32)
    table, links = _task_table(tasks, [len(own) for own in places], device)
    entries = _entry_table(lanes, starts, table, operands)
    read_out = [tasks.ending[op.qubits[0]] for op in tasks.measurements]
    entries["is_read_out"][[starts[slot + 1] - 1 for slot in read_out]] = True
    _add_tails(table, entries, operands, _durations(table, links, device, tuning))
    qubits = device.qubits.copy()
    qubits["resets_well"] &= len(links) > 0  # a circuit that needs no pair stays unitary
    qubits["link_penalty"][[*links["near"], *links["far"]]] = _LINK_PENALTY
    weights = tuning.lookahead * tuning.decay ** np.arange(_HORIZON)
    arrays = qubits, device.couplers, device.distances, links, table, operands, entries, weights
    problem = Problem(*arrays, len(tasks.slot_chips), tuning)
    return Lanes(problem, starts[:-1], entrances, [lane.turns for lane in lanes])


def _enter(
    number: int, task: Task, lanes: list[_Lane], places: list[list[tuple[int, int]]], axes: Axes
) -> list[Entrance]:
    entrances = []
    for index, slot in enumerate(task.slots):
        entrance, start = lanes[slot].enter(
            task.leads[index], task.axes[index] if task.axes else NO_AXIS, axes
        )
        if task.needs_pair is not None and task.needs_pair[0] == slot:
            places[task.needs_pair[1]].append((slot, lanes[slot].append(task.needs_pair[1], start)))
        places[number].append((slot, lanes[slot].append(number, start)))
        entrances.append(entrance)
    for bit in task.bits:
        _, start = lanes[bit].enter((), Z if task.is_correction else NO_AXIS, axes)
        places[number].append((bit, lanes[bit].append(number, start)))
    return entrances


def _task_table(tasks: Tasks, widths: Sequence[int], device: Device) -> tuple[np.ndarray, np.ndarray]:
    rows, first = [], 0
    links: list[tuple[int, int, float]] = []
    for task, width in zip(tasks.items, widths, strict=True):
        first_link = len(links)
        if task.kind == PAIR:
            links += device.links[tasks.slot_chips[task.slots[0]], tasks.slot_chips[task.slots[1]]]
        gates = sum(len(op.qubits) == 2 for op in task.ops) if task.is_block else 1
        bounds = first, first + len(task.slots), first + width, first_link, len(links)
        rows.append((task.kind, *bounds, gates, task.depth, task.is_block, task.is_correction, 0.0))
        first += width
    return np.array(rows, TASK), np.array(links, LINK)


def _entry_table(
    lanes: list[_Lane], starts: list[int], table: np.ndarray, operands: np.ndarray
) -> np.ndarray:
    entries, index = np.zeros(starts[-1], ENTRY), np.arange(starts[-1])
    entries["task"] = [task for lane in lanes for task in lane.tasks]
    entries["lane"] = np.repeat(np.arange(len(lanes)), np.diff(starts))
    lane_starts = np.array(starts)[entries["lane"]]
    entries["group_start"] = lane_starts + [start for lane in lanes for start in lane.group_starts]
    entries["group_end"] = np.searchsorted(entries["group_start"], entries["group_start"], "right")
    entries["leads"][operands[table["first_operand"]]] = True
    entries["is_last"] = table["kind"][entries["task"]] == FREE

    firsts = table["first_operand"][table["kind"] == MEETING]
    entries["partner"] = NONE
    entries["partner"][operands[firsts]] = operands[firsts + 1]
    entries["partner"][operands[firsts + 1]] = operands[firsts]
    meets = entries["partner"] != NONE
    before = np.cumsum(meets) - meets
    entries["rank"] = before - before[lane_starts]

    firsts = table["first_operand"][table["kind"] == PAIR]
    births = np.full(len(entries), NONE)
    for halves in (operands[firsts], operands[firsts + 1]):
        births[halves] = index[halves]
    births = np.maximum.accumulate(births)
    entries["birth"] = np.where(births >= lane_starts, births, NONE)
    return entries


def _durations(table: np.ndarray, links: np.ndarray, device: Device, tuning: Tuning) -> list[float]:
    durations = np.where(table["kind"] == MEETING, table["gates"] + tuning.meeting_overhead, 0.0)
    durations[table["kind"] == MEASURE] = np.median(device.qubits["readout_time"])
    pairs = table["kind"] == PAIR
    durations[pairs] = links["time"][table["first_link"][pairs]]
    return durations.tolist()


def _add_tails(table: np.ndarray, entries: np.ndarray, operands: np.ndarray, durations: list[float]) -> None:
    """A group lasts as long as its longest tail, or as all its tasks in a row and the shortest rest."""
    size = len(entries) + 1
    longest, in_a_row, least_rest = [0.0] * size, [0.0] * size, [np.inf] * size
    tails, times, laters = [0.0] * len(table), [0.0] * len(entries), [0.0] * len(entries)
    starts, ends, lanes = (entries[name].tolist() for name in ("group_start", "group_end", "lane"))
    lanes.append(NONE)
    listed, bounds = operands.tolist(), table[["first_operand", "end_slots", "end_operand"]].tolist()
    for task in reversed(range(len(table))):
        first, end_slots, end_operand = bounds[task]
        own, rest = listed[first:end_operand], 0.0
        for entry in own:
            end = ends[entry]
            if lanes[end] == lanes[entry]:
                laters[entry] = max(longest[end], in_a_row[end] + least_rest[end])
                rest = max(rest, laters[entry])
        tails[task] = rest + durations[task]
        for entry in listed[first:end_slots]:
            times[entry] = durations[task]
        for entry in own:
            group = starts[entry]
            longest[group], least_rest[group] = max(longest[group], tails[task]), min(least_rest[group], rest)
            in_a_row[group] += times[entry]
    table["tail"], entries["time"], entries["later"] = tails, times, laters
