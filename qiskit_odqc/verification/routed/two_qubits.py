"""The algebra of gates on one or two qubits. In a 4x4 matrix the first qubit is the more significant."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..matrices import IDENTITY, PAULI_X, PAULI_Z, TOLERANCE, Frame, dagger, times
from .listing import Item, Kind

SWAPPED = [0, 2, 1, 3]  # each of these orders of rows applies a gate to a matrix
_AFTER_CX = [0, 1, 3, 2], [0, 3, 2, 1]  # by which qubit is the control
_PAULI_ROWS = np.array([PAULI_X, (0, -1j, 1j, 0), PAULI_Z]).conj() / 2


def tensor(first: Frame, second: Frame = IDENTITY) -> np.ndarray:
    return _regrouped(np.multiply.outer(first, second))


def product(gates: Iterable[Item], first: int) -> np.ndarray:
    """The 4x4 matrix of CX gates and rotations on the qubit `first` and at most one other."""
    total, frames = np.eye(4), [IDENTITY, IDENTITY]
    for gate in gates:
        side = gate.qubits[0] != first
        if gate.kind is Kind.ROTATION:
            frames[side] = times(gate.frame, frames[side])
        else:
            total, frames = (tensor(*frames) @ total)[_AFTER_CX[side]], [IDENTITY, IDENTITY]
    return tensor(*frames) @ total


def factors(matrix: np.ndarray) -> tuple[Frame, Frame] | None:
    """What the matrix does to each qubit, up to a number. None if it entangles them."""
    table = _regrouped(matrix)
    row, column = divmod(int(abs(table).argmax()), 4)
    first, second = table[:, column], table[row] / table[row, column]
    if abs(table - np.multiply.outer(first, second)).max() > TOLERANCE:
        return None
    return _normalised(first.tolist()), _normalised(second.tolist())


def are_proportional(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(abs(first - second * np.vdot(second, first) / np.vdot(second, second)).max() < TOLERANCE)


def action_on(matrix: np.ndarray, side: int, frame: Frame) -> np.ndarray:
    """Write the matrix as a sum of terms A⊗B, with A on the qubit `side` and seen from before `frame`.

    The columns are the Pauli vectors of the A's.
    """
    table = _regrouped(matrix).T if side else _regrouped(matrix)
    seen = [times(dagger(frame), times(term, frame)) for term in table.T.tolist()]
    return _PAULI_ROWS @ np.transpose(seen)


def commute(first: np.ndarray, second: np.ndarray) -> bool:
    """Two results of `action_on` commute if each vector of one is parallel to each of the other."""
    outer = np.multiply.outer(first, second)
    return bool(abs(outer - outer.transpose(2, 1, 0, 3)).max() < TOLERANCE)


def _regrouped(matrix: np.ndarray) -> np.ndarray:
    """Rows for the entries of the first qubit's factor and columns for the second's, or back again."""
    return matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)


def _normalised(entries: Sequence[complex]) -> Frame:
    a, b, c, d = entries
    scale = math.sqrt(2) / math.hypot(abs(a), abs(b), abs(c), abs(d))
    return a * scale, b * scale, c * scale, d * scale
