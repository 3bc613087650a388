"""`approximation_degree` acts before the search."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RZZGate

from qiskit_odqc import DistributionError, Network


def test_gates_that_qiskit_would_remove_cost_no_pairs():
    inner, circuit, network = QuantumCircuit(3), QuantumCircuit(3), Network([1, 1, 1])
    inner.rzz(1e-3, 0, 1)
    inner.cx(1, 2)
    circuit.append(inner.to_gate(), circuit.qubits)
    circuit.unitary(RZZGate(1e-3).to_matrix() @ np.kron(np.eye(2)[::-1], np.eye(2)), [0, 2])

    def pairs(output):
        return output.count_ops()["bell_pair"]

    assert pairs(network.to_pass_manager(effort=0).run(circuit)) == 2
    assert pairs(network.to_pass_manager(effort=0, approximation_degree=0.97).run(circuit)) == 1
    for level, expected in ((1, 2), (2, 1)):
        backend = network.to_backend(effort=0)
        assert (
            pairs(transpile(circuit, backend, optimization_level=level, approximation_degree=0.97))
            == expected
        )
    with pytest.raises(DistributionError, match="approximation_degree must be a number from 0 to 1"):
        network.to_pass_manager(approximation_degree="high")
