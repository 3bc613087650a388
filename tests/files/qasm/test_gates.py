"""The matrices of gates, phases included."""

import numpy as np
import pytest
from generators import STANDARD
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import AnnotatedOperation, ControlledGate, Parameter
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_unitary
from reading import read_text, read_three
from scipy.linalg import block_diag

from qiskit_odqc import distribute, verify


def matrix(statements, qubits):
    return Operator(read_three(f"qubit[{qubits}] q; {statements}")).data


def controlled(base):
    """With the control on the highest qubit."""
    return block_diag(np.eye(len(base)), base)


pytestmark = pytest.mark.filterwarnings("ignore:.*the phase of U")


def specified_u(theta, phi, lam):
    turn, left, right = np.exp(1j * np.array([theta, phi, lam]))
    return (
        np.array([[1 + turn, -1j * right * (1 - turn)], [1j * left * (1 - turn), left * right * (1 + turn)]])
        / 2
    )


def test_a_flip_made_of_u_and_a_phase_is_controlled_to_cx():
    flip = "gate flip a { U(pi,0,pi) a; gphase(-pi/2); }"
    assert np.allclose(matrix(f"{flip} ctrl @ flip q[0], q[1];", 2), lib.CXGate().to_matrix())


U, X, Z = specified_u(0.3, 0.5, 0.9), lib.XGate().to_matrix(), lib.ZGate().to_matrix()
BASES = {
    "U(0.3, 0.5, 0.9)": U,
    "own(0.3)": U,
    "u3(0.3, 0.5, 0.9)": U * np.exp(-0.85j),
    "u2(0.5, 0.9)": specified_u(np.pi / 2, 0.5, 0.9) * np.exp(-0.5j * (1.4 + np.pi / 2)),
    "inv @ U(0.3, 0.5, 0.9)": U.conj().T,
    "pow(-3) @ own(0.3)": np.linalg.matrix_power(U, -3),
    "pow(2) @ pow(0.5) @ U(0.3, 0.5, 0.9)": U,
    "pow(0.5) @ pow(2) @ x": np.eye(2),
    "pow(0) @ h": np.eye(2),
    "pow(1 / 2) @ x": lib.SXGate().to_matrix(),
    "pow(0.25) @ x": (np.eye(2) + X) / 2 + np.exp(0.25j * np.pi) * (np.eye(2) - X) / 2,
    "pow(0.5) @ inv @ z": np.diag([1, 1j]),
    "pow(0.5) @ p(3 * pi / 2)": np.diag([1, np.exp(-0.25j * np.pi)]),
    "pow(0.5) @ rz(3 * pi)": np.diag(np.exp([0.25j * np.pi, -0.25j * np.pi])),
    "pow(3) @ rx(pi)": 1j * X,
}


@pytest.mark.parametrize("base", BASES)
def test_a_gate_keeps_its_phase_under_a_control(base):
    own = "gate own(t) a { U(t, 0.5, 0.9) a; } gphase(0);"
    assert np.allclose(matrix(f"{own} {base} q[0];", 1), BASES[base])
    assert np.allclose(matrix(f"{own} ctrl @ {base} q[1], q[0];", 2), controlled(BASES[base]))
    opened = block_diag(np.eye(2), BASES[base], np.eye(4))
    assert np.allclose(matrix(f"{own} negctrl @ ctrl @ {base} q[2], q[1], q[0];", 3), opened)


def test_controlled_phases_and_controls_on_controlled_gates():
    assert np.allclose(matrix("ctrl @ gphase(pi) q[0];", 1), Z)
    assert np.allclose(matrix("ctrl @ negctrl @ gphase(pi) q[0], q[1];", 2), np.diag([1, -1, 1, 1]))
    cu = controlled(controlled(np.exp(0.2j - 0.15j) * U))
    assert np.allclose(matrix("ctrl @ cu(0.3, 0.5, 0.9, 0.2) q[2], q[1], q[0];", 3), cu)


def test_a_files_own_gate_is_not_taken_for_the_librarys():
    circuit = read_text("OPENQASM 3; gate x a { U(pi, 0, pi) a; } qubit[3] q; ctrl(2) @ x q[2], q[1], q[0];")
    assert np.allclose(
        Operator(distribute(circuit, [3], effort=0).annotated).data, controlled(controlled(1j * X))
    )


