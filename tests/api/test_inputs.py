"""Everything else that a circuit can hold, and what is refused."""

import pickle

import numpy as np
import pytest
from checks import assert_equivalent, assert_same_outcomes, distributed, infidelity
from generators import LINKABLE, random_gates
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Gate, Instruction, Parameter, ParameterVector, Qubit
from qiskit.circuit.library import (
    DiagonalGate,
    GlobalPhaseGate,
    MCPhaseGate,
    MCXGate,
    PauliEvolutionGate,
    PermutationGate,
    QFTGate,
    RXGate,
    SwapGate,
    UCRYGate,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_statevector, random_unitary
from qiskit.transpiler import PassManager

from qiskit_odqc import (
    DistributionAnalysis,
    DistributionError,
    InsertTeleports,
    LowerTeleports,
    Network,
    distribute,
    verify,
)


def custom(name, inner=None):
    definition = random_gates(3, 8, len(name), LINKABLE)
    definition.global_phase = 0.3
    if inner:
        definition.append(inner, [2, 0, 1])
    gate = Gate(name, 3, [])
    gate.definition = definition
    return gate


OPERATIONS = {
    "unitary": lambda: random_unitary(8, seed=1).to_instruction(),
    "wide mcx": lambda: MCXGate(5),
    "mcx that fits": lambda: MCXGate(3),
    "open controls": lambda: MCXGate(3, ctrl_state=2),
    "one-control mcphase": lambda: MCPhaseGate(0.4, 1),
    "mcphase": lambda: MCPhaseGate(0.4, 3),
    "controlled rotation": lambda: RXGate(0.3).control(3, annotated=False),
    "evolution": lambda: PauliEvolutionGate(SparsePauliOp(["XYZZ", "YXIZ"], [0.3, 0.5]), 0.7),
    "annotated": lambda: SwapGate().control(2, annotated=True).inverse(annotated=True),
    "clifford": lambda: random_clifford(4, seed=1),
    "permutation": lambda: PermutationGate([2, 0, 3, 1]),
    "qft": lambda: QFTGate(5),
    "diagonal": lambda: DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
    "multiplexer": lambda: UCRYGate([0.1, 0.2, 0.3, 0.9]),
    "nested": lambda: custom("outer", custom("middle", custom("inner"))),
    "named like Qiskit's": lambda: custom("ccx", custom("swap")),
    "named like ours": lambda: custom("odqc_block", custom("bell_pair", custom("odqc_link"))),
    "no qubits": lambda: GlobalPhaseGate(0.8),
}


def holding(name):
    circuit, operation = random_gates(6, 8, 0, LINKABLE), OPERATIONS[name]()
    circuit.append(operation, [5, 0, 3, 1, 4, 2][: operation.num_qubits])
    return circuit


@pytest.mark.parametrize("protocols", ["all", "basic"])
@pytest.mark.parametrize("name", OPERATIONS)
def test_through_distribute(name, protocols):
    circuit = holding(name)
    assert Operator(assert_equivalent(circuit, [4, 2], protocols=protocols).annotated) == Operator(circuit)


@pytest.mark.parametrize("name", OPERATIONS)
def test_through_the_passes(name):
    circuit = holding(name)
    lowered = PassManager([DistributionAnalysis([4, 2], effort=0), InsertTeleports(), LowerTeleports()]).run(
        circuit
    )
    ends = lowered.metadata["odqc_initial_qubits"], lowered.metadata["odqc_final_qubits"]
    assert infidelity(circuit, lowered, *ends) < 1e-10


@pytest.mark.parametrize("name", OPERATIONS)
def test_through_the_plugins(name):
    circuit, network = holding(name), Network([4, 2])
    annotated = transpile(circuit, target=network.to_target(markers=True, effort=0), init_method="odqc")
    lowered = LowerTeleports()(annotated)
    ends = lowered.metadata["odqc_initial_qubits"], lowered.metadata["odqc_final_qubits"]
    assert infidelity(circuit, lowered, *ends) < 1e-10
    laid = transpile(circuit, target=network.to_target(effort=0), layout_method="odqc")
    ends = laid.layout.initial_index_layout(filter_ancillas=True), laid.layout.final_index_layout()
    assert infidelity(circuit, laid, *ends) < 1e-10


@pytest.mark.parametrize("values", [[0.3, 1.1, 2.0, 0.7], [0, np.pi, 0, np.pi / 4]])
def test_plan_once_and_bind_later(values):
    angles = ParameterVector("t", 4)
    circuit = QuantumCircuit(4, global_phase=angles[0])
    for other in (1, 2, 3):
        circuit.cx(other, 0)
        circuit.rz(2 * angles[other] + 1, 0)
        circuit.cx(other, 0)
        circuit.p(angles[0], 0)
    circuit.ry(angles[1], 0)
    circuit.rxx(angles[2], 0, 2)
    result = distributed(circuit, [1, 3], initial_placement=[0, 1, 1, 1])
    bound = circuit.assign_parameters(values)
    assert result.bell_pairs == 2
    assert Operator(result.annotated.assign_parameters(values)) == Operator(bound)
    for executable in (
        result.executable.assign_parameters(values),
        LowerTeleports()(result.annotated.assign_parameters(values)),
    ):
        assert infidelity(bound, executable, result.initial_qubits, result.final_qubits) < 1e-10


def test_parameters_that_are_ignored_or_have_a_small_domain():
    ignored, sine = Parameter("ignored"), Parameter("sine")
    gate = custom("deaf")
    gate.params = [ignored]
    circuit = QuantumCircuit(3)
    circuit.ry((sine + 9).arcsin(), 0)
    circuit.append(gate, range(3))
    result = distribute(circuit, [2, 1])
    assert verify(circuit, result) is False
    assert not result.executable.assign_parameters({ignored: 1, sine: -9}).parameters


def test_registers_loose_bits_and_clashing_names():
    registers = [QuantumRegister(2, "comm0"), QuantumRegister(0, "none"), QuantumRegister(1, "qpu1")]
    cregs = [ClassicalRegister(2, "qpu0"), ClassicalRegister(0, "empty"), ClassicalRegister(2, "outcome0")]
    circuit = QuantumCircuit(*registers, [Qubit()], *cregs)
    circuit.compose(random_gates(4, 20, 1, LINKABLE), inplace=True)
    circuit.measure(range(4), range(4))
    result = assert_same_outcomes(circuit, [2, 2])
    assert result.executable.cregs[:3] == cregs and result.annotated.qregs == registers


def test_loose_classical_bits_are_counted():
    circuit = QuantumCircuit([Qubit(), Qubit(), Clbit(), Clbit(), Clbit()])
    circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure([0, 1], [0, 1])
    assert distributed(circuit, [1, 1]).run(10) == {"011": 10}


def test_barriers_and_delays_are_kept_and_cost_nothing():
    circuit = QuantumCircuit(4)
    circuit.cx(0, 2)
    circuit.barrier(label="sync")
    circuit.delay(40, 1, "ns")
    circuit.cx(0, 3)
    result = assert_equivalent(circuit, [2, 2], initial_placement=[0, 0, 1, 1])
    kept = [item for item in result.executable.data if item.name in ("barrier", "delay")]
    assert [item.operation for item in kept] == [item.operation for item in circuit.data[1:3]]
    assert kept[0].label == "sync" and result.bell_pairs == 1


def test_initialize():
    circuit = QuantumCircuit(4)
    circuit.h(range(4))
    circuit.initialize(random_statevector(8, seed=2), [0, 2, 3])
    circuit.measure_all()
    assert assert_same_outcomes(circuit, [2, 2], rewrite=False).bell_pairs > 0
    assert_same_outcomes(circuit, [2, 2])


@pytest.mark.parametrize("method", ["auto", "ga", "static"])
@pytest.mark.parametrize(
    ("qubits", "gates", "capacities"), [(0, 0, [2]), (3, 0, [2, 2]), (1, 4, [1, 1]), (4, 20, [4])]
)
def test_circuits_that_need_no_network(qubits, gates, capacities, method):
    circuit = random_gates(qubits, gates, 0) if gates else QuantumCircuit(qubits)
    result = distributed(circuit, capacities, method=method)
    assert result.bell_pairs == 0 and len(result.final_qubits) == qubits and "Bell pairs" in str(result)


def test_idle_qubits_keep_their_states():
    assert_equivalent(QuantumCircuit(7).compose(random_gates(4, 30, 0, LINKABLE), [1, 2, 4, 6]), [3, 2, 2])


def test_a_circuit_with_a_layout_or_our_markers():
    circuit = random_gates(4, 25, 0, LINKABLE)
    laid_out = transpile(circuit, GenericBackendV2(5, seed=1), seed_transpiler=1)
    assert assert_equivalent(laid_out, [3, 2]).executable.layout is None
    again = distributed(distribute(circuit, [2, 2]).annotated, [1, 1, 2])
    assert infidelity(circuit, again.executable, again.initial_qubits, again.final_qubits) < 1e-10


@pytest.mark.parametrize("name", ["sealed", "bell_pair", "cx"])
@pytest.mark.parametrize("method", ["auto", "static", "ga"])
def test_an_opaque_gate_has_its_qubits_brought_together(name, method):
    circuit = random_gates(4, 10, 0, LINKABLE)
    circuit.append(Gate(name, 2, [0.5]), [0, 3])
    circuit.append(Instruction("tick", 0, 0, []), [])
    result = distributed(circuit, [2, 2], method=method, initial_placement=[0, 0, 1, 1])
    stand_in = random_unitary(4, seed=0).to_instruction()

    def revealed(source):
        plain = source.copy_empty_like()
        for item in source.data:
            if item.name != "tick":
                plain.append(
                    item.replace(operation=stand_in) if item.name.endswith(name) and item.params else item
                )
        return plain

    assert result.executable.count_ops()["tick"] == 1
    assert (
        infidelity(revealed(circuit), revealed(result.executable), result.initial_qubits, result.final_qubits)
        < 1e-10
    )


def test_the_input_is_not_changed():
    circuit = holding("nested")
    circuit.rx(Parameter("a"), 0)
    circuit.metadata = {"mine": [1]}
    before = pickle.loads(pickle.dumps(circuit))
    result = distribute(circuit, [3, 3], effort=0)
    PassManager([DistributionAnalysis([3, 3], effort=0), InsertTeleports(), LowerTeleports()]).run(circuit)
    assert result.annotated.metadata["mine"] == result.executable.metadata["mine"] == [1]
    assert circuit == before and circuit.metadata == {"mine": [1]}


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("rz(1e999) q[0];", "'rz' has the angles"),
        ("gate g(x) a { rz(1/x) a; } g(0) q[0];", "of 'g' is faulty"),
    ],
)
def test_angles_that_are_no_numbers_are_refused(statements, message):
    with pytest.raises(DistributionError, match=message):
        distribute(QuantumCircuit.from_qasm_str(f'include "qelib1.inc"; qreg q[1]; {statements}'), [1])


