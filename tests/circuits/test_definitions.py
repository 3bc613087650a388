"""A gate means the same wherever it is opened, whatever its name."""

import pytest
from checks import infidelity
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import AnnotatedOperation, ControlledGate, ControlModifier, Gate, InverseModifier
from qiskit.circuit import library as lib
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Pauli
from qiskit.transpiler.passes import HLSConfig
from reading import read_text

from qiskit_odqc import DistributionError, Network, distribute, find_qubits
from qiskit_odqc.circuits.operations import Reader
from qiskit_odqc.circuits.unrolling import unroll
from qiskit_odqc.files.writing import serialise
from qiskit_odqc.model.unrolling import Unrolling


def defined(name, *gates):
    gate = Gate(name, gates[0].num_qubits, [])
    gate.definition = holding(*gates)
    return gate


def holding(*gates):
    circuit = QuantumCircuit(gates[0].num_qubits)
    for gate in gates:
        circuit.append(gate, circuit.qubits[: gate.num_qubits])
    return circuit


class OnlyAMatrix(Gate):
    def __init__(self):
        super().__init__("x", 1, [])

    def __array__(self, dtype=None, copy=None):
        return lib.RYGate(1).to_matrix()


def false_x():
    return defined("x", lib.RYGate(1))


def read_by_qiskit():
    return qasm2.loads("gate x a { U(1, 0, 0) a; } qreg q[1]; x q[0];")


def controlled_by_hand(state):
    content = holding(lib.CRYGate(1), false_x())
    return ControlledGate("cx", 2, [], definition=content, ctrl_state=state, base_gate=false_x())


def annotated(gate, *modifiers):
    return AnnotatedOperation(gate, [*modifiers, ControlModifier(4 - gate.num_qubits)])


NAMESAKES = {
    "annotated": lambda: annotated(false_x()),
    "nested": lambda: annotated(defined("outer", false_x()), InverseModifier()),
    "read by Qiskit": lambda: annotated(read_by_qiskit().data[0].operation),
    "a matrix": lambda: annotated(OnlyAMatrix()),
    "controlled by hand": lambda: annotated(controlled_by_hand(1)),
    "with an open control": lambda: annotated(controlled_by_hand(0)),
    # Qiskit has already taken these for its own, and its definitions say so.
    "controlled by Qiskit": lambda: false_x().control(3, annotated=False),
    "then inverted": lambda: annotated(false_x().control(1, annotated=False), InverseModifier()),
    "within a base": lambda: defined("outer", defined("swap", lib.CXGate())).control(2, annotated=False),
    "many targets": lambda: lib.MCMTGate(false_x(), 2, 2),
}


@pytest.mark.parametrize("name", NAMESAKES)
def test_a_namesake_means_the_same_everywhere(name):
    circuit = holding(NAMESAKES[name]())
    expected = Operator(holding(NAMESAKES[name]()))
    for rewrite in (False, True):
        assert Operator(distribute(circuit, [2, 2], effort=0, rewrite=rewrite).annotated) == expected
    for version in ("qasm2", "qasm3"):
        assert Operator(read_text(serialise(circuit, "out", (version,)).decode())).equiv(expected)
    assert Operator(Network([4]).to_backend().to_aer(circuit)) == expected


def test_the_backend_with_more_controls_than_a_matrix_should_hold():
    circuit = QuantumCircuit(9)
    circuit.x(range(8))
    circuit.append(defined("x", lib.ZGate()).control(8, annotated=True), range(9))
    circuit.measure_all()
    assert Network([9]).to_backend().run(circuit, shots=5).result().get_counts() == {"011111111": 5}


def test_a_chosen_synthesis_does_not_misread_a_namesake():
    circuit = holding(annotated(defined("outer", lib.QFTGate(2), false_x())))
    executable = transpile(
        circuit, target=Network([2, 2]).to_target(effort=0), hls_config=HLSConfig(qft=["full"])
    )
    assert infidelity(circuit, executable, *find_qubits(executable)) < 1e-10


def test_qiskits_init_stage_gets_no_namesake_from_a_file():
    network = Network.from_backends([GenericBackendV2(2)], [])
    executable = network.to_pass_manager(1, effort=0).run(read_by_qiskit())
    assert infidelity(holding(lib.RYGate(1)), executable, *find_qubits(executable)) < 1e-10


def test_an_opaque_namesake_takes_no_controls():
    with pytest.raises(DistributionError, match="cannot be turned into gates"):
        distribute(holding(annotated(Gate("x", 1, []))), [2, 2])


def test_a_namesake_that_agrees_keeps_its_controls_whole():
    gate = defined("outer", defined("swap", lib.SwapGate())).control(6, annotated=False)
    assert len(unroll(Reader().read(holding(gate)), Unrolling(conjunctions=True)).ops) == 3


@pytest.mark.parametrize(
    "wrap", [lambda gate: gate, annotated, lambda gate: annotated(defined("outer", gate))]
)
def test_opening_caches_nothing_on_the_callers_gate(wrap):
    gate = lib.PauliEvolutionGate(Pauli("XZ"), 0.3)
    circuit = holding(wrap(gate))
    Network([4]).to_backend().run(circuit, shots=1)
    serialise(circuit, "out", ("qasm2",))
    distribute(circuit, [2, 2], effort=0)
    assert gate._definition is None
