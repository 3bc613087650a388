"""A gate with many controls costs one pair for each other QPU that it touches."""

import pytest
from checks import assert_equivalent, distributed
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, Parameter, library
from qiskit.quantum_info import Operator

from qiskit_odqc import Network, check, read_circuit


def controlled(base):
    return lambda controls: base.control(controls, annotated=False)


def two_gates():
    inside = QuantumCircuit(1, global_phase=0.3)
    inside.h(0)
    inside.t(0)
    return inside.to_gate()


GATES = {
    "mcx": library.MCXGate,
    "open controls": lambda controls: library.MCXGate(controls, ctrl_state=0b101),
    "phase": lambda controls: library.MCPhaseGate(0.7, controls),
    "rotation": controlled(library.RYGate(0.4)),
    "u": controlled(library.UGate(0.4, 0.5, 0.6)),
    "custom": controlled(two_gates()),
    "annotated": lambda controls: AnnotatedOperation(library.RZGate(1.1), ControlModifier(controls, 0b110)),
    "annotated inverse": lambda controls: library.SGate().control(controls, annotated=True).inverse(),
    "many targets": lambda controls: library.MCMTGate(library.HGate(), controls - 1, 2),
}


def alone(gate):
    return QuantumCircuit(gate.num_qubits).compose(gate)


@pytest.mark.parametrize("name", GATES)
def test_a_gate_on_three_full_qpus_takes_two_pairs(name):
    circuit = alone(GATES[name](5))
    result = assert_equivalent(circuit, [2, 2, 2])
    assert result.bell_pairs == 2
    assert Operator(result.annotated) == Operator(circuit)


@pytest.mark.parametrize("shape", [Network, Network.line, Network.ring])
@pytest.mark.parametrize("name", ["mcx", "phase", "annotated", "many targets"])
def test_width_does_not_matter(name, shape):
    result = distributed(alone(GATES[name](149)), shape([30] * 5))
    assert result.bell_pairs == 4


@pytest.mark.parametrize(("at_the_centre", "pairs"), [(4, 4), (2, 6)])
def test_the_centre_of_a_star_needs_a_qubit_for_each_branch(at_the_centre, pairs):
    network = Network.star([6] * 5, [at_the_centre, 2, 2, 2, 2])
    assert distributed(alone(library.MCXGate(29)), network).bell_pairs <= pairs


def test_ctrl_in_a_file(tmp_path):
    text = 'OPENQASM 3; include "stdgates.inc"; qubit[9] q;'
    operands = ", ".join(f"q[{qubit}]" for qubit in range(9))
    (tmp_path / "wide.qasm").write_text(f"{text} ctrl(5) @ negctrl(3) @ ry(0.3) {operands};")
    assert distributed(read_circuit(tmp_path / "wide.qasm"), [3, 3, 3]).bell_pairs == 2


def test_an_unbound_angle():
    circuit = alone(library.MCPhaseGate(Parameter("t"), 5))
    result = distributed(circuit, [2, 2, 2])
    assert result.bell_pairs == 2
    for value in (0.3, 2.0):
        assert Operator(result.annotated.assign_parameters([value])) == Operator(
            circuit.assign_parameters([value])
        )


def test_without_rewriting_the_gate_is_opened():
    circuit = alone(library.MCXGate(5))
    written, rewritten = (distributed(circuit, [2, 2, 2], rewrite=flag) for flag in (False, True))
    assert "conjoin" not in {transfer.kind for transfer in written.plan.transfers}
    assert rewritten.plan.pairs_as_written == written.bell_pairs > 2
    assert f"{written.bell_pairs - 2} saved by rewriting" in str(rewritten)


@settings(max_examples=8)
@given(st.randoms(use_true_random=False), st.sampled_from([Network, Network.line]), st.integers(1, 2))
def test_wide_gates_among_others(rng, shape, communication_qubits):
    circuit = QuantumCircuit(6)
    for _ in range(4):
        gate = GATES[rng.choice(list(GATES))](rng.randint(3, 4))
        circuit.append(gate, rng.sample(range(6), gate.num_qubits))
        rng.choice([circuit.h, circuit.x, circuit.t])(rng.randrange(6))
        circuit.cx(*rng.sample(range(6), 2))
    result = assert_equivalent(circuit, shape([2, 2, 2], communication_qubits))
    assert check(circuit, result, simulate=False).bell_pairs == result.bell_pairs
