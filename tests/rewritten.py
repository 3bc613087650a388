"""Small circuits that rewriting serves with fewer pairs than their gates as written need."""

from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate


def _started(qubits, clbits=0):
    circuit = QuantumCircuit(qubits, clbits)
    for qubit in range(qubits):
        circuit.ry(1 + qubit / 5, qubit)
    return circuit


def conjunction():
    circuit = _started(6)
    circuit.mcx([0, 1, 2, 3, 4], 5, ctrl_state=0b11011)
    return circuit


def measured_qft():
    circuit = _started(4, 4)
    circuit.append(QFTGate(4), range(4))
    circuit.measure(range(4), range(4))
    return circuit


def measured_controls():
    circuit = _started(4, 3)
    circuit.mcx([0, 1, 2], 3)
    circuit.measure(range(3), range(3))
    return circuit


def rebirth():
    circuit = _started(3, 1)
    for partner in (0, 2):
        for _ in range(3):
            circuit.cx(1, partner)
            circuit.ry(1, [1, partner])
        circuit.measure(1, 0)
        circuit.reset(1)
        circuit.h(1)
    return circuit


# Each with its QPUs' sizes and the options that it needs.
REWRITTEN = {
    "conjunction": (conjunction, [2, 2, 2], {}),
    "measured QFT": (measured_qft, [2, 2], {}),
    "measured controls": (measured_controls, [1, 1, 2], {}),
    "rebirth": (rebirth, [2, 2], {"initial_placement": [0, 0, 1]}),
}
