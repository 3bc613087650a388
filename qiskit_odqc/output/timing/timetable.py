"""When each operation of a lowered or routed circuit runs. docs/hardware.md states the model."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from qiskit.circuit import Delay, Instruction
from qiskit.utils import apply_prefix

from ...circuits.instructions import BELL_PAIR
from ...circuits.operations import Op, has_jump, is_directive, walk, wires_of
from ...model.calibration import PLAIN_GATE, PLAIN_MEASUREMENT, Quality, decay_rate
from ...model.chips import Chips
from ...model.network import Network
from ..lowering.lowering import Lowered
from ..routing.native import is_correction

_INSTANT = Quality(0.0, 0.0)
_LOOPS = ("for_loop", "while_loop")


class Figures(NamedTuple):
    """The hardware of QPUs that are not chips: the same for every qubit."""

    gate_time: float = PLAIN_GATE.duration
    measurement_time: float = PLAIN_MEASUREMENT.duration
    gate_error: float = 0.0
    measurement_error: float = 0.0
    coherence_time: float = math.inf


class Timetable:
    """Starts each operation as soon as its qubits are free and everything that decides it is known."""

    def __init__(self, lowered: Lowered) -> None:
        self._lowered = lowered
        self._outcomes = {bit for register in lowered.outcomes for bit in register}
        self._free: dict[Hashable, float] = defaultdict(float)  # for a bit, when its value is known
        self._read: dict[Hashable, float] = defaultdict(float)  # when that value was last used
        self._holding: dict[int, bool] = {}  # the qubits that decay, and whether each was just measured
        self._decided = 0.0  # when it is known that the operation in hand will run
        self.run_time = 0.0
        self.loss = 0.0  # -ln(success probability), which still tells long circuits apart
        self._run(lowered.scope.ops)
        for qubit in lowered.final:
            if self._holding.get(qubit) is False:
                self.loss += self._decay_rate(qubit) * (self.run_time - self._free[qubit])

    def _quality(self, op: Op) -> Quality:
        raise NotImplementedError

    def _decay_rate(self, qubit: int) -> float:
        raise NotImplementedError

    def _claim(self, op: Op) -> Sequence[Hashable]:
        """The qubits and links that the operation keeps busy."""
        return op.qubits

    def _run(self, ops: Iterable[Op]) -> None:
        for op in ops:
            if op.bodies:
                self._control_flow(op)
            elif op.action.is_barrier:
                self._barrier(op)
            elif not is_directive(op):
                self._operation(op)

    def _barrier(self, op: Op) -> None:
        self._wait(op.qubits, max((self._free[qubit] for qubit in op.qubits), default=0.0))

    def _wait(self, qubits: Iterable[int], until: float) -> None:
        for qubit in qubits:
            if until > self._free[qubit]:
                if qubit in self._holding:
                    self.loss += self._decay_rate(qubit) * (until - self._free[qubit])
                self._free[qubit] = until

    def _operation(self, op: Op) -> None:
        name, bits = op.action.name, wires_of(op)[len(op.qubits) :]
        if name == "reset":
            self._holding.pop(op.qubits[0], None)
        busy = self._claim(op)
        duration, error = self._quality(op) if op.qubits else _INSTANT
        start = max([self._decided, *map(self._free.__getitem__, busy)])
        # Our outcome bits are reused, but hardware need not wait for that.
        is_signal = name == "measure" and op.clbits[0] in self._outcomes
        if is_correction(op):
            start = max(start, *map(self._free.__getitem__, bits))
            bits = ()
        elif bits and not is_signal:
            start = max(start, *(max(self._free[bit], self._read[bit]) for bit in bits))
        self._wait(op.qubits, start)
        self._free.update(dict.fromkeys((*busy, *bits), start + duration))
        if is_signal and op.qubits[0] not in self._lowered.final:
            self._holding.pop(op.qubits[0], None)
        else:
            self._holding.update(dict.fromkeys(op.qubits, name == "measure"))
        self.run_time = max(self.run_time, start + duration)
        self.loss += -math.log1p(-error) if error < 1 else math.inf

    def _control_flow(self, op: Op) -> None:
        outer, condition = self._decided, wires_of(op._replace(qubits=(), clbits=()))
        start = last = self._decide(condition)
        for body in op.bodies:
            self._decided = start
            # A leading barrier only holds a transpiled body at full width.
            held = bool(body.ops) and body.ops[0].action.is_barrier and self._is_full_width(body.ops[0])
            self._run(body.ops[held:])
            last = max(last, self._decided)
        if op.action.name == "while_loop":
            last = max(last, self._decide(condition))
        if op.action.name in _LOOPS:  # its qubits are free once it is known to be over
            self._wait({q for inner in walk([op]) if not is_directive(inner) for q in inner.qubits}, last)
        # Whether the rest of a loop's body runs depends on each jump before it.
        self._decided = last if op.action.name not in _LOOPS and has_jump(op) else outer

    def _decide(self, condition: Sequence[Hashable]) -> float:
        time = max([self._decided, *map(self._free.__getitem__, condition)])
        for bit in condition:
            self._read[bit] = max(self._read[bit], time)
        return time

    def _is_full_width(self, barrier: Op) -> bool:
        return False


class UniformTimetable(Timetable):
    def __init__(self, lowered: Lowered, network: Network, figures: Figures) -> None:
        self._figures, self._rate = figures, decay_rate(figures.coherence_time, figures.coherence_time)
        self._links = {link.qpus: link for link in network.links}
        self._owners = {wire: qpu for qpu, wires in enumerate(lowered.ports) for wire in wires}
        limits = zip(network.communication_qubits, lowered.ports, strict=True)
        self._spare = [None if limit is None else [0.0] * (limit - len(ports)) for limit, ports in limits]
        super().__init__(lowered)

    def _link(self, pair: Op) -> tuple[int, int]:
        first, second = sorted(self._owners[wire] for wire in pair.qubits)
        return first, second

    def _claim(self, op: Op) -> Sequence[Hashable]:
        if op.action.name == "reset" and op.qubits[0] in self._owners:
            # The next pair takes the communication qubit that is free first, used so far or not.
            wire, unused = op.qubits[0], self._spare[self._owners[op.qubits[0]]]
            self._free[wire] = 0.0 if unused is None else heapq.heappushpop(unused, self._free[wire])
        return (*op.qubits, self._link(op)) if op.action.name == BELL_PAIR else op.qubits

    def _quality(self, op: Op) -> Quality:
        name, figures = op.action.name, self._figures
        if name == BELL_PAIR:
            link = self._links[self._link(op)]
            return Quality(link.generation_time, 1 - link.fidelity)
        if name in ("measure", "reset"):
            return Quality(figures.measurement_time, figures.measurement_error * (name == "measure"))
        return Quality(figures.gate_time, figures.gate_error * (len(op.qubits) > 1))

    def _decay_rate(self, qubit: int) -> float:
        return self._rate


class ChipTimetable(Timetable):
    def __init__(self, routed: Lowered, chips: Chips) -> None:
        self._chips, self._links = chips, {link.qpus: link for link in chips.links}
        self._rates = [rate for chip in chips.calibrations for rate in chip.decay_rates]
        super().__init__(routed)

    def _quality(self, op: Op) -> Quality:
        chips, operation = self._chips, op.action.operation
        chip = chips.chip_of(min(op.qubits))
        if op.action.name == BELL_PAIR:
            link = self._links[chip, chips.chip_of(max(op.qubits))]
            return Quality(link.generation_time, 1 - link.fidelity)
        if isinstance(operation, Delay):
            seconds = _seconds(operation, chips.targets[chip].dt)
            return Quality(seconds, -math.expm1(-seconds * self._rates[op.qubits[0]]))
        name = operation.blocks[0].data[0].name if is_correction(op) else op.action.name
        return chips.calibrations[chip].quality(name, tuple(q - chips.offsets[chip] for q in op.qubits))

    def _decay_rate(self, qubit: int) -> float:
        return self._rates[qubit]

    def _is_full_width(self, barrier: Op) -> bool:
        return len(barrier.qubits) == self._chips.offsets[-1]


def _seconds(delay: Instruction, sample_time: float | None) -> float:
    length = delay.params[0]
    if isinstance(length, int | float) and delay.unit != "dt":
        return apply_prefix(length, delay.unit)
    if isinstance(length, int | float) and sample_time is not None:
        return length * sample_time
    return PLAIN_GATE.duration
