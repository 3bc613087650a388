"""Writes the timetable into a circuit on chips, as delays. docs/scheduling.md states the rules."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from qiskit.circuit import CASE_DEFAULT, BoxOp, Clbit, Delay, IfElseOp, SwitchCaseOp, WhileLoopOp

from ...circuits.instructions import BELL_PAIR
from ...circuits.loops import rounds_of
from ...circuits.operations import JUMPS, Action, Op, Scope, walk, wires_of
from ...model.calibration import Quality
from ...support.errors import DistributionError
from ..targets.target import NetworkTarget
from .hardware import ChipHardware
from .timetable import Slot, Timetable

_ROUNDING = 1e-12  # of the run time; a shorter gap is no wait


class Padded(NamedTuple):
    """`starts` has the time of each operation of the scope, in the unit of its delays."""

    scope: Scope
    starts: list[float]


def with_delays(scope: Scope, target: NetworkTarget, outcomes: Iterable[Clbit], all_late: bool) -> Padded:
    """Every qubit is busy or delayed for the whole run. Pairs start late, or with `all_late` everything."""
    for op in walk(scope.ops):
        _check_duration_is_known(op)
    timetable = _BlockTimetable(_AlignedHardware(target), outcomes)
    timetable.add(scope.ops)
    is_late = (lambda op: True) if all_late else (lambda op: op.action.name == BELL_PAIR)
    return _padded(scope, timetable, range(target.num_qubits), timetable.run_time, is_late)


def _check_duration_is_known(op: Op) -> None:
    operation = None if op.action.standard else op.action.operation
    if isinstance(operation, (WhileLoopOp, *JUMPS)):
        cause, remedy = f"a {op.action.name} lets measurements decide the rounds", "use a plain for_loop"
    elif isinstance(operation, Delay | BoxOp) and not isinstance(operation.duration, int | float | None):
        cause, remedy = f"a {op.action.name} lasts {operation.duration}", "give it a number"
    else:
        return
    raise DistributionError(
        f"{cause}, so the circuit cannot be scheduled; {remedy}, or leave out scheduling_method"
    )


class _AlignedHardware(ChipHardware):
    """Counts in samples if the chips share a sample time, and lets operations start only where they may."""

    def __init__(self, target: NetworkTarget) -> None:
        super().__init__(target.site.network)
        self._dt, self._step = target.dt, math.lcm(target.pulse_alignment, target.acquire_alignment)

    def length(self, op: Op) -> float:
        seconds = super().quality(op).duration
        return seconds if self._dt is None else round(seconds / self._dt)

    def quality(self, op: Op) -> Quality:
        length = self.length(op)
        return Quality(length if self._dt is None else self._step * math.ceil(length / self._step), 0.0)

    def delay(self, qubit: int, length: float) -> Op:
        return Op(Action(Delay(length, "s") if self._dt is None else Delay(round(length), "dt")), (qubit,))


class _Block(NamedTuple):
    qubits: list[int]
    bodies: list[_BlockTimetable]
    length: float  # of each body, with its delays


class _BlockTimetable(Timetable):
    """Control flow has its qubits to itself, and takes as long whichever way it goes."""

    hardware: _AlignedHardware

    def __init__(self, hardware: _AlignedHardware, outcomes: Iterable[Clbit]) -> None:
        super().__init__(hardware, outcomes)
        self.blocks: dict[Slot, _Block] = {}

    def add(self, ops: Iterable[Op]) -> None:
        for op in ops:
            if op.bodies:
                self._add_block(op)
            else:
                super().add([op])

    def _add_block(self, op: Op) -> None:
        bodies = [_BlockTimetable(self.hardware, self.outcomes) for _ in op.bodies]
        for timetable, body in zip(bodies, op.bodies, strict=True):
            timetable._add_body(body.ops)
        lanes = list(dict.fromkeys(lane for body in bodies for lane in body._last))
        qubits = sorted(lane for lane in lanes if isinstance(lane, int))
        length = max(body.run_time for body in bodies)
        if isinstance(box := op.action.operation, BoxOp) and box.duration and qubits:
            as_long = Op(Action(Delay(box.duration, box.unit)), (qubits[0],))
            length = max(length, self.hardware.quality(as_long).duration)
        decision = self._decide(wires_of(op._replace(qubits=(), clbits=())))
        slot = self._book(op, [decision, *self._uses_of(lanes)], rounds_of(op) * length)
        self._occupy(lanes, slot)
        self.blocks[slot] = _Block(qubits, bodies, length)


def _padded(
    scope: Scope, timetable: _BlockTimetable, qubits: Sequence[int], end: float, is_late: Callable[[Op], bool]
) -> Padded:
    timetable.postpone(is_late)
    result, free = Padded(scope.emptied(), []), dict.fromkeys(qubits, 0.0)

    def write(op: Op, start: float) -> None:
        result.scope.ops.append(op)
        result.starts.append(start)

    def wait(waiting: Iterable[int], until: float) -> None:
        for qubit in waiting:
            if until - free[qubit] > _ROUNDING * end:
                write(timetable.hardware.delay(qubit, until - free[qubit]), free[qubit])

    for slot in timetable.slots:
        if (op := slot.op) is None:
            continue
        if op.bodies:
            op = _padded_block(op, timetable.blocks[slot], is_late)
        wait(op.qubits, slot.start)
        write(op, slot.start)
        is_timed = bool(slot.duration) and not op.bodies
        free |= dict.fromkeys(op.qubits, slot.start + timetable.hardware.length(op) if is_timed else slot.end)
    wait(qubits, end)
    return result


def _padded_block(op: Op, block: _Block, is_late: Callable[[Op], bool]) -> Op:
    """On just the qubits that it uses, with a branch of delays for when no other is taken."""
    action, operation = op.action, op.action.operation
    bodies = [
        _padded(body, timetable, block.qubits, block.length, is_late).scope
        for body, timetable in zip(op.bodies, block.bodies, strict=True)
    ]
    is_switch = isinstance(operation, SwitchCaseOp) and CASE_DEFAULT not in operation.cases()
    if block.length and (is_switch or (isinstance(operation, IfElseOp) and len(bodies) == 1)):
        hardware = block.bodies[0].hardware
        bodies.append(Scope(bodies[0].frame, [hardware.delay(qubit, block.length) for qubit in block.qubits]))
        if is_switch:
            cases = [*operation.cases_specifier(), (CASE_DEFAULT, operation.blocks[0].copy_empty_like())]
            action = Action(SwitchCaseOp(operation.target, cases, label=operation.label))
    return Op(action, tuple(block.qubits), op.clbits, tuple(bodies))
