"""Which Pauli axis of a qubit a gate preserves, found from its matrix.

A gate G carries the axis A of one wire to the axis B if G A = B G there. A linked copy of that wire
survives such a gate, and can stand in for it. One-qubit gates carry every axis somewhere.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np
from qiskit.circuit.library import UnitaryGate

from .controlled import base_of, with_controls
from .operations import Action, Op, is_unbound, standard_action
from .turning import TURNS, Axis, turned_by

Passage = tuple[Axis, Axis]  # an axis before a gate and after it

# Tight enough that a wrong yes costs little more than rounding does. It bounds a whole run, not each gate.
TOLERANCE = 1e-12
X_AXIS: Axis = (1.0, 0.0, 0.0)
Y_AXIS: Axis = (0.0, 1.0, 0.0)
Z_AXIS: Axis = (0.0, 0.0, 1.0)
_PRINCIPAL = frozenset([X_AXIS, Y_AXIS, Z_AXIS, (-1, 0, 0), (0, -1, 0), (0, 0, -1)])
_KEEPS_Z: Passage = (Z_AXIS, Z_AXIS)
_WIDEST_MATRIX = 5
_FLOAT = frozenset([float])
_FINDING_SAMPLES, _CONFIRMING_SAMPLES = 3, 2
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_SWAP = np.eye(4)[[0, 2, 1, 3]]
# Shortcuts that spare a matrix for each angle of the commonest gates.
_DIAGONAL = frozenset(
    ("id", "z", "s", "sdg", "t", "tdg", "p", "u1", "rz", "cz", "cp", "cu1", "crz", "cs", "csdg", "rzz", "ccz")
)


def has_matrix(action: Action) -> bool:
    return action.standard or isinstance(action.operation, UnitaryGate)


def gap(first: Axis, second: Axis) -> float:
    return abs(first[0] - second[0]) + abs(first[1] - second[1]) + abs(first[2] - second[2])


def is_close(first: Axis, second: Axis, tolerance: float = TOLERANCE) -> bool:
    return gap(first, second) < tolerance


def opposite(axis: Axis) -> Axis:
    return -axis[0], -axis[1], -axis[2]


def is_parallel(first: Axis, second: Axis) -> bool:
    return is_close(first, second) or is_close(first, opposite(second))


def z_sign(axis: Axis) -> int:
    """1 or -1 for an axis along Z, and otherwise 0. It forgives what a whole run may have gathered."""
    return round(axis[2]) if abs(axis[0]) + abs(axis[1]) < 1e3 * TOLERANCE else 0


def snapped(axis: Sequence[float]) -> Axis:
    """Remove rounding error from an axis along X, Y or Z, so that Clifford circuits stay Clifford."""
    x, y, z = axis
    if (x, y, z) in _PRINCIPAL:
        return x + 0.0, y + 0.0, z + 0.0
    nearest = (float(round(x)), float(round(y)), float(round(z)))
    if is_close(nearest, (x, y, z), TOLERANCE / 4):
        return nearest
    length = (x * x + y * y + z * z) ** 0.5
    return float(x / length), float(y / length), float(z / length)


class Geometry:
    """Answers questions about sequences of gates, and remembers the answers.

    Each unbound angle is replaced by several unrelated generic ones. An axis is found from some of these
    samples and must then hold for the others too, because a few rotations can agree on an axis by chance.
    So it follows from the gates' structure, and holds for whatever is bound later.
    """

    def __init__(self) -> None:
        self._matrices: dict[Action, np.ndarray | None] = {}
        self._axes: dict[Hashable, tuple[Passage | None, ...]] = {}
        self._carried: dict[Hashable, Axis | None] = {}
        self._swaps: dict[Hashable, bool] = {}
        self._generic = random.Random(0)

    def axes(self, ops: Sequence[Op], qubits: Sequence[int]) -> tuple[Passage | None, ...]:
        """For each of `qubits`, an axis that the sequence preserves, or None."""
        key = ops[0].action if len(ops) == 1 and ops[0].qubits == qubits else _signature(ops, qubits)
        if key not in self._axes:
            self._axes[key] = self._find_axes(ops, qubits)
        return self._axes[key]

    def carry(self, ops: Sequence[Op], qubits: Sequence[int], qubit: int, axis: Axis) -> Axis | None:
        """Where the sequence takes `axis` of `qubit`, or None if it mixes that axis with others."""
        is_one_gate = len(ops) == 1 and ops[0].qubits == qubits
        key = (ops[0].action if is_one_gate else _signature(ops, qubits), qubits.index(qubit), axis)
        if key not in self._carried:
            if abs(axis[2]) == 1 and all(op.action.standard and op.action.name in _DIAGONAL for op in ops):
                return axis
            if len(ops) == 1 and _is_wide_controlled(ops[0]):
                ops, qubits, qubit = _with_one_control(ops[0], qubit)
            samples = self._samples(ops, qubits)
            # Lowering follows one axis through a whole run, and so gathers more rounding error.
            self._carried[key] = _image(samples, qubits.index(qubit), axis, 1e3 * TOLERANCE)
        return self._carried[key]

    def rotate(self, stretch: Sequence[Action], axis: Axis) -> Axis | None:
        """Where one-qubit gates take `axis`, or None if that depends on an unbound parameter."""
        result: Axis | None = axis
        for action in stretch:
            result = result and self.turn(action, result)
        return result

    def turn(self, action: Action, axis: Axis) -> Axis | None:
        if action.standard:
            if axis[0] == axis[1] == 0 and action.name in _DIAGONAL:
                return axis
            if action.name in TURNS and _FLOAT.issuperset(map(type, action.params)):
                return TURNS[action.name](axis, *action.params)
        if (matrix := self._matrix(action)) is not None:
            return turned_by(matrix.tolist(), axis)
        return _image(self._samples([Op(action, (0,))], (0,)), 0, axis, TOLERANCE)

    def matrix(self, ops: Sequence[Op], qubits: Sequence[int]) -> np.ndarray | None:
        """The sequence's matrix, if it is narrow and has no unbound parameter."""
        samples = self._samples(ops, qubits)
        return samples[0] if len(samples) == 1 else None

    def is_swap(self, ops: Sequence[Op], qubits: Sequence[int]) -> bool:
        key = _signature(ops, qubits)
        if key not in self._swaps:
            self._swaps[key] = not any(map(_has_tiny_angle, ops)) and all(
                np.abs(sample - _SWAP).max() < TOLERANCE / 100 for sample in self._samples(ops, qubits)
            )
        return self._swaps[key]

    def _find_axes(self, ops: Sequence[Op], qubits: Sequence[int]) -> tuple[Passage | None, ...]:
        if all(op.action.standard and op.action.name in _DIAGONAL for op in ops):
            return (_KEEPS_Z,) * len(qubits)
        if len(ops) == 1 and _is_wide_controlled(ops[0]):
            control, target = self._find_axes(*_with_one_control(ops[0], qubits[0])[:2])
            return (*[control] * (len(qubits) - 1), target)
        samples = self._samples(ops, qubits)
        if not samples or (len(qubits) == 2 and _schmidt_excess(samples[0]) > 1e3 * TOLERANCE):
            return (None,) * len(qubits)
        return tuple(_passage(samples, wire) for wire in range(len(qubits)))

    def _samples(self, ops: Sequence[Op], qubits: Sequence[int]) -> list[np.ndarray]:
        """The sequence's matrix; samples of it if it has unbound parameters, and none if it has no matrix."""
        if len(qubits) > _WIDEST_MATRIX or not all(has_matrix(op.action) for op in ops):
            return []
        bound = all(self._matrix(op.action) is not None for op in ops)
        return [
            self._product(ops, qubits) for _ in range(1 if bound else _FINDING_SAMPLES + _CONFIRMING_SAMPLES)
        ]

    def _product(self, ops: Sequence[Op], qubits: Sequence[int]) -> np.ndarray:
        product = None
        for op in ops:
            matrix = self._matrix(op.action)
            if matrix is None:
                matrix = self._generic_matrix(op.action)
            entries, mask = _embedding(tuple(map(qubits.index, op.qubits)), len(qubits))
            widened = matrix.take(entries) * mask
            product = widened if product is None else widened @ product
        assert product is not None
        return product

    def _matrix(self, action: Action) -> np.ndarray | None:
        if action not in self._matrices:
            known = has_matrix(action) and not action.is_unbound
            self._matrices[action] = matrix_of(action) if known else None
        return self._matrices[action]

    def _generic_matrix(self, gate: Action) -> np.ndarray:
        angles = [self._generic.uniform(0.4, 2.7) if is_unbound(angle) else angle for angle in gate.params]
        return matrix_of(standard_action(gate.name, angles))


