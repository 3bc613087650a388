"""Seeded circuits made of Qiskit's library gates, which rewriting is meant to serve."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, product

import numpy as np
from qiskit.circuit import Operation, QuantumCircuit, library
from qiskit.quantum_info import SparsePauliOp, random_clifford, random_pauli_list, random_unitary
from qiskit.synthesis.linear import random_invertible_binary_matrix

_Term = tuple[str, list[int], float]


def entangled_ansatz(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Three layers in which every two qubits share a CX."""
    ansatz = library.real_amplitudes(qubits, "full", reps=3, name=f"entangled_ansatz_{qubits}")
    ansatz.assign_parameters(np.random.default_rng(seed).uniform(-3, 3, ansatz.num_parameters), inplace=True)
    return ansatz


def clifford(qubits: int, seed: int = 0) -> QuantumCircuit:
    return _alone("clifford", random_clifford(qubits, seed))


def linear_function(qubits: int, seed: int = 0) -> QuantumCircuit:
    return _alone("linear_function", library.LinearFunction(random_invertible_binary_matrix(qubits, seed)))


def graph_state(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Each edge is there with probability one half."""
    upper = np.triu(np.random.default_rng(seed).integers(2, size=(qubits, qubits)), 1)
    return _alone("graph_state", library.GraphStateGate(upper + upper.T))


def coupled_cluster(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Two double excitations for each qubit, in the Jordan-Wigner encoding."""
    rng, terms = np.random.default_rng(seed), []
    for amplitude in rng.uniform(-1, 1, 2 * qubits).tolist():
        modes = np.sort(rng.permutation(qubits)[:4]).tolist()
        terms += [_with_strings(letters, modes, sign * amplitude) for letters, sign in _double_excitation()]
    return _evolution("coupled_cluster", terms, qubits)


def hopping(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Two Trotter steps of fermions that hop and repel on a lattice four sites wide."""
    rng, terms = np.random.default_rng(seed), []
    for near, far in combinations(range(qubits), 2):
        if far - near == 4 or (far - near == 1 and far % 4):
            rate, repulsion = rng.uniform(0.2, 1, 2).tolist()
            terms += [_with_strings(ends, [near, far], rate) for ends in ("XX", "YY")]
            terms.append(("ZZ", [near, far], repulsion))
    return _evolution("hopping", 2 * terms, qubits)


def random_paulis(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Four rotations for each qubit, about products that act on most qubits."""
    paulis = random_pauli_list(qubits, 4 * qubits, seed, phase=False)
    weights = np.random.default_rng(seed).uniform(-1, 1, len(paulis))
    return _evolution("random_paulis", SparsePauliOp(paulis, weights).to_sparse_list(), qubits)


def grover(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Three rounds of a search for one marked state."""
    marked = int(np.random.default_rng(seed).integers(2 ** min(qubits - 1, 62)))
    oracle = _alone("oracle", library.ZGate().control(qubits - 1, ctrl_state=marked, annotated=True))
    circuit = QuantumCircuit(qubits, name=f"grover_{qubits}")
    circuit.h(circuit.qubits)
    for step in 3 * [library.grover_operator(oracle)]:
        circuit.compose(step, inplace=True)
    return circuit


def many_targets(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Half the qubits control a rotation of each of the others."""
    rotation = library.RXGate(np.random.default_rng(seed).uniform(0.2, 3))
    return _alone("many_targets", library.MCMTGate(rotation, qubits // 2, qubits - qubits // 2))


def measured_qft(qubits: int, seed: int = 0) -> QuantumCircuit:
    circuit = _alone("measured_qft", library.QFTGate(qubits))
    circuit.measure_all()
    return circuit


def reused_ancilla(qubits: int, seed: int = 0) -> QuantumCircuit:
    """The last qubit probes the two halves of the others in turn, and is measured and reset in between."""
    rng, ancilla, rounds = np.random.default_rng(seed), qubits - 1, 8
    circuit = QuantumCircuit(qubits, rounds, name=f"reused_ancilla_{qubits}")
    halves = np.array_split(np.arange(ancilla), 2)
    for number in range(rounds):
        for partner in rng.permutation(halves[number % 2]).tolist():
            circuit.unitary(random_unitary(4, rng), [ancilla, partner])
        circuit.measure(ancilla, number)
        circuit.reset(ancilla)
    return circuit


FAMILIES: tuple[Callable[[int, int], QuantumCircuit], ...] = (
    entangled_ansatz,
    clifford,
    linear_function,
    graph_state,
    coupled_cluster,
    hopping,
    random_paulis,
    grover,
    many_targets,
    measured_qft,
    reused_ancilla,
)


def _alone(name: str, operation: Operation) -> QuantumCircuit:
    qubits = operation.num_qubits
    return QuantumCircuit(qubits, name=f"{name}_{qubits}").compose(operation)


def _evolution(name: str, terms: list[_Term], qubits: int) -> QuantumCircuit:
    return _alone(name, library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, qubits), 0.4))


def _double_excitation() -> Iterator[tuple[str, float]]:
    """The imaginary part of two raising and two lowering operators, each (X -+ iY) / 2."""
    for letters in map("".join, product("XY", repeat=4)):
        if weight := ((-1j) ** letters[:2].count("Y") * 1j ** letters[2:].count("Y")).imag:
            yield letters, weight


def _with_strings(letters: str, modes: list[int], weight: float) -> _Term:
    """Jordan-Wigner puts a Z on each qubit between the first two modes, and between the next two."""
    between = [
        qubit for low, high in zip(modes[::2], modes[1::2], strict=True) for qubit in range(low + 1, high)
    ]
    return letters + "Z" * len(between), modes + between, weight
