"""Seeded random circuits and networks."""

import math

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit.circuit.library import get_standard_gate_name_mapping

from qiskit_odqc import Network

STANDARD = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if gate.num_qubits and name not in ("measure", "reset", "delay")
}
CLIFFORD = ["h", "s", "sdg", "x", "y", "z", "sx", "cx", "cx", "cx", "cz", "cy", "swap"]
LINKABLE = [
    "cx",
    "cx",
    "cx",
    "cz",
    "cp",
    "rzz",
    "rxx",
    "crx",
    "ccx",
    "swap",
    "t",
    "x",
    "y",
    "h",
    "rz",
    "rx",
    "s",
]
SHAPES = {
    "all": Network,
    "line": Network.line,
    "ring": Network.ring,
    "star": Network.star,
    "grid": lambda sizes, limits: Network.grid(2, len(sizes) // 2, sizes, limits),
}


def add_gates(circuit, count, rng, names, qubits=None):
    qubits = qubits or circuit.qubits
    gates = [STANDARD[name] for name in names if STANDARD[name].num_qubits <= len(qubits)]
    for index in rng.integers(len(gates), size=count):
        gate = gates[index]
        operands = [qubits[place] for place in rng.permutation(len(qubits))[: gate.num_qubits]]
        circuit.append(gate.base_class(*rng.uniform(-3, 3, len(gate.params))), operands)


def random_gates(qubits, count, seed, names=tuple(STANDARD)):
    circuit = QuantumCircuit(qubits)
    add_gates(circuit, count, np.random.default_rng(seed), names)
    return circuit


def even_split(qubits, qpus):
    return [math.ceil(qubits / qpus)] * qpus


def random_dynamic(qubits, count, seed):
    """Nested control flow whose loops all end, with every qubit measured last."""
    rng = np.random.default_rng(seed)
    flags, final = ClassicalRegister(2, "flags"), ClassicalRegister(qubits, "final")
    circuit = QuantumCircuit(QuantumRegister(qubits), flags, final)
    _add_statements(circuit, count, rng, depth=0, in_loop=False)
    circuit.measure(range(qubits), final)
    return circuit


def _add_statements(circuit, count, rng, depth, in_loop):
    flags = circuit.cregs[0]
    for _ in range(count):
        kind, qubit, bit = (
            rng.integers(12 if depth < 2 else 8),
            int(rng.integers(circuit.num_qubits)),
            flags[rng.integers(2)],
        )
        if kind < 5:
            add_gates(circuit, 3, rng, LINKABLE)
        elif kind == 5:
            circuit.measure(qubit, bit)
        elif kind == 6:
            (circuit.reset if rng.random() < 0.5 else circuit.barrier)(qubit)
        elif kind == 7:
            with circuit.if_test((bit, 1)):
                if in_loop:
                    rng.choice([circuit.break_loop, circuit.continue_loop])()
                else:
                    circuit.x(qubit)
        elif kind < 10:
            with circuit.if_test(expr.logic_not(bit) if kind == 8 else (flags, 1)) as otherwise:
                _add_statements(circuit, 3, rng, depth + 1, in_loop)
            with otherwise:
                _add_statements(circuit, 2, rng, depth + 1, in_loop)
        elif kind == 10:
            with circuit.for_loop(range(2)):
                _add_statements(circuit, 4, rng, depth + 1, True)
        else:
            with circuit.switch(flags) as case:
                for value in (0, 2, 3):
                    with case(value):
                        _add_statements(circuit, 2, rng, depth + 1, False)
