"""A Clifford circuit comes out in named Clifford gates, through every rewrite and protocol."""

import numpy as np
import pytest
from checks import assert_every_deletion_is_noticed, assert_same_branches, distributed, instructions
from qiskit import QuantumCircuit
from qiskit.circuit.library import RGate, SGate, UGate, UnitaryGate
from qiskit.quantum_info import Clifford, Operator, random_clifford

from qiskit_odqc import Network
from qiskit_odqc.circuits.cliffords import named_gates

ONE_QUBIT = ["x", "y", "z", "h", "s", "sdg", "sx", "sxdg"]
TWO_QUBIT = ["cx", "cx", "cz", "cy", "swap", "iswap", "dcx"]
NAMED = {"id", *ONE_QUBIT, *TWO_QUBIT, "measure", "reset", "barrier", "bell_pair"}


def gates_of(circuit):
    for item, _ in instructions(circuit):
        if not item.name.startswith("odqc_"):
            yield item
        elif item.operation.definition is not None:
            yield from gates_of(item.operation.definition)


def assert_named(result):
    for circuit in (result.annotated, result.executable, *result.programs):
        assert {item.name for item in gates_of(circuit)} <= NAMED


def parity_check():
    """Its four CX gates are one diagonal block, whose branches are not products."""
    circuit = QuantumCircuit(3, 1)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.s(2)
    circuit.cx(1, 2)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    return circuit


def random_circuit(qubits, gates, seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(qubits, qubits)
    for _ in range(gates):
        wires, kind = rng.choice(qubits, 3, replace=False).tolist(), rng.random()
        if kind < 0.15:
            circuit.compose(parity_check(), wires, wires[:1], inplace=True)
        elif kind < 0.3:
            getattr(circuit, rng.choice(["reset", *ONE_QUBIT]))(wires[0])
            circuit.measure(wires[1], wires[1])
        else:
            for _ in range(rng.integers(1, 4)):
                getattr(circuit, rng.choice(TWO_QUBIT))(*rng.permutation(wires[:2]).tolist())
                getattr(circuit, rng.choice(ONE_QUBIT))(wires[rng.integers(2)])
    return circuit


@pytest.mark.parametrize("qubits", [1, 2])
def test_any_clifford_matrix_gets_names(qubits):
    for seed in range(60):
        matrix = random_clifford(qubits, seed).to_matrix() * np.exp(1j * seed)
        circuit = QuantumCircuit(qubits)
        for gate in named_gates(matrix):
            getattr(circuit, gate.action.name)(*gate.qubits)
        assert Operator(circuit).equiv(matrix)
        assert named_gates(matrix @ np.diag(np.exp(1e-9j * np.arange(2**qubits)))) is None


def test_a_block_with_a_classical_qubit_is_conditioned_gate_by_gate():
    circuit = parity_check()
    result = assert_same_branches(circuit, [1, 2], initial_placement=[0, 1, 1])
    assert result.bell_pairs == 0
    assert_named(result)
    assert_every_deletion_is_noticed(circuit, result)


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_keep_their_names(seed):
    network = [Network([3, 3]), Network.line([2, 2, 2], 1), Network([2, 2, 3])][seed % 3]
    assert_named(distributed(random_circuit(6, 12, seed), network, effort=0, rewrite=True))


def test_a_wide_circuit_runs():
    circuit = QuantumCircuit(40, 40)
    circuit.compose(random_clifford(40, 1).to_circuit(), inplace=True)
    for first in range(0, 20, 2):
        circuit.compose(parity_check(), [first, 20 + first, 21 + first], [first], inplace=True)
    result = distributed(circuit, [20, 20], initial_placement=[0] * 20 + [1] * 20, effort=0, rewrite=True)
    assert_named(result)
    assert sum(result.run(2, seed=0).values()) == 2


@pytest.mark.parametrize(
    "gate",
    [UGate(0, 0.3, np.pi / 2 - 0.3), RGate(np.pi, np.pi / 4), UnitaryGate(1j**0.3 * SGate().to_matrix())],
    ids=lambda gate: gate.name,
)
def test_a_region_does_not_split_a_clifford_gate_into_other_rotations(gate):
    circuit = random_clifford(8, 0).to_circuit()
    circuit.append(gate, [0])
    circuit.compose(random_clifford(8, 1).to_circuit(), inplace=True)
    result = distributed(circuit, [4, 4])
    assert result.plan.pairs_as_written is not None
    for item in gates_of(result.executable):
        assert item.name in NAMED or Clifford.from_matrix(item.operation.to_matrix())
