"""Seeded families of circuits, for the experiments, benchmarks and tests."""

from __future__ import annotations

import math

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import random_unitary


def random_cx(qubits: int, gates: int, seed: int = 0) -> QuantumCircuit:
    """CX gates on uniformly random pairs."""
    rng = np.random.default_rng(seed)
    controls = rng.integers(qubits, size=gates)
    targets = (controls + rng.integers(1, qubits, size=gates)) % qubits
    circuit = QuantumCircuit(qubits, name=f"random_cx_{qubits}x{gates}")
    for control, target in zip(controls.tolist(), targets.tolist(), strict=True):
        circuit.cx(control, target)
    return circuit


def rotated_cx(qubits: int, gates: int, seed: int = 0) -> QuantumCircuit:
    """Random CX gates, each followed by a rotation of one of its qubits, so that they do not collapse."""
    rng, plain = np.random.default_rng([seed, 1]), random_cx(qubits, gates, seed)
    circuit = QuantumCircuit(qubits, name=f"rotated_cx_{qubits}x{gates}")
    turns = zip(rng.integers(2, size=gates).tolist(), rng.uniform(0.1, 3, gates).tolist(), strict=True)
    for item, (side, angle) in zip(plain.data, turns, strict=True):
        circuit.cx(*item.qubits)
        circuit.ry(angle, item.qubits[side])
    return circuit


def reversible(qubits: int, gates: int, seed: int = 0) -> QuantumCircuit:
    """Reversible logic of about `gates` CX: ladders of Toffolis that compute, use and uncompute a product."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits, name=f"reversible_{qubits}x{gates}")
    while 6 * circuit.count_ops().get("ccx", 0) < gates:
        wires = rng.permutation(qubits)[: 2 * rng.integers(1, (qubits + 1) // 2) + 1].tolist()
        ladder = [wires[first : first + 3] for first in range(0, len(wires) - 2, 2)]
        for rung in (ladder + ladder[-2::-1]) * 2 if len(ladder) > 1 else ladder:
            circuit.ccx(*rung)
        circuit.x(wires[0])
    return circuit


def adder(bits: int) -> QuantumCircuit:
    """A ripple-carry adder on 2 `bits` + 2 qubits."""
    circuit = QuantumCircuit(2 * bits + 2, name=f"adder_{2 * bits + 2}")
    stages = [(2 * bit, 2 * bit + 1, 2 * bit + 2) for bit in range(bits)]
    for carry, total, addend in stages:
        circuit.cx(addend, [total, carry])
        circuit.ccx(carry, total, addend)
    circuit.cx(2 * bits, 2 * bits + 1)
    for carry, total, addend in reversed(stages):
        circuit.ccx(carry, total, addend)
        circuit.cx([addend, carry], [carry, total])
    return circuit


def qft(qubits: int) -> QuantumCircuit:
    """The quantum Fourier transform, without its final swaps."""
    circuit = QuantumCircuit(qubits, name=f"qft_{qubits}")
    for target in range(qubits):
        circuit.h(target)
        for control in range(target + 1, qubits):
            circuit.cp(math.ldexp(math.pi, target - control), control, target)
    return circuit


def qaoa(qubits: int, degree: int, rounds: int, seed: int = 0) -> QuantumCircuit:
    """QAOA for the maximum cut of a random regular graph."""
    from networkx import random_regular_graph  # slow to import, and the command line loads this module

    edges = sorted(random_regular_graph(degree, qubits, seed).edges)
    circuit = QuantumCircuit(qubits, name=f"qaoa_{qubits}_d{degree}_p{rounds}")
    circuit.h(range(qubits))
    for cost_angle, mixer_angle in np.random.default_rng(seed).uniform(0.1, 3, (rounds, 2)).tolist():
        for edge in edges:
            circuit.rzz(cost_angle, *edge)
        circuit.rx(mixer_angle, range(qubits))
    return circuit


def quantum_volume(qubits: int, seed: int = 0) -> QuantumCircuit:
    """Layers of random two-qubit unitaries on random pairs."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits, name=f"volume_{qubits}")
    for _ in range(qubits):
        for pair in rng.permutation(qubits)[: qubits // 2 * 2].reshape(-1, 2).tolist():
            circuit.unitary(random_unitary(4, rng), pair)
    return circuit
