"""Every way to call Qiskit's transpiler on a network either distributes or says what to change."""

import importlib.metadata
import inspect
from dataclasses import fields
from functools import partial

import numpy as np
import pytest
from checks import infidelity, instructions
from generators import LINKABLE, random_gates
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, library
from qiskit.circuit.library import SXGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, random_clifford
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import Depth, HighLevelSynthesis, HLSConfig, InverseCancellation
from qiskit_aer import AerSimulator

import qiskit_odqc
from qiskit_odqc import (
    Distribution,
    DistributionAnalysis,
    DistributionError,
    InsertTeleports,
    Network,
    distribute,
    find_qubits,
)
from qiskit_odqc.model.settings import Settings

NETWORK = Network([3, 3])
EFFORT = {"effort": 1}

ROUTES = {
    "pass manager": lambda c, **o: NETWORK.to_pass_manager(**EFFORT, **o).run(c),
    "layout": lambda c, **o: transpile(c, target=NETWORK.to_target(**EFFORT), layout_method="odqc", **o),
    "both": lambda c, **o: transpile(
        c, target=NETWORK.to_target(**EFFORT), init_method="odqc", layout_method="odqc", **o
    ),
    "target alone": lambda c, **o: transpile(c, target=NETWORK.to_target(**EFFORT), **o),
    "backend alone": lambda c, **o: transpile(c, NETWORK.to_backend(**EFFORT), **o),
    "preset": lambda c, **o: generate_preset_pass_manager(3, NETWORK.to_backend(**EFFORT), **o).run(c),
    "markers": lambda c, **o: (
        Distribution.from_annotated(
            transpile(c, target=NETWORK.to_target(markers=True, **EFFORT), **o)
        ).executable
    ),
}


def library_circuit():
    circuit, inner = QuantumCircuit(6), QuantumCircuit(2, name="mine")
    inner.ry(0.3, 0)
    inner.cx(0, 1)
    for gate, qubits in [
        (library.MCXGate(5), range(6)),
        (library.MCMTGate(library.ZGate(), 3, 2), [5, 0, 3, 1, 4]),
        (library.RYGate(0.4).control(3, ctrl_state=5, annotated=False), [0, 4, 2, 5]),
        (AnnotatedOperation(inner.to_gate(), ControlModifier(2)), [1, 3, 0, 5]),
        (library.PauliEvolutionGate(SparsePauliOp("XYZZXY"), 0.7), range(6)),
        (random_clifford(4, seed=1), [0, 5, 2, 3]),
        (library.LinearFunction(np.triu(np.ones((4, 4), bool))), [4, 1, 5, 0]),
        (library.QFTGate(4), [2, 3, 1, 4]),
    ]:
        circuit.append(gate, qubits)
    return circuit


def pairs(circuit):
    return sum(item.name == "bell_pair" for item, _ in instructions(circuit))


def assert_equivalent(circuit, executable):
    assert infidelity(circuit, executable, *find_qubits(executable)) < 1e-9


@pytest.fixture(scope="module")
def library_pairs():
    return distribute(library_circuit(), NETWORK, **EFFORT).bell_pairs


@pytest.mark.parametrize("route", ROUTES)
def test_library_gates_cost_what_they_cost_in_distribute(route, library_pairs):
    executable = ROUTES[route](library_circuit())
    assert pairs(executable) == library_pairs > 0
    assert_equivalent(library_circuit(), executable)


