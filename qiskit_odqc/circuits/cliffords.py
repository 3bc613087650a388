"""Recognises a Clifford gate by its matrix, and writes it in named gates such as H, S and CX."""

from __future__ import annotations

from functools import cache, lru_cache
from itertools import product

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from .axes import Geometry, matrix_of
from .operations import Op, Reader, standard_action

_Word = tuple[tuple[Op, ...], np.ndarray]  # gates and their product
_ROUNDING = 1e-13
_ONE_QUBIT = [Op(standard_action(name), (0,)) for name in ("x", "y", "z", "s", "sdg", "h", "sx", "sxdg")]


def named_gates(matrix: np.ndarray) -> tuple[Op, ...] | None:
    """Gates whose product is the matrix up to a phase, or None unless it is Clifford to within rounding.

    No shorter start of the sequence has that product, so the identity takes no gate.
    """
    if len(matrix) > 2:
        candidates = _synthesised(np.asarray(matrix, complex).round(15).tobytes(), len(matrix))
    else:
        candidates = _one_qubit_words()
    return next((gates for gates, known in candidates if _are_proportional(matrix, known)), None)


def _are_proportional(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two unitaries differ by a phase alone."""
    return bool(np.abs(first - second * np.vdot(second, first) / len(first)).max() < _ROUNDING)


@cache
def _one_qubit_words() -> list[_Word]:
    """Each of the 24 Cliffords takes at most two gates."""
    words: list[_Word] = [((), np.eye(2))]
    for gates in (*product(_ONE_QUBIT), *product(_ONE_QUBIT, repeat=2)):
        matrix = np.linalg.multi_dot([np.eye(2), *(matrix_of(op.action) for op in reversed(gates))])
        if not any(_are_proportional(matrix, known) for _, known in words):
            words.append((gates, matrix))
    return words


@lru_cache(maxsize=256)
def _synthesised(entries: bytes, size: int) -> list[_Word]:
    """Each start of Qiskit's circuit for the nearest Clifford."""
    try:
        circuit = Clifford.from_matrix(np.frombuffer(entries, complex).reshape(size, size)).to_circuit()
    except QiskitError:
        return []
    gates, geometry = tuple(Reader().read(circuit).ops), Geometry()
    words: list[_Word] = [((), np.eye(size))]
    for count, gate in enumerate(gates, 1):
        words.append((gates[:count], geometry.matrix([gate], range(circuit.num_qubits)) @ words[-1][1]))
    return words
