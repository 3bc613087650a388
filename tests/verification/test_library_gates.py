"""`check`, with its simulation, accepts the right result for the gates and angles that users write."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import SparsePauliOp, random_clifford, random_unitary
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from qiskit_odqc import VerificationError, check, distribute

A, B = Parameter("a"), Parameter("b")
STEP = SparsePauliOp(["XIII", "ZZZZ"])


def _wrapped(gate):
    return QuantumCircuit(gate.num_qubits).compose(gate).to_gate()


GATES = [
    lambda angle: library.PauliEvolutionGate(STEP, angle),
    lambda angle: library.PauliEvolutionGate(STEP, angle, synthesis=LieTrotter(reps=2)),
    lambda angle: library.PauliEvolutionGate(SparsePauliOp(["XYZ", "ZZI"]), angle, synthesis=SuzukiTrotter()),
    lambda angle: _wrapped(library.PauliEvolutionGate(STEP, 0.8)),
    lambda angle: library.MCPhaseGate(angle, 3, ctrl_state=5),
    lambda angle: library.XXPlusYYGate(angle, A * B),
    lambda angle: library.RYGate(0.4).control(2, annotated=True),
    lambda angle: library.MCMTGate(library.HGate(), 2, 2),
    lambda angle: library.MCXGate(3),
    lambda angle: library.QFTGate(3),
    lambda angle: library.PermutationGate([2, 0, 1]),
    lambda angle: library.DiagonalGate([1, 1j, -1j, 1j]),
    lambda angle: library.UCRYGate([0.1, 0.7, -1.3, 2.0]),
    lambda angle: library.StatePreparation([0.6, 0, 0, 0.8j]),
    lambda angle: library.HamiltonianGate(SparsePauliOp(["XY", "ZI"]).to_matrix(), 0.7),
    lambda angle: library.UnitaryGate(random_unitary(4, 1)),
    lambda angle: library.ModularAdderGate(2),
    lambda angle: library.LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]),
    lambda angle: random_clifford(3, 1),
]
ANGLES = [1.1, -0.4, A, A * B, (3 - A) * (3 - B), A / B]


@settings(max_examples=25)
@given(st.lists(st.tuples(*map(st.sampled_from, (GATES, ANGLES)), st.permutations(range(4))), max_size=3))
def test_library_gates(entries):
    circuit = QuantumCircuit(4)
    for build, angle, qubits in entries:
        gate = build(angle)
        circuit.append(gate, qubits[: gate.num_qubits])
    assert check(circuit, distribute(circuit, [2, 2], effort=1)).simulated


def _trotter_step(time):
    circuit = QuantumCircuit(4)
    circuit.append(library.PauliEvolutionGate(STEP, time), range(4))
    return circuit


def test_a_trotter_step_is_undone_gate_by_gate():
    assert check(_trotter_step(1.1), distribute(_trotter_step(1.1), [2, 2])).simulated


@pytest.mark.parametrize("angle", [A * B, (9 * A * B).arcsin(), (-A * B).log()], ids=str)
def test_an_angle_is_compared_by_its_value(angle):
    circuit = QuantumCircuit(4)
    for label in ("XYZX", "ZZXY", "YXYZ", "XXXY", "ZYZZ", "YZXX"):
        circuit.append(library.PauliEvolutionGate(SparsePauliOp(label, -0.5), angle), range(4))
    result = distribute(circuit, [2, 2], effort=1)
    assert check(circuit, result, simulate=False).regions


def test_an_angle_that_is_spelt_differently_or_is_another():
    def rotation(angle):
        circuit = QuantumCircuit(2)
        circuit.rzz(angle, 0, 1)
        return circuit

    result = distribute(rotation(A * B), [2])
    assert check(rotation(A * (B + 1) - A), result, simulate=False)
    with pytest.raises(VerificationError):
        check(rotation(abs(A) * B), result, simulate=False)


def test_the_simulation_leaves_the_callers_parameters_unbound():
    circuit = QuantumCircuit(4, 1)
    with circuit.if_test((0, 0)):
        circuit.compose(_trotter_step(A), inplace=True)
        circuit.mcp(B, [0, 1], 2)
    assert check(circuit, distribute(circuit, [4], effort=0)).simulated
    gates = [item.operation for item in circuit.data[0].operation.blocks[0].data]
    assert [gate.params for gate in gates] == [[A], [B]]
    assert [set(gate.definition.parameters) for gate in gates] == [{A}, {B}]
