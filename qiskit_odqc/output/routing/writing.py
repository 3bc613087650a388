"""Replays the router's log as operations on the chips' qubits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import rustworkx as rx
from qiskit.circuit import Reset
from qiskit.synthesis import OneQubitEulerDecomposer

from ...circuits.operations import Action, Op, Scope, standard_action
from ...model.route import Cleared, Ran, Route, Swapped
from ..lowering.lowering import Lowered
from .commuting import Run
from .device import Device
from .feedforward import FeedforwardBits
from .lanes import Entrance, Lanes
from .numbering import step_in_place
from .tables import CLOSE, FREE, MERGE, NONE, OPEN, PAIR, RAN, RESEAT, RESET_AND_MOVE, SWAP
from .tasks import Task, Tasks, on_other_qubits

_CX, _RESET = standard_action("cx"), Action(Reset())
_SWAPPER_TRIALS = 4  # fixed, so that the result does not depend on the number of cores
_ROUNDING = 1e-13


@dataclass
class _ControlFlow:
    """An operation whose bodies are being written."""

    op: Op
    outer: Scope
    outer_route: Route
    positions: list[int]
    bodies: list[Scope] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)


class Writer:
    def __init__(self, lowered: Lowered, tasks: Tasks, lanes: Lanes, device: Device) -> None:
        self._lowered, self._tasks, self._lanes, self._device = lowered, tasks, lanes, device
        self._scope = lowered.scope.emptied()
        self.route: Route = []
        self._feedforward = FeedforwardBits(lowered, tasks.items)
        self._frames = [0] * len(tasks.slot_chips)
        self._open: list[_ControlFlow] = []
        self._latest_cx = [NONE] * len(device.qubits)  # its place in the scope
        self._origins = list(range(len(device.qubits)))  # where each qubit's content started
        self._seats: list[int] = []
        self._positions: list[int] = []
        self._slots = [NONE] * len(device.qubits)

    def write(self, seats: Sequence[int], log: np.ndarray) -> Lowered:
        self._seats = list(seats)
        self._place(seats)
        for kind, first, second in log.tolist():
            if kind == RAN:
                self._run(first, second)
            else:
                self._swap(kind, first, second)
        ends = {wire: self._positions[slot] for wire, slot in self._tasks.ending.items()}
        self._scope.ops += [on_other_qubits(op, ends) for op in self._tasks.measurements]
        self.route += [Ran(self._tasks.numbering.of(op)) for op in self._tasks.measurements]
        initial = [self._seats[self._tasks.starting[wire]] for wire in self._lowered.initial]
        final, outcomes = [ends[wire] for wire in self._lowered.final], self._feedforward.registers
        return replace(self._lowered, scope=self._scope, outcomes=outcomes, initial=initial, final=final)

    def _place(self, positions: Sequence[int]) -> None:
        self._positions, self._slots = list(positions), [NONE] * len(self._slots)
        for slot, qubit in enumerate(positions):
            if qubit != NONE:
                self._slots[qubit] = slot

    def _swap(self, kind: int, source: int, target: int) -> None:
        ops, there, back = self._scope.ops, Op(_CX, (source, target)), Op(_CX, (target, source))
        if kind == MERGE:  # a swap's first CX cancels the one before it
            gate = ops[self._latest_cx[source]]
            ops[self._latest_cx[source]] = Op(_CX, gate.qubits[::-1])
            ops.append(gate)
        elif kind == SWAP:
            ops += there, back, there
        elif kind == RESET_AND_MOVE:
            ops += Op(_RESET, (target,)), there, back
            self.route.append(Cleared(target))
        elif kind != RESEAT:
            ops += there, back
        self._slots[source], self._slots[target] = self._slots[target], self._slots[source]
        if kind != RESEAT:
            self.route.append(Swapped(source, target, into_zero=kind not in (MERGE, SWAP)))
            self._origins[source], self._origins[target] = self._origins[target], self._origins[source]
        for qubit in (source, target):
            if (slot := self._slots[qubit]) != NONE:
                self._positions[slot] = qubit
                if kind == RESEAT:
                    self._seats[slot] = self._origins[qubit]

    def _run(self, number: int, link: int) -> None:
        task = self._tasks.items[number]
        if task.kind == PAIR:
            self._seat_halves(task, link)
        for slot, entrance in zip(task.slots, self._lanes.entrances[number], strict=True):
            self._enter(slot, entrance)
        if task.kind == OPEN:
            self._open.append(_ControlFlow(task.ops[0], self._scope, self.route, list(self._positions)))
            self.route.append(Ran(task.numbers, self._open[-1].routes, is_fence=True))
            self._scope, self.route = task.ops[0].bodies[0].emptied(), []
        elif task.kind == CLOSE:
            self._close(task)
        elif task.kind == FREE:
            self._slots[self._positions[task.slots[0]]] = self._positions[task.slots[0]] = NONE
        elif task.is_block:
            self.route.append(Ran(task.numbers))
            self._scope.ops += [on_other_qubits(op, self._positions) for op in task.ops]
            for qubit in self._scope.ops[-1].qubits:
                self._latest_cx[qubit] = len(self._scope.ops) - 1
        else:
            for op in task.ops:
                op = self._feedforward.rebound(op, task.bits[0]) if task.is_feedforward else op
                self._scope.ops.append(on_other_qubits(op, self._positions))
                self.route += [step_in_place(self._scope.ops[-1], number) for number in task.numbers[-1:]]

    def _seat_halves(self, task: Task, link: int) -> None:
        ports = self._lanes.problem.links[link].item()
        for slot, port, number in zip(task.slots, ports, task.numbers, strict=False):
            self.route.append(Cleared(port, number))
            self._positions[slot], self._slots[port] = port, slot
            self._scope.ops.append(Op(_RESET, (port,)))

    def _enter(self, slot: int, entrance: Entrance) -> None:
        if self._frames[slot] < entrance.first_frame:
            self._turn(slot, entrance.first_frame - 1)
            self._turn(slot, entrance.first_frame)
        self._turn(slot, entrance.frame)
        self._apply(entrance.prefix, slot)

    def _turn(self, slot: int, goal: int) -> None:
        frame, turns, self._frames[slot] = self._frames[slot], self._lanes.turns[slot], goal
        if goal == frame + 1:
            self._apply(turns[frame], slot)
        elif goal != frame:
            between = tuple(gate for turn in turns[min(frame, goal) : max(frame, goal)] for gate in turn)
            matrix = self._tasks.axes.matrix(between)
            assert matrix is not None
            *angles, phase = OneQubitEulerDecomposer("U").angles_and_phase(
                matrix if goal > frame else matrix.conj().T
            )
            self._scope.global_phase += phase
            self._apply((standard_action("u", [*map(_snapped, angles)]),), slot)

    def _apply(self, run: Run, slot: int) -> None:
        if run:
            qubits = (self._positions[slot],)
            self._scope.ops += [Op(action, qubits) for action in run]

    def _close(self, task: Task) -> None:
        control = self._open[-1]
        self._swap_back({self._positions[now]: control.positions[then] for now, then in task.returning})
        self._place(control.positions)
        if not task.ends_body:
            return
        control.bodies.append(self._scope)
        control.routes.append(self.route)
        if len(control.bodies) < len(control.op.bodies):
            self._scope, self.route = control.op.bodies[len(control.bodies)].emptied(), []
        else:
            self._scope, qubits = control.outer, tuple(self._positions[slot] for slot in control.op.qubits)
            self._scope.ops.append(control.op._replace(qubits=qubits, bodies=tuple(control.bodies)))
            self.route = self._open.pop().outer_route

    def _swap_back(self, goals: dict[int, int]) -> None:
        by_chip: dict[int, dict[int, int]] = defaultdict(dict)
        for qubit, goal in goals.items():
            by_chip[self._device.chip_of(qubit)][qubit] = goal
        for chip, moves in sorted(by_chip.items()):
            usable, graph = self._device.usable[chip], self._device.graphs[chip]
            mapping = {usable.index(qubit): usable.index(goal) for qubit, goal in moves.items()}
            for first, second in rx.graph_token_swapper(graph, mapping, _SWAPPER_TRIALS, 0, 1 << 30):
                self._swap(SWAP, usable[first], usable[second])


def _snapped(angle: float) -> float:
    """Without rounding error near a quarter turn, so that Clifford circuits stay Clifford."""
    nearest = round(angle / (math.pi / 2)) * math.pi / 2
    return nearest if abs(angle - nearest) < _ROUNDING else angle
