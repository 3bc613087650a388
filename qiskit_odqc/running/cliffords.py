"""Recognises a Clifford circuit, even after `transpile` has written its one-qubit gates as rotations."""

from __future__ import annotations

from functools import cache

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import HGate, SGate

_NAMES = frozenset(("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap")) | {
    "measure",
    "reset",
    "barrier",
    "delay",
}
_ROUNDING = 1e-12


def as_clifford(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """The circuit in gates of Aer's stabiliser method, up to a phase, or None if there are none such.

    Its gates must have been opened, so that their names can be trusted.
    """
    result = circuit.copy_empty_like()
    for item in circuit.data:
        if item.name in _NAMES:
            result._append(item)
        elif item.name == "if_else":
            bodies = [as_clifford(body) for body in item.operation.blocks]
            if any(body is None for body in bodies):
                return None
            result._append(item.replace(operation=item.operation.replace_blocks(bodies)))
        elif len(item.qubits) == 1 and item.matrix is not None and (word := _word(item.matrix)) is not None:
            for gate in word:
                result._append(item.replace(operation=gate))
        else:
            return None
    return result


def _word(matrix: np.ndarray) -> tuple[Gate, ...] | None:
    return next((word for word, known in _one_qubit_cliffords() if _same(matrix, known)), None)


@cache
def _one_qubit_cliffords() -> list[tuple[tuple[Gate, ...], np.ndarray]]:
    """All 24, each as a shortest sequence of H and S, with its matrix."""
    found: list[tuple[tuple[Gate, ...], np.ndarray]] = [((), np.eye(2))]
    for word, matrix in found:
        for gate in (HGate(), SGate()):
            product = gate.to_matrix() @ matrix
            if not any(_same(product, known) for _, known in found):
                found.append(((*word, gate), product))
    return found


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    phase = np.vdot(second, first) / 2
    return bool(np.abs(first - phase * second).max() < _ROUNDING)
