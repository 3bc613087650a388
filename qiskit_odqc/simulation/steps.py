"""A dynamic circuit as a flat list of steps, each of which knows what is still needed after it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
from qiskit.circuit import Clbit, ForLoopOp, Gate, IfElseOp, Parameter, QuantumCircuit
from qiskit.quantum_info import Operator

from ..circuits.instructions import BELL_PAIR
from ..circuits.library import is_base_with_controls
from ..circuits.operations import Scope
from .mixed import transfer_matrix

Kind = Literal["gate", "swap", "measure", "reset", "skip"]
PairNoise = Mapping[tuple[int, ...], float]  # the chance that a pair on these wires is depolarised
_WIDEST_ON_MIXED_STATES = 4  # qubits of a gate, whose matrix has 16 times the entries for each


@dataclass(slots=True)
class Step:
    """A "skip" goes on at `goal` unless `bits` hold `value`. With no bits and the value 1 it always does."""

    kind: Kind
    wires: tuple[int, ...] = ()
    bits: tuple[int, ...] = ()
    matrix: Any = None  # of a gate, on the wires after its controls
    controls: int = 0
    value: int = 0
    goal: int = 0
    live_wires: int = 0  # a mask of the wires whose state matters after the step
    live_bits: int = 0  # and of the bits that may yet be read


class Unsupported(Exception):
    """The circuit has something that only Aer can run, or that Aer runs sooner."""


def read_steps(scope: Scope, pair_noise: PairNoise | None = None) -> list[Step]:
    """The scope must have been opened. With `pair_noise`, the gates act on mixed states."""
    reader = _StepReader(pair_noise)
    reader.read(scope, range(len(scope.frame.clbits)), {})
    steps = _final_measurements_last(reader.steps)
    _find_live(steps)
    return steps


def peak_width(steps: Sequence[Step]) -> int:
    """The most qubits that are in superposition at once: a qubit is not, after a measurement or reset."""
    active = peak = 0
    arriving: dict[int, int] = {}
    for index, step in enumerate(steps):
        active |= arriving.pop(index, 0)
        if step.kind == "skip":
            arriving[step.goal] = arriving.get(step.goal, 0) | active
        elif step.kind == "swap":
            active = _exchanged(active, step.wires)
        elif step.kind == "gate":
            active |= _mask(step.wires)
        else:
            active &= ~_mask(step.wires)
        peak = max(peak, active.bit_count())
    return peak


class _StepReader:
    def __init__(self, pair_noise: PairNoise | None) -> None:
        self._pair_noise = pair_noise
        self.steps: list[Step] = []

    def read(self, scope: Scope, bits: Sequence[int], counters: Mapping[Parameter, int]) -> None:
        """`counters` has the value of each loop's variable."""
        bit_of = dict(zip(scope.frame.clbits, bits, strict=True))
        for op in scope.ops:
            operation, places = op.action.operation, tuple(bit_of[bit] for bit in op.clbits)
            if op.action.name in ("measure", "reset", "swap"):
                self.steps.append(Step(cast(Kind, op.action.name), op.qubits, places))
            elif isinstance(operation, Gate):
                gate = _bound(operation, counters) if op.action.is_unbound else operation
                self.steps.append(self._gate(gate, op.qubits))
            elif isinstance(operation, IfElseOp) and isinstance(operation.condition, tuple):
                tested, value = operation.condition
                read = tuple(bit_of[bit] for bit in ([tested] if isinstance(tested, Clbit) else tested))
                self._branches(Step("skip", bits=read, value=int(value)), op.bodies, places, counters)
            elif isinstance(operation, ForLoopOp):
                values, counter, _ = operation.params
                for value in values:
                    inner = {**counters, counter: value} if isinstance(counter, Parameter) else counters
                    self.read(op.bodies[0], places, inner)
            elif op.action.name not in ("barrier", "delay"):
                raise Unsupported

    def _branches(
        self, skip: Step, bodies: Sequence[Scope], bits: Sequence[int], counters: Mapping[Parameter, int]
    ) -> None:
        self.steps.append(skip)
        self.read(bodies[0], bits, counters)
        if len(bodies) > 1:
            skip.goal = len(self.steps) + 1
            self.steps.append(skip := Step("skip", value=1))
            self.read(bodies[1], bits, counters)
        skip.goal = len(self.steps)

    def _gate(self, gate: Gate, wires: tuple[int, ...]) -> Step:
        if self._pair_noise is not None:
            if len(wires) > _WIDEST_ON_MIXED_STATES:
                raise Unsupported
            depolarising = (
                self._pair_noise.get(wires, 0.0) if gate.label == BELL_PAIR and gate.name == "cx" else 0.0
            )
            return Step("gate", wires, matrix=transfer_matrix(_matrix(gate), depolarising))
        if is_base_with_controls(gate) and gate.base_gate.num_qubits == 1:
            return Step("gate", wires, matrix=gate.base_gate.to_matrix(), controls=gate.num_ctrl_qubits)
        return Step("gate", wires, matrix=_matrix(gate))


def _matrix(gate: Gate) -> np.ndarray:
    return np.asarray(gate.to_matrix()) if hasattr(gate, "__array__") else Operator(gate).data


def _bound(gate: Gate, values: Mapping[Parameter, int]) -> Gate:
    holder = QuantumCircuit(gate.num_qubits)
    holder.append(gate, holder.qubits)
    return holder.assign_parameters(values, strict=False).data[0].operation


def _final_measurements_last(steps: list[Step]) -> list[Step]:
    """Shots that a measurement has parted would each repeat all the work that follows it."""
    conditional, end = [], 0
    for index, step in enumerate(steps):
        conditional.append(index < end)
        end = max(end, step.goal)
    wires, bits, final = 0, 0, set()
    for index in reversed(range(len(steps))):
        step = steps[index]
        used_later = wires & _mask(step.wires) or bits & _mask(step.bits)
        if step.kind == "measure" and not conditional[index] and not used_later:
            final.add(index)
        wires, bits = wires | _mask(step.wires), bits | _mask(step.bits)
    new_index = np.cumsum([0, *(index not in final for index in range(len(steps)))])
    for step in steps:
        step.goal = int(new_index[step.goal])
    return [steps[index] for index in sorted(range(len(steps)), key=final.__contains__)]


def _find_live(steps: Sequence[Step]) -> None:
    before = [(0, 0)] * (len(steps) + 1)
    for index in reversed(range(len(steps))):
        step = steps[index]
        wires, bits = step.live_wires, step.live_bits = before[index + 1]
        if step.kind == "skip":
            wires, bits = wires | before[step.goal][0], bits | before[step.goal][1] | _mask(step.bits)
        elif step.kind == "swap":
            wires = _exchanged(wires, step.wires)
        elif step.kind == "reset":
            wires &= ~_mask(step.wires)
        else:
            wires, bits = wires | _mask(step.wires), bits & ~_mask(step.bits)
        before[index] = wires, bits


def _mask(places: Sequence[int]) -> int:
    return sum(1 << place for place in places)


def _exchanged(mask: int, pair: Sequence[int]) -> int:
    return mask ^ _mask(pair) if (mask & _mask(pair)).bit_count() == 1 else mask
