"""Gates leave the order in which they were written only where that saves a pair."""

import pytest
from checks import distributed
from generators import LINKABLE, random_dynamic, random_gates
from qiskit import QuantumCircuit

from qiskit_odqc import Network
from qiskit_odqc.search import planner


def order_on_each_qubit(circuit):
    gates = [(item.name, [circuit.find_bit(qubit).index for qubit in item.qubits]) for item in circuit.data]
    gates = [gate for gate in gates if not gate[0].startswith("odqc_")]
    return [[gate for gate in gates if qubit in gate[1]] for qubit in range(circuit.num_qubits)]


@pytest.mark.parametrize("seed", range(3))
def test_on_one_qpu_nothing_is_reordered(seed):
    circuit = random_gates(6, 80, seed, ("cx", "cz", "rzz", "cp"))
    assert order_on_each_qubit(distributed(circuit, [6, 2]).annotated) == order_on_each_qubit(circuit)


def test_a_local_gate_does_not_overtake_one_that_waits_for_its_pair():
    circuit = QuantumCircuit(4)
    circuit.cx(0, [2, 1, 3])
    result = distributed(circuit, [2, 2], initial_placement=[0, 0, 1, 1], rewrite=False)
    assert result.bell_pairs == 1 and order_on_each_qubit(result.annotated) == order_on_each_qubit(circuit)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_changes_no_transfer(seed, monkeypatch):
    circuit = random_dynamic(6, 25, seed) if seed % 2 else random_gates(7, 70, seed, LINKABLE)
    network = Network.line([2, 3, 2], 1 + seed // 4)
    transfers = distributed(circuit, network, rewrite=False).plan.transfers
    monkeypatch.setattr(planner, "in_written_order", lambda outcome: outcome)
    assert transfers == distributed(circuit, network, rewrite=False).plan.transfers
