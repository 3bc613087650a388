"""Lowers classical copies: measuring a qubit early, and conditioning distant gates on its value."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from qiskit.circuit import ClassicalRegister
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from ...circuits.axes import Axis, snapped
from ...circuits.cliffords import named_gates
from ...circuits.operations import Action, Op, standard_action
from .machine import LogicalQubit
from .protocols import Protocols

_ROUNDING = 1e-14
_IDENTITY = standard_action("id")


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
        if len(qubits) == 1 and qubits[0].register is not None:
            return qubits[0].register
        register = self._take(len(qubits))
        for qubit, bit in zip(qubits, register, strict=True):
            self._protocols.read(qubit.holder, qubit.axis, bit)
        if len(qubits) == 1:
            qubits[0].register = register
        else:
            self._free.append(register)
        return register

    def forget(self, qubit: LogicalQubit) -> None:
        if qubit.register is not None:
            self._free.append(qubit.register)
        qubit.register = None

    def _take(self, size: int) -> ClassicalRegister:
        for place, register in enumerate(self._free):
            if register.size == size:
                return self._free.pop(place)
        self.registers.append(ClassicalRegister(size, self._name_register(len(self.registers))))
        return self.registers[-1]


def branches(matrix: np.ndarray, axes: Mapping[int, Axis]) -> list[tuple[int, Op]]:
    """What a gate does to its other wires for each value of those in `axes`, up to a phase.

    Those wires are numbered from zero, and a value may take several gates or none. Identity gates are
    added so that each wire is named, and so that the highest value comes last and shows where the gate ends.
    """
    width = len(matrix).bit_length() - 1
    gates = [_as_gates(_restricted(matrix, axes, value)) for value in range(2 ** len(axes))]
    named = {wire for branch in gates for gate in branch for wire in gate.qubits}
    idle = [wire for wire in range(width - len(axes)) if wire not in named]
    gates[-1] = [*(Op(_IDENTITY, (wire,)) for wire in idle), *gates[-1]] or [Op(_IDENTITY, (0,))]
    return [(value, gate) for value, branch in enumerate(gates) for gate in branch]


def _restricted(matrix: np.ndarray, axes: Mapping[int, Axis], value: int) -> np.ndarray:
    states = {wire: _eigenstate(axis, value >> place & 1) for place, (wire, axis) in enumerate(axes.items())}
    restriction = np.ones((1, 1))
    for wire in range(len(matrix).bit_length() - 1):
        restriction = np.kron(states.get(wire, np.eye(2)), restriction)
    return restriction.conj().T @ matrix @ restriction


def _eigenstate(axis: Axis, opposite: int) -> np.ndarray:
    x, y, z = (-part if opposite else part for part in snapped(axis))
    state = np.array([[1 + z], [complex(x, y)]] if z >= 0 else [[complex(x, -y)], [1 - z]])
    return state / np.linalg.norm(state)


def _as_gates(matrix: np.ndarray) -> Sequence[Op]:
    """By name where they have one, so that Clifford circuits stay Clifford."""
    if (named := named_gates(matrix)) is not None:
        return named
    if len(matrix) > 2:
        action = Action(UnitaryGate(matrix, check_input=False))
    elif abs(matrix[0, 1]) < _ROUNDING:
        action = standard_action("p", (cmath.phase(matrix[1, 1] / matrix[0, 0]),))
    else:
        action = standard_action("u", tuple(map(float, OneQubitEulerDecomposer("U").angles(matrix))))
    return [Op(action, tuple(range(len(matrix).bit_length() - 1)))]
