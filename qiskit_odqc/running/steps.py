"""A dynamic circuit as a flat list of steps, each of which knows what is still needed after it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from qiskit.circuit import Clbit, ControlledGate, ForLoopOp, Gate, IfElseOp, QuantumCircuit


@dataclass(slots=True)
class Step:
    """A "skip" goes on at `goal` unless `bits` hold `value`. With no bits and the value 1 it always does."""

    kind: Literal["gate", "swap", "measure", "reset", "skip"]
    wires: tuple[int, ...] = ()
    bits: tuple[int, ...] = ()
    matrix: Any = None  # of a gate, on the wires after its controls
    controls: int = 0
    value: int = 0
    goal: int = 0
    live_wires: int = 0  # a mask of the wires whose state matters after the step
    live_bits: int = 0  # and of the bits that may yet be read


class Unsupported(Exception):
    """The circuit has something that only Aer can run."""


def read_steps(circuit: QuantumCircuit) -> list[Step]:
    """The circuit's gates must have been opened, so that their names can be trusted."""
    steps: list[Step] = []
    _read(circuit, range(circuit.num_qubits), range(circuit.num_clbits), steps)
    steps = _final_measurements_last(steps)
    _mark_live(steps)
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


def _read(circuit: QuantumCircuit, wires: Sequence[int], bits: Sequence[int], steps: list[Step]) -> None:
    wire_of, bit_of = (
        dict(zip(circuit.qubits, wires, strict=True)),
        dict(zip(circuit.clbits, bits, strict=True)),
    )
    for item in circuit.data:
        operation = item.operation
        own, places = tuple(wire_of[q] for q in item.qubits), tuple(bit_of[c] for c in item.clbits)
        if item.name in ("measure", "reset", "swap"):
            steps.append(Step(item.name, own, places))
        elif isinstance(operation, Gate):
            steps += [_gate(operation, own)] if own else []
        elif isinstance(operation, IfElseOp) and isinstance(operation.condition, tuple):
            _read_branches(operation, own, places, bit_of, steps)
        elif isinstance(operation, ForLoopOp):
            values, variable, body = operation.params
            for value in values:
                bound = body.assign_parameters({variable: value}) if variable in body.parameters else body
                _read(bound, own, places, steps)
        elif item.name not in ("barrier", "delay"):
            raise Unsupported


def _gate(gate: Gate, wires: tuple[int, ...]) -> Step:
    # The base gate of `cu` lacks its phase.
    if isinstance(gate, ControlledGate) and gate.num_ctrl_qubits == len(wires) - 1 and gate.name != "cu":
        return Step("gate", wires, matrix=gate.base_gate.to_matrix(), controls=gate.num_ctrl_qubits)
    return Step("gate", wires, matrix=np.asarray(gate.to_matrix()))


def _read_branches(
    operation: IfElseOp,
    wires: Sequence[int],
    bits: Sequence[int],
    bit_of: Mapping[Clbit, int],
    steps: list[Step],
) -> None:
    tested, value = operation.condition
    places = tuple(bit_of[bit] for bit in ([tested] if isinstance(tested, Clbit) else tested))
    steps.append(skip := Step("skip", bits=places, value=int(value)))
    _read(operation.blocks[0], wires, bits, steps)
    if len(operation.blocks) > 1:
        skip.goal = len(steps) + 1
        steps.append(skip := Step("skip", value=1))
        _read(operation.blocks[1], wires, bits, steps)
    skip.goal = len(steps)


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


def _mark_live(steps: Sequence[Step]) -> None:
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