@pytest.mark.parametrize("route", ["pass manager", "layout", "markers"])
def test_a_users_gate_is_not_taken_for_its_namesake(route):
    circuit = QuantumCircuit(6)
    names = {"x": 1, "h": 1, "unitary": 3, "cx": 2, "swap": 2, "ccx": 3, "mcx": 4, "qft": 3, "bell_pair": 2}
    for seed, (name, width) in enumerate(names.items()):
        gate = Gate(name, width, [])
        gate.definition = random_gates(width, 3, seed, ["ry", "t"] + ["cx"] * (width > 1))
        for _ in range(2):
            circuit.append(gate, [(seed + 2 * k + k // 3) % 6 for k in range(width)])
    assert_equivalent(circuit, ROUTES[route](circuit))
    circuit.append(Gate("t", 1, []), [0])
    with pytest.raises(DistributionError, match="your 't' has no definition"):
        ROUTES[route](circuit)


@pytest.mark.parametrize("route", ["pass manager", "layout", "markers"])
def test_a_controlled_gate_may_have_the_name_of_the_library_gate_that_it_equals(route):
    circuit = QuantumCircuit(6)
    circuit.append(SXGate().control(3, annotated=False), [0, 2, 4, 5])
    circuit.append(SXGate().control(3, annotated=True), [1, 3, 5, 0])
    assert_equivalent(circuit, ROUTES[route](circuit))


@pytest.mark.quick
@pytest.mark.parametrize("route", ["pass manager", "layout", "markers"])
@pytest.mark.parametrize("wrapped", [False, True])
def test_an_hls_config_is_honoured(route, wrapped):
    """This configuration changes the action, so it shows in the result."""
    config = HLSConfig(qft=[("full", {"approximation_degree": 3})])
    holder, circuit = QuantumCircuit(4), QuantumCircuit(6)
    holder.append(library.QFTGate(4), range(4))
    circuit.append(holder.to_gate() if wrapped else library.QFTGate(4), [0, 2, 4, 5])
    expected = HighLevelSynthesis(config, basis_gates=["u", "cx"])(circuit)
    executable = ROUTES[route](circuit, hls_config=config)
    assert_equivalent(expected, executable)
    assert infidelity(circuit, executable, *find_qubits(executable)) > 0.1


def test_an_hls_config_leaves_other_gates_whole(library_pairs):
    config = HLSConfig(permutation=["kms"])
    assert pairs(ROUTES["layout"](library_circuit(), hls_config=config)) == library_pairs


def test_qiskits_own_init_stage_can_be_asked_for():
    circuit = random_gates(6, 12, 3, ["ccx", "swap", "ry", "cx"])
    circuit.swap(0, 1)
    circuit.swap(1, 4)
    executable = ROUTES["layout"](circuit, init_method="default", qubits_initially_zero=False)
    assert find_qubits(executable).final == executable.layout.final_index_layout()
    assert_equivalent(circuit, executable)


def test_a_circuit_that_fits_one_chip_gains_from_qiskits_init_stage():
    chip = GenericBackendV2(9, noise_info=False)
    manager = Network.from_backends([chip, GenericBackendV2(2)], [((0, 0), (1, 0))]).to_pass_manager()
    circuit = QuantumCircuit(8)
    circuit.mcx([0, 1, 2, 3, 4], 5)  # much shorter with the idle qubits as ancillas
    assert manager.run(circuit).count_ops()["cx"] <= 1.2 * transpile(circuit, chip).count_ops()["cx"]
    namesake, circuit = Gate("ccx", 3, []), QuantumCircuit(3)
    namesake.definition = random_gates(3, 5, 0, ["ry", "cx"])
    circuit.append(namesake, range(3))
    assert_equivalent(circuit, manager.run(circuit))


@pytest.mark.filterwarnings("ignore:Providing `coupling_map`")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"layout_method": "odqc"}, r"needs target=network.to_target\(\)"),
        ({"layout_method": "odqc", "backend": AerSimulator()}, r"needs target=network.to_target\(\)"),
        ({"layout_method": "odqc", "init_method": "default"}, r"needs target=network.to_target\(\)"),
        ({"layout_method": "odqc", "target": NETWORK.to_target(markers=True)}, "leave it out"),
        ({"layout_method": "sabre", "target": NETWORK.to_target()}, 'pass layout_method="odqc"'),
        ({"init_method": "odqc", "target": NETWORK.to_target()}, 'add layout_method="odqc"'),
        ({"coupling_map": NETWORK.to_target().build_coupling_map()}, "which edges are links"),
        ({"backend": NETWORK.to_backend(), "basis_gates": ["u", "cx"]}, "which edges are links"),
        (
            {"target": NETWORK.to_target(), "coupling_map": CouplingMap.from_line(10)},
            "leave out coupling_map",
        ),
        ({"target": NETWORK}, r"network.to_target\(\)"),
        ({"backend": NETWORK}, r"network.to_backend\(\)"),
    ],
)
def test_a_slip_is_refused_with_its_remedy(arguments, message):
    for level in range(4):
        with pytest.raises(DistributionError, match=message):
            transpile(QuantumCircuit(6), optimization_level=level, **arguments)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (NETWORK.to_target(), "pass the Network that it came from"),
        (NETWORK.to_backend(), "pass the Network that it came from"),
        ([GenericBackendV2(3), GenericBackendV2(3)], "Network.from_backends"),
        (GenericBackendV2(3).target, "Network.from_backends"),
    ],
    ids=["target", "backend", "backends", "chip"],
)
def test_what_is_not_a_network_names_the_right_call(given, message):
    for call in (Network, DistributionAnalysis, lambda network: distribute(QuantumCircuit(2), network)):
        with pytest.raises(DistributionError, match=message):
            call(given)


