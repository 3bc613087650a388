"""Runs are found from what gates do, and every rewrite is exact."""

import math

import pytest
from checks import assert_equivalent, distributed
from generators import STANDARD
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, random_unitary

from qiskit_odqc import Network

NEAR_QUARTERS = [step * math.pi / 4 + offset for step in range(9) for offset in (0, 1e-7, -1e-4)] + [1e-10]


def pairs_apart(circuit, placement, **options):
    """The pairs needed if the qubits stay where `placement` says."""
    network = Network([placement.count(qpu) for qpu in range(max(placement) + 1)])
    result = assert_equivalent(circuit, network, method="static", initial_placement=placement, **options)
    assert abs(Operator(result.annotated).data - Operator(circuit).data).max() < 1e-12
    return result.bell_pairs


@pytest.mark.parametrize("side", ["control", "target"])
def test_one_pair_serves_a_run(side):
    circuit = QuantumCircuit(4)
    for other in (1, 2, 3):
        circuit.cx(*((0, other) if side == "control" else (other, 0)))
        circuit.h(other)
        (circuit.rz if side == "control" else circuit.rx)(0.3, 0)
        circuit.y(0)
    assert pairs_apart(circuit, [0, 1, 1, 1]) == 1
    assert pairs_apart(circuit, [0, 1, 1, 1], protocols="basic") == 3


@pytest.mark.parametrize("angle", NEAR_QUARTERS)
def test_a_rotation_ends_a_run_unless_it_is_exactly_a_flip(angle):
    circuit = QuantumCircuit(3)
    circuit.cz(0, 1)
    circuit.h(0)
    circuit.p(angle, 0)
    circuit.h(0)
    circuit.cz(0, 2)
    assert pairs_apart(circuit, [0, 1, 1]) == (1 if angle in (0, math.pi, 2 * math.pi) else 2)


@pytest.mark.parametrize("angle", [0.7, math.pi, 1e-9, 1e-15])
def test_a_controlled_phase_written_with_cx_is_one_diagonal_gate(angle):
    circuit = QuantumCircuit(4)
    for other in (1, 2, 3):
        circuit.cx(other, 0)
        circuit.rz(angle, 0)
        circuit.cx(other, 0)
        circuit.h(other)
    assert pairs_apart(circuit, [0, 1, 1, 1]) == 1


@pytest.mark.parametrize("lonely", range(3))
@pytest.mark.parametrize("opened", [False, True])
def test_a_toffoli_needs_one_copy_whichever_qubit_is_away(lonely, opened):
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    assert pairs_apart(circuit.decompose() if opened else circuit, [int(q == lonely) for q in range(3)]) == 1


def test_a_general_block_costs_a_visit_and_a_return():
    circuit = QuantumCircuit(4)
    circuit.unitary(random_unitary(4, seed=1), [0, 2])
    assert pairs_apart(circuit.decompose(), [0, 0, 1, 1]) == 2


@pytest.mark.parametrize("opened", [False, True])
def test_a_swap_is_a_relabelling(opened):
    circuit = QuantumCircuit(2, global_phase=0.4)
    circuit.swap(0, 1)
    assert pairs_apart(circuit.decompose() if opened else circuit, [0, 1]) == 0


def test_basic_protocols_pay_for_each_cx_of_a_swap():
    circuit = QuantumCircuit(2)
    circuit.swap(0, 1)
    assert pairs_apart(circuit, [0, 1], protocols="basic") == 3


@pytest.mark.parametrize("protocols", ["all", "basic"])
def test_a_unitary_near_a_simpler_one_keeps_its_small_angle(protocols):
    near = QuantumCircuit(2)
    near.cx(0, 1)
    near.ryy(1e-6, 0, 1)
    circuit = QuantumCircuit(2)
    circuit.unitary(Operator(near), [0, 1])
    assert pairs_apart(circuit, [0, 1], protocols=protocols) > 1


@pytest.mark.parametrize("angle", [1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize("qubits", [3, 4])
def test_a_wide_unitary_keeps_its_small_angles(qubits, angle):
    near = QuantumCircuit(qubits)
    near.cx(0, 1)
    near.rzz(angle, 0, 2)
    near.ryy(angle, 1, qubits - 1)
    near.ccx(2, 1, 0)
    circuit = QuantumCircuit(qubits)
    circuit.unitary(Operator(near), range(qubits))
    assert pairs_apart(circuit, [0, 1, 0, 1][:qubits], protocols="basic") > 0


@pytest.mark.parametrize("name", [name for name, gate in STANDARD.items() if gate.num_qubits > 1])
def test_each_gate_between_random_unitaries(name):
    gate = STANDARD[name]
    circuit = QuantumCircuit(gate.num_qubits)
    for repeat in range(2):
        for qubit in range(gate.num_qubits):
            circuit.unitary(random_unitary(2, seed=4 * repeat + qubit), qubit)
        circuit.append(gate.base_class(*[0.9, 0.5, 1.7, 2.1][: len(gate.params)]), circuit.qubits)
    assert (pairs_apart(circuit, [0, 1, 1, 0][: gate.num_qubits]) > 0) == (name != "swap")


def test_commuting_gates_are_reordered_to_suit_few_copies():
    circuit = QuantumCircuit(12)
    for second in range(6, 12):
        for first in range(6):
            circuit.rzz(0.3, (first + second) % 6, 6 + (2 * first + second + first // 3) % 6)
    result = distributed(circuit, Network([6, 6], 1), initial_placement=[0] * 6 + [1] * 6)
    assert result.bell_pairs <= 6


@pytest.mark.parametrize("angle", [9e-13, 3e-13, 1e-14])
def test_rotations_too_small_to_see_do_not_add_up_unnoticed(angle):
    circuit = QuantumCircuit(2)
    for _ in range(1500):
        circuit.cz(0, 1)
        circuit.rx(angle, 0)
    circuit.cx(0, 1)
    assert assert_equivalent(circuit, [1, 1], rewrite=False).bell_pairs < 3000
