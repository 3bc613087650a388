"""A mixed state as the expectation value of each Pauli product, with an axis (I, X, Y, Z) for each qubit."""

from __future__ import annotations

from functools import cache

import numpy as np
from qiskit.quantum_info import pauli_basis

BASIS_STATES = np.array([[1.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, -1.0]])  # |0> and |1>


def transfer_matrix(unitary: np.ndarray, depolarising: float) -> np.ndarray:
    """What a gate does to the expectation values, if its qubits are then depolarised with this chance."""
    paulis = _paulis(len(unitary).bit_length() - 1)
    images = (unitary @ paulis @ unitary.conj().T).reshape(len(paulis), -1)
    matrix = (paulis.reshape(len(paulis), -1).conj() @ images.T).real / len(unitary)
    matrix[1:] *= 1 - depolarising
    return matrix


def measured(state: np.ndarray, axis: int) -> tuple[list[np.ndarray], list[float]]:
    """For each outcome of a qubit, the state of the others times its chance, and that chance."""
    identity, z = np.take(state, 0, axis), np.take(state, 3, axis)
    parts = [np.asarray((identity + z) / 2), np.asarray((identity - z) / 2)]
    return parts, [part.flat[0] for part in parts]


@cache
def _paulis(width: int) -> np.ndarray:
    return pauli_basis(width).to_matrix(array=True)