@pytest.mark.parametrize("gate", ["x", "p(0.3)", "z", "ry(0.3)", "own", "U(1, 2, 3)", "inv @ own"])
def test_controls_arrive_whole_at_any_width(gate):
    qubits = ", ".join(f"q[{k}]" for k in range(301))
    (item,) = read_three(
        f"gate own a {{ h a; t a; }} qubit[301] q; negctrl @ ctrl(299) @ {gate} {qubits};"
    ).data
    controls = (
        item.operation.modifiers[0] if isinstance(item.operation, AnnotatedOperation) else item.operation
    )
    assert isinstance(item.operation, ControlledGate | AnnotatedOperation)
    assert (controls.num_ctrl_qubits, controls.ctrl_state) == (300, 2**300 - 2)


def test_modified_gates_with_unbound_angles_can_be_distributed_and_bound():
    program = """gate own(t) a, b { U(t, 1, 2) a; ctrl @ ry(t) a, b; gphase(t); } qubit[4] q;
        ctrl(2) @ own(w) q[0], q[1], q[2], q[3]; inv @ own(2 * w) q[3], q[0];
        negctrl(2) @ U(w, 0, 1) q[3], q[1], q[0];"""
    circuit, bound = read_three(f"input float w; {program}"), read_three(f"const float w = 0.4; {program}")
    result = distribute(circuit, [2, 2], effort=0)
    assert Operator(result.annotated.assign_parameters([0.4])) == Operator(bound)
    assert verify(bound, distribute(bound, [2, 2], effort=0))


@pytest.mark.parametrize("includes", [("stdgates.inc",), ()])
def test_qiskits_files_keep_their_meaning(includes):
    circuit = QuantumCircuit(4)
    for gate in (gate for name, gate in STANDARD.items() if includes or name != "id"):
        circuit.append(gate.base_class(*[0.3, 0.5, 0.9, 1.1][: len(gate.params)]), range(gate.num_qubits))
    circuit.append(lib.GlobalPhaseGate(0.4), [])
    circuit.append(lib.UGate(0.3, 0.5, 0.9).control(2, ctrl_state=1, annotated=False), [3, 0, 1])
    text = qasm3.dumps(circuit, includes=includes)
    assert Operator(read_text(text)) == Operator(circuit)
    assert Operator(read_text(text, recognise=False)).equiv(circuit)
    assert [item.name for item in read_text(text).data[:-1]] == [item.name for item in circuit.data[:-2]]


def test_a_gate_that_qiskit_defined_keeps_its_meaning_under_a_control():
    inner, circuit = QuantumCircuit(1, name="turn"), QuantumCircuit(2)
    inner.u(0.3, 0.5, 0.9, 0)
    inner.append(lib.U3Gate(1, 2, 3), [0])
    circuit.append(inner.to_gate(), [0])
    text = qasm3.dumps(circuit).replace("turn q[0]", "ctrl @ turn q[1], q[0]")
    assert np.allclose(Operator(read_text(text)).data, controlled(Operator(inner).data))


def test_qiskits_unitaries_and_functions_of_parameters():
    circuit, angle = QuantumCircuit(2), Parameter("θ[0]")
    circuit.unitary(random_unitary(4, seed=1), [0, 1])
    circuit.rx((angle / 3).arccos() + angle.abs() ** 2 - angle.sign() * angle.conjugate().exp(), 0)
    assert Operator(read_text(qasm3.dumps(circuit)).assign_parameters([-0.7])).equiv(
        circuit.assign_parameters([-0.7])
    )


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_exported_multi_controlled_gates_come_back_whole(dumps):
    circuit = QuantumCircuit(14)
    circuit.mcx([0, 1, 2], 3)
    circuit.mcx(list(range(13)), 13)
    circuit.mcx([4, 2, 1, 0], 7, ctrl_state=5)
    circuit.mcp(0.3, list(range(13)), 13)
    circuit.mcp(0.4, [1, 2, 3], 0)
    found = [item.operation for item in read_text(dumps(circuit)).data]
    assert [(gate.base_gate, gate.num_ctrl_qubits, gate.ctrl_state) for gate in found] == [
        (item.operation.base_gate, item.operation.num_ctrl_qubits, item.operation.ctrl_state)
        for item in circuit.data
    ]


@pytest.mark.parametrize("controls", [3, 6, 13])
def test_a_name_alone_makes_no_library_gate(controls):
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    text = qasm3.dumps(circuit)
    end = text.rindex("}")
    assert not isinstance(
        read_text(f"{text[:end]} p(1e-6) _gate_q_0; {text[end:]}").data[0].operation, ControlledGate
    )
    assert np.allclose(
        matrix("gate rzz(t) a, b { rz(t) a; } rzz(pi) q[0], q[1];", 2), -1j * np.kron(np.eye(2), Z)
    )
