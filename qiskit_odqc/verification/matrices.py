"""The linear algebra of verification. It shares nothing with the front end's geometry."""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Hashable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlledGate, ParameterExpression
from qiskit.circuit.library import UnitaryGate

from ..circuits.operations import Action, Op, standard_action

Frame = tuple[complex, complex, complex, complex]  # a 2x2 unitary by rows; tuples are faster than arrays
_Shape = Sequence[tuple[Action, tuple[int, ...]]]  # gates on wires that count from zero
_Vector = tuple[float, float, float]
TOLERANCE = 1e-8
IDENTITY: Frame = (1, 0, 0, 1)
PAULI_X: Frame = (0, 1, 1, 0)
PAULI_Z: Frame = (1, 0, 0, -1)
HADAMARD: Frame = (0.5**0.5, 0.5**0.5, 0.5**0.5, -(0.5**0.5))
PAULIS = {"x": np.array([[0, 1], [1, 0]]), "y": np.array([[0, -1j], [1j, 0]]), "z": np.diag([1, -1])}
_WIDEST = 6


def times(left: Frame, right: Frame) -> Frame:
    if right is IDENTITY:
        return left
    a, b, c, d = left
    e, f, g, h = right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def dagger(frame: Frame) -> Frame:
    return frame[0].conjugate(), frame[2].conjugate(), frame[1].conjugate(), frame[3].conjugate()


def is_diagonal(frame: Frame) -> bool:
    return abs(frame[1]) < TOLERANCE


def is_flipping(frame: Frame) -> bool:
    return abs(frame[0]) < TOLERANCE


def is_along_z(frame: Frame) -> bool:
    return is_diagonal(frame) or is_flipping(frame)


def flip_of(frame: Frame) -> Frame:
    """What a frame along Z does to a value in that basis."""
    return PAULI_X if is_flipping(frame) else IDENTITY


def is_same(first: Frame, second: Frame) -> bool:
    """Up to a global phase."""
    if first == second:
        return True
    quotient = times(dagger(first), second)
    return is_diagonal(quotient) and abs(quotient[0] - quotient[3]) < TOLERANCE


def is_equal(first: Frame, second: Frame) -> bool:
    """Global phase included."""
    return all(abs(mine - theirs) < TOLERANCE for mine, theirs in zip(first, second, strict=True))


def trial_value(name: str) -> float:
    """The arbitrary value at which an unbound parameter is checked."""
    return 0.3 + 2.5 * zlib.crc32(name.encode(errors="replace")) / 2**32


def is_one_qubit_gate(op: Op) -> bool:
    return len(op.qubits) == 1 and (op.action.standard or isinstance(op.action.operation, UnitaryGate))


class Matrices:
    """Matrices of gates and of short sequences, remembered."""

    def __init__(self) -> None:
        self._frames: dict[Action, Frame] = {}
        self._bases: dict[Action, Frame | None] = {}
        self._products: dict[Hashable, np.ndarray | None] = {}
        self._pivots: dict[Hashable, _Vector | None] = {}
        self._images: dict[Hashable, Frame | None] = {}

    def frame(self, action: Action) -> Frame:
        if (frame := self._frames.get(action)) is None:
            frame = self._frames[action] = tuple(matrix_of(action).ravel().tolist())
        return frame

    def base(self, op: Op) -> Frame | None:
        """What the gate does to its last qubit, if it does nothing unless all its others are 1."""
        if op.action not in self._bases:
            base = op.action if is_one_qubit_gate(op) else _base(op.action)
            self._bases[op.action] = None if base is None else self.frame(base)
        return self._bases[op.action]

    def in_order(self, ops: Sequence[Op], qubits: Sequence[int | None]) -> np.ndarray | None:
        """The matrix of `ops`, most significant qubit first. None unless they act on just those qubits."""
        places = {qubit: place for place, qubit in enumerate(qubits)}
        if len(places) < len(qubits) or places.keys() != {qubit for op in ops for qubit in op.qubits}:
            return None
        return _multiply([(op.action, tuple(places[qubit] for qubit in op.qubits)) for op in ops])

    def product(self, ops: Sequence[Op], first: int) -> np.ndarray | None:
        """The matrix of `ops` with the qubit `first` as its most significant, or None if it has none."""
        key = _shape(ops, first)
        if key not in self._products:
            self._products[key] = _multiply(_narrowed(key))
        return self._products[key]

    def share_an_axis(self, units: Sequence[Sequence[Op]], qubit: int) -> bool:
        """Whether one Pauli axis of `qubit` commutes with every sequence."""
        pivots = []
        for ops in units:
            if (pivot := self._pivot(ops, qubit)) is None:
                return False
            pivots.append(pivot)
        x, y, z = max(pivots, key=lambda pivot: math.hypot(*pivot))
        limit = TOLERANCE * math.hypot(x, y, z)
        return all(math.hypot(y * w - z * v, z * u - x * w, x * v - y * u) <= limit for u, v, w in pivots)

    def _pivot(self, ops: Sequence[Op], qubit: int) -> _Vector | None:
        """The axis that commutes with the sequence. Its length tells how far the others are from that."""
        if all(map(is_one_qubit_gate, ops)):
            a, b, c, d = reduce(times, [self.frame(op.action) for op in reversed(ops)])
            phase = 1j / cmath.sqrt(a * d - b * c)
            return (phase * (b + c)).real, (phase * 1j * (b - c)).real, (phase * (a - d)).real
        if (key := _shape(ops, qubit)) not in self._pivots:
            self._pivots[key] = _pivot_of(self.product(ops, qubit))
        return self._pivots[key]

    def carried(self, ops: Sequence[Op], qubit: int, frame: Frame) -> Frame | None:
        """A frame whose Z axis is where `ops` take that of `frame`, or None if they do not keep it sharp."""
        top, bottom = frame[0], frame[2]  # the state on the frame's Z axis
        a, c = abs(top) ** 2 - abs(bottom) ** 2, 2 * bottom * top.conjugate()
        b = c.conjugate()
        key = (_shape(ops, qubit), round(a.real, 12), round(b.real, 12), round(b.imag, 12))
        if key not in self._images:
            self._images[key] = _carry(self.product(ops, qubit), np.array([[a, b], [c, -a]]))
        return self._images[key]