def matrix_of(action: Action) -> np.ndarray:
    matrix = action.instruction(()).matrix if action.standard else None
    return action.operation.to_matrix() if matrix is None else matrix


def _has_tiny_angle(op: Op) -> bool:
    return any(isinstance(angle, float) and 0 < abs(angle) < 1e-9 for angle in op.action.params)


def _is_wide_controlled(op: Op) -> bool:
    return not op.action.standard and base_of(op.action) is not None


def _with_one_control(op: Op, qubit: int) -> tuple[list[Op], tuple[int, int], int]:
    """A two-qubit gate with the same axes, and the wire of it that stands for `qubit`."""
    base = base_of(op.action)
    assert base is not None
    return [Op(with_controls(base, 1), (0, 1))], (0, 1), int(qubit == op.qubits[-1])


def _signature(ops: Sequence[Op], qubits: Sequence[int]) -> Hashable:
    local = qubits.index
    return len(qubits), *[(op.action, *map(local, op.qubits)) for op in ops]


@cache
def _embedding(wires: tuple[int, ...], width: int) -> tuple[np.ndarray, np.ndarray]:
    """Which entry of a gate on `wires` each entry of the `width`-qubit matrix takes, and where it is zero."""
    states = np.arange(2**width)
    inner = sum(((states >> wire) & 1) << place for place, wire in enumerate(wires))
    rest = states & ~sum(1 << wire for wire in wires)
    return np.add.outer(inner * 2 ** len(wires), inner), rest[:, None] == rest


