"""Exact circuits for matrices. Qiskit rounds to a cheaper matrix nearby, which drops small angles."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import TwoQubitWeylDecomposition

from .axes import TOLERANCE

_WIDEST_CHECKED = 6  # beyond this, multiplying out a circuit takes too long


def exact_circuit(gate: UnitaryGate) -> QuantumCircuit:
    """The cheapest of three syntheses that reproduces the matrix."""
    matrix = gate.to_matrix()
    circuit = attempt(lambda: gate.definition)
    if circuit is not None and (gate.num_qubits > _WIDEST_CHECKED or _reproduces(circuit, matrix)):
        return circuit
    circuit = attempt(lambda: _weyl(matrix)) if gate.num_qubits == 2 else None
    if circuit is not None and _reproduces(circuit, matrix):
        return circuit
    circuit = QuantumCircuit(gate.num_qubits)
    _add_shannon(circuit, matrix)
    return circuit


def attempt(synthesise: Callable[[], QuantumCircuit]) -> QuantumCircuit | None:
    """Qiskit's syntheses fail on some nearly degenerate matrices, even by a Rust panic."""
    try:
        return synthesise()
    except BaseException as error:
        if not is_qiskit_failure(error):
            raise
    return None


def is_qiskit_failure(error: BaseException) -> bool:
    kinds = (QiskitError, ArithmeticError, LookupError, TypeError, ValueError, RuntimeError)
    return isinstance(error, kinds) or type(error).__name__ == "PanicException"


def _reproduces(circuit: QuantumCircuit, matrix: np.ndarray) -> bool:
    return bool(np.abs(Operator(circuit).data - matrix).max() < TOLERANCE)


def _weyl(matrix: np.ndarray) -> QuantumCircuit:
    parts = TwoQubitWeylDecomposition(matrix, fidelity=None)
    circuit = QuantumCircuit(2, global_phase=parts.global_phase)
    circuit.unitary(parts.K2r, 0)
    circuit.unitary(parts.K2l, 1)
    circuit.rxx(-2 * parts.a, 0, 1)
    circuit.ryy(-2 * parts.b, 0, 1)
    circuit.rzz(-2 * parts.c, 0, 1)
    circuit.unitary(parts.K1r, 0)
    circuit.unitary(parts.K1l, 1)
    return circuit


def _add_shannon(circuit: QuantumCircuit, matrix: np.ndarray) -> None:
    """The quantum Shannon decomposition on the lowest qubits, by stable steps and with no thresholds."""
    from scipy.linalg import cossin

    half = len(matrix) // 2
    if half == 1:
        circuit.unitary(matrix, 0)
        return
    left, angles, right = cossin(matrix, half, half, separate=True)
    _add_selected(circuit, *right)
    _add_rotations(circuit, "ry", 2 * angles)
    _add_selected(circuit, *left)


def _add_selected(circuit: QuantumCircuit, if_zero: np.ndarray, if_one: np.ndarray) -> None:
    """One of two matrices, as the qubit above them selects."""
    from scipy.linalg import schur

    diagonal, basis = schur(if_zero @ if_one.conj().T, output="complex")
    phases = np.angle(np.diag(diagonal))
    _add_shannon(circuit, np.exp(0.5j * phases)[:, None] * basis.conj().T @ if_one)
    _add_rotations(circuit, "rz", -phases)
    _add_shannon(circuit, basis)


def _add_rotations(circuit: QuantumCircuit, name: str, angles: np.ndarray) -> None:
    """Rotate a qubit by the angle that the qubits below it select, walking their states in Gray code."""
    count = len(angles)
    target, codes = count.bit_length() - 1, [step ^ step >> 1 for step in range(count)]
    for code, following in zip(codes, [*codes[1:], 0], strict=True):
        signs = [(-1) ** (code & state).bit_count() for state in range(count)]
        getattr(circuit, name)(float(angles @ signs) / count, target)
        circuit.cx((code ^ following).bit_length() - 1, target)