def test_what_cannot_fit_is_refused_with_both_numbers():
    with pytest.raises(DistributionError, match=r"has 9 qubits but the QPUs hold 8"):
        distribute(QuantumCircuit(9), [4, 4])
    circuit = QuantumCircuit(4)
    circuit.append(Gate("oracle", 3, []), range(3))
    with pytest.raises(DistributionError, match=r"'oracle' is opaque and acts on 3 qubits.*holds 2"):
        distribute(circuit, [2, 2])


@pytest.mark.parametrize(
    ("copies", "levels", "message"), [(2, 40, "operations after unrolling"), (1, 150, "nesting")]
)
def test_runaway_definitions_are_refused(copies, levels, message):
    gate = custom("level")
    for level in range(levels):
        definition = QuantumCircuit(3)
        for _ in range(copies):
            definition.append(gate, range(3), copy=False)
        gate = Gate(f"level{level}", 3, [])
        gate.definition = definition
    circuit = QuantumCircuit(3)
    circuit.append(gate, range(3), copy=False)
    with pytest.raises(DistributionError, match=message):
        distribute(circuit, [2, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "method must be one of 'auto', 'ga', 'static'"),
        ({"protocols": None}, "protocols must be"),
        ({"partitioner": "metis"}, "'kway', 'kl', 'gpa'"),
        ({"effort": 4}, "effort must be a whole number from 0 to 3"),
        ({"partitioner": lambda graph: []}, r"must take \(graph, capacities, seed\)"),
        ({"seed": -1}, "seed must be"),
        ({"genetic": {"blocks": 3}}, "must be a GeneticOptions"),
        ({"initial_placement": [0, 0, 0]}, "3 qubits on QPU 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(DistributionError, match=message):
        distribute(QuantumCircuit(3), [2, 2], **options)