def _shape(ops: Sequence[Op], first: int) -> tuple[tuple[Action, tuple[int, ...]], ...]:
    if len(ops) == 1 and len(ops[0].qubits) == 2:
        return ((ops[0].action, (0, 1) if ops[0].qubits[0] == first else (1, 0)),)
    order = {first: 0}
    return tuple([(op.action, tuple([order.setdefault(q, len(order)) for q in op.qubits])) for op in ops])


def tried(angle: Any) -> float:
    """The angle with its unbound parameters at their trial values.

    Those are moved off the real line, where a root or a logarithm may have no value. Taking the real part
    keeps sums and multiples of angles, which is all that a distribution may make of them.
    """
    if not isinstance(angle, ParameterExpression):
        return angle
    values = {parameter: trial_value(parameter.name) + 0.1j for parameter in angle.parameters}
    try:
        return complex(angle.bind(values)).real
    except (ArithmeticError, RuntimeError, TypeError):  # it overflows
        return trial_value(str(angle))


def is_same_angle(first: Any, second: Any) -> bool:
    """By value: Qiskit compares expressions by their spelling, so that `1*a*b` is not `a*b`."""
    return first == second or math.isclose(tried(first), tried(second), rel_tol=1e-12, abs_tol=1e-12)


def matrix_of(action: Action) -> np.ndarray:
    if not action.standard:
        return action.operation.to_matrix()
    bound = standard_action(action.name, [*map(tried, action.params)]) if action.is_unbound else action
    instruction = bound.instruction(())
    matrix = instruction.matrix
    return instruction.operation.to_matrix() if matrix is None else matrix


def _base(action: Action) -> Action | None:
    gate = action.operation
    if not isinstance(gate, ControlledGate) or gate.ctrl_state != 2 ** (gate.num_qubits - 1) - 1:
        return None
    base = CircuitInstruction(gate.base_gate)
    is_plain = (
        gate.num_qubits == gate.num_ctrl_qubits + 1 and len(gate.params) < 4
    )  # CU has a phase of its own
    return standard_action(base.name, gate.params) if is_plain and base.is_standard_gate() else None


def _narrowed(shape: _Shape) -> _Shape:
    """All the controls of a wide gate act alike, so one stands for them."""
    action, wires = shape[0]
    base = _base(action) if len(shape) == 1 and not action.standard else None
    if base is None:
        return shape
    matrix = np.kron(matrix_of(base), np.diag([0, 1])) + np.kron(np.eye(2), np.diag([1, 0]))
    return [(Action(UnitaryGate(matrix, check_input=False)), (1, 0) if wires[-1] == 0 else (0, 1))]


def applied(matrix: np.ndarray, wires: Sequence[int], tensor: np.ndarray) -> np.ndarray:
    """The tensor, which has an axis for each wire, after a gate with that matrix in Qiskit's order."""
    places, count = wires[::-1], len(wires)
    product = np.tensordot(matrix.reshape((2,) * 2 * count), tensor, (range(count, 2 * count), places))
    return np.moveaxis(product, range(count), places)


def _multiply(shape: _Shape) -> np.ndarray | None:
    width = 1 + max(max(wires) for _, wires in shape)
    if width > _WIDEST or not all(
        action.standard or isinstance(action.operation, UnitaryGate) for action, _ in shape
    ):
        return None
    total = np.eye(2**width, dtype=complex).reshape((2,) * width + (-1,))
    for action, wires in shape:
        total = applied(matrix_of(action), wires, total)
    return total.reshape(2**width, -1)


def _pivot_of(matrix: np.ndarray | None) -> _Vector | None:
    if matrix is None:
        return None
    paulis = [np.kron(pauli, np.eye(len(matrix) // 2)) for pauli in PAULIS.values()]
    columns = np.array([(pauli @ matrix - matrix @ pauli).ravel().view(float) for pauli in paulis]).T
    _, sizes, axes = np.linalg.svd(columns, full_matrices=False)
    x, y, z = (sizes[0] * axes[-1]).tolist()
    return (x, y, z) if sizes[-1] < TOLERANCE else None


def _carry(matrix: np.ndarray | None, axis: np.ndarray) -> Frame | None:
    if matrix is None:
        return None
    rest = np.eye(len(matrix) // 2)
    moved = matrix @ np.kron(axis, rest) @ matrix.conj().T
    image = moved[:: len(rest), :: len(rest)]
    if np.abs(moved - np.kron(image, rest)).max() > TOLERANCE:
        return None
    return tuple(np.linalg.eigh(image)[1][:, ::-1].ravel().tolist())