@cache
def _paulis_on(wire: int, width: int) -> np.ndarray:
    entries, mask = _embedding((wire,), width)
    return np.array([pauli.take(entries) * mask for pauli in _PAULIS])


def _schmidt_excess(matrix: np.ndarray) -> float:
    """Zero for a two-qubit gate with axes: those are sums of two products."""
    realigned = matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return float(np.linalg.svd(realigned, compute_uv=False)[2])


def _image(samples: list[np.ndarray], wire: int, axis: Axis, tolerance: float) -> Axis | None:
    image = None
    for matrix in samples:
        size = len(matrix)
        paulis = _paulis_on(wire, size.bit_length() - 1).reshape(3, -1)
        moved = (matrix @ np.dot(axis, paulis).reshape(size, size) @ matrix.conj().T).ravel()
        if image is None:
            image = (paulis.conj() @ moved).real / size
        if np.abs(moved - image @ paulis).max() > tolerance:
            return None
    return None if image is None else snapped(image.tolist())


def _passage(samples: list[np.ndarray], wire: int) -> Passage | None:
    # A gate near the identity keeps any axis to within rounding, so the usual ones come first.
    for axis in (Z_AXIS, X_AXIS, Y_AXIS, None):
        before = axis or _likeliest_axis(samples[:_FINDING_SAMPLES], wire)
        after = _image(samples, wire, before, TOLERANCE)
        if after is not None:
            return before, after
    return None


def _likeliest_axis(samples: list[np.ndarray], wire: int) -> Axis:
    """The least-squares solution A of G A = B G, which is linear in A and B."""
    paulis = _paulis_on(wire, len(samples[0]).bit_length() - 1)
    terms = np.hstack([np.vstack([matrix @ paulis, -paulis @ matrix]).reshape(6, -1) for matrix in samples])
    solution = np.linalg.svd(np.hstack([terms.real, terms.imag]), full_matrices=False)[0][:3, -1]
    return snapped(solution / np.linalg.norm(solution)) if solution.any() else Z_AXIS