@pytest.mark.parametrize(
    "call",
    [
        partial(distribute, QuantumCircuit(2)),
        DistributionAnalysis,
        Network.to_target,
        Network.to_backend,
        Network.to_pass_manager,
    ],
)
def test_every_search_option_is_a_named_argument(call):
    assert {item.name for item in fields(Settings)} <= set(inspect.signature(call).parameters)
    call(NETWORK, initial_placement=np.array([0, 1]))
    with pytest.raises(DistributionError, match="no option 'efort'"):
        call(NETWORK, efort=1)


@pytest.mark.parametrize("duration", [(16, "dt"), (2.5, "us")])
def test_a_delay_is_kept(duration):
    circuit = random_gates(6, 8, 0, LINKABLE)
    circuit.delay(duration[0], 0, duration[1])
    delays = [item.operation for item in ROUTES["layout"](circuit).data if item.name == "delay"]
    assert [(delay.duration, delay.unit) for delay in delays] == [duration]


@pytest.mark.parametrize("level", [0, 3])
def test_the_output_draws_with_true_labels_and_keeps_its_registers(level):
    executable = NETWORK.to_pass_manager(level, effort=0).run(random_gates(6, 8, 0, LINKABLE))
    drawing = executable.draw("text", fold=-1, idle_wires=True).single_string()
    labels = [line.split()[:3] for line in drawing.splitlines() if " -> " in line]
    assert [int(wire) for _, _, wire in labels] == list(range(10))
    assert [labels[wire][0] for wire in find_qubits(executable).initial] == [f"q_{j}" for j in range(6)]
    spans = {register.name: [executable.find_bit(q).index for q in register] for register in executable.qregs}
    assert spans == {
        "q": [*range(10)],
        "qpu0": [0, 1, 2],
        "qpu1": [3, 4, 5],
        "comm0": [6, 7],
        "comm1": [8, 9],
    }


class Meddling(AnalysisPass):
    def run(self, dag):
        dag.apply_operation_back(library.CXGate(), dag.qubits[::5])


def test_insert_teleports_notices_a_pass_between_that_changes_the_circuit():
    circuit = random_gates(6, 20, 0, LINKABLE)
    circuit.h([0, 0])

    def run(*between):
        return PassManager([DistributionAnalysis(NETWORK, effort=0), *between, InsertTeleports()]).run(
            circuit
        )

    assert run() == run(Depth())
    for between in (InverseCancellation([library.HGate()]), Meddling()):
        with pytest.raises(DistributionError, match="made for a different circuit"):
            run(between)


def test_the_version_is_the_installed_one():
    assert qiskit_odqc.__version__ == importlib.metadata.version("qiskit-odqc")


@pytest.mark.parametrize("sizes", [[2, 2, 2], [1, 3, 2]])
@pytest.mark.parametrize("level", [1, 3])
def test_a_conjunctions_corrections_suit_the_target_and_openqasm_2(level, sizes):
    circuit, target = QuantumCircuit(6), Network(sizes).to_target()
    circuit.mcx([0, 1, 2, 3, 4], 5)
    executable = transpile(circuit, target=target, optimization_level=level)
    assert all(
        target.instruction_supported(item.name, tuple(on))
        for item, on in instructions(executable)
        if item.name != "barrier"
    )
    assert_equivalent(circuit, executable)
    assert sizes[0] == 1 or "if (outcome" in qasm2.dumps(executable)
