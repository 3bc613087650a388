"""Lowers classical copies: measuring a qubit early, and conditioning distant gates on its value."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from qiskit.circuit import ClassicalRegister
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from ..frontend.axes import Axis, matrix_of, snapped
from ..frontend.operations import Action, standard_action
from .protocols import Protocols
from .qubits import LogicalQubit

_ROUNDING = 1e-14
_NAMED = [standard_action(name) for name in ("id", "x", "y", "z", "s", "sdg", "h", "sx", "sxdg")]


class Readings:
    """The registers into which qubits are read. `name_register` names the n-th."""

    def __init__(self, protocols: Protocols, name_register: Callable[[int], str]) -> None:
        self._protocols, self._name_register = protocols, name_register
        self.registers: list[ClassicalRegister] = []
        self._free: list[ClassicalRegister] = []

    def values(self, qubits: Sequence[LogicalQubit]) -> ClassicalRegister:
        """A register whose bit k is 0 if the k-th qubit points along its axis.

        OpenQASM 2 can only test one whole register, so several qubits are read into one again.
        """
        reading = qubits[0].reading if len(qubits) == 1 else None
        if reading is not None and reading.register is not None:
            return reading.register
        register = self._take(len(qubits))
        for qubit, bit in zip(qubits, register, strict=True):
            self._protocols.read(qubit.home, qubit.axis, bit)
        if reading is None:
            self._free.append(register)
        else:
            reading.register = register
        return register

    def forget(self, qubit: LogicalQubit) -> None:
        assert qubit.reading is not None
        if qubit.reading.register is not None:
            self._free.append(qubit.reading.register)
        qubit.reading = None
        qubit.shares -= 1

    def _take(self, size: int) -> ClassicalRegister:
        for place, register in enumerate(self._free):
            if register.size == size:
                return self._free.pop(place)
        self.registers.append(ClassicalRegister(size, self._name_register(len(self.registers))))
        return self.registers[-1]


def branches(matrix: np.ndarray, axes: Mapping[int, Axis]) -> Iterator[tuple[int, Action]]:
    """What a gate does to its other wires for each value of those in `axes`, up to a phase.

    Values for which it does nothing are left out, except the last, which marks where the gate ends.
    """
    width = len(matrix).bit_length() - 1
    last = 2 ** len(axes) - 1
    for value in range(last + 1):
        states = {
            wire: _eigenstate(axis, value >> place & 1) for place, (wire, axis) in enumerate(axes.items())
        }
        restriction = np.ones((1, 1))
        for wire in range(width):
            restriction = np.kron(states.get(wire, np.eye(2)), restriction)
        rest = restriction.conj().T @ matrix @ restriction
        if value == last or not _are_proportional(rest, np.eye(len(rest))):
            yield value, _as_gate(rest)


def _eigenstate(axis: Axis, opposite: int) -> np.ndarray:
    x, y, z = (-part if opposite else part for part in snapped(axis))
    state = np.array([[1 + z], [complex(x, y)]] if z >= 0 else [[complex(x, -y)], [1 - z]])
    return state / np.linalg.norm(state)


def _are_proportional(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first - second * np.vdot(second, first) / len(first)).max() < _ROUNDING)


def _as_gate(matrix: np.ndarray) -> Action:
    """By name where it has one, so that Clifford circuits stay Clifford."""
    if len(matrix) > 2:
        return Action(UnitaryGate(matrix, check_input=False))
    if abs(matrix[0, 1]) < _ROUNDING:
        angle = cmath.phase(matrix[1, 1] / matrix[0, 0])
        if abs(math.remainder(angle, math.pi / 2)) > _ROUNDING:
            return standard_action("p", (angle,))
    named = next((action for action in _NAMED if _are_proportional(matrix, matrix_of(action))), None)
    return named or standard_action("u", tuple(map(float, OneQubitEulerDecomposer("U").angles(matrix))))
