"""The passes and the stage plugins."""

import numpy as np
import pytest
from checks import aer_counts, aer_run, assert_same_counts, infidelity, instructions
from generators import LINKABLE, random_dynamic, random_gates
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, PassManager

from qiskit_odqc import (
    Distribution,
    DistributionAnalysis,
    DistributionError,
    InsertTeleports,
    LowerTeleports,
    Network,
    distribute,
    user_counts,
    verify,
)
from qiskit_odqc.circuits.building import circuit_of
from qiskit_odqc.circuits.operations import Reader
from qiskit_odqc.simulation.opening import as_clifford, opened

LINE = Network.line([2, 2, 2])


def assert_isa_valid(circuit, target):
    for item, wires in instructions(circuit):
        assert item.name == "barrier" or target.instruction_supported(item.name, tuple(wires)), (
            item.name,
            wires,
        )


def assert_right_layout(circuit, transpiled):
    layout = transpiled.layout
    assert (
        infidelity(circuit, transpiled, layout.initial_index_layout(True), layout.final_index_layout()) < 1e-9
    )


def chips(basis="cx rz sx x", directed=False):
    first = GenericBackendV2(4, coupling_map=CouplingMap.from_line(4), seed=1)
    line = CouplingMap.from_line(5, bidirectional=not directed)
    second = GenericBackendV2(5, basis.split(), coupling_map=line, seed=2)
    return Network.from_backends([first, second.target], [((0, 3), (1, 1), {"fidelity": 0.98})])


def test_the_passes_give_what_distribute_gives():
    circuit = random_gates(6, 50, 0, LINKABLE)
    manager = PassManager([DistributionAnalysis(LINE, effort=1), InsertTeleports()])
    annotated = manager.run(circuit)
    assert manager.property_set["odqc_plan"] == distribute(circuit, LINE, effort=1).plan
    assert Operator(annotated) == Operator(circuit)
    assert verify(circuit, Distribution.from_annotated(annotated))
    lowered = LowerTeleports()(annotated)
    assert lowered.count_ops()["bell_pair"] == lowered.metadata["odqc_bell_pairs"] > 0
    assert [register.name for register in lowered.qregs] == [
        "qpu0",
        "qpu1",
        "qpu2",
        "comm0",
        "comm1",
        "comm2",
    ]


def test_the_passes_say_what_they_lack():
    circuit = random_gates(6, 20, 0, LINKABLE)
    with pytest.raises(DistributionError, match="run DistributionAnalysis first"):
        InsertTeleports()(circuit)
    with pytest.raises(DistributionError, match="holds no plan"):
        LowerTeleports()(circuit)
    with pytest.raises(DistributionError, match="no option 'efort'"):
        DistributionAnalysis(LINE, efort=1)


@pytest.mark.quick
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("network", [LINE, Network([3, 3], None), Network([4, 2], 1)], ids=repr)
def test_the_layout_plugin(network, level):
    circuit, target = random_gates(6, 25, level), network.to_target(effort=min(level, 1))
    transpiled = transpile(
        circuit, target=target, layout_method="odqc", optimization_level=level, qubits_initially_zero=False
    )
    assert_isa_valid(transpiled, target)
    assert_right_layout(circuit, transpiled)
    assert transpiled.count_ops()["bell_pair"] == transpiled.metadata["odqc_bell_pairs"]


@pytest.mark.parametrize("level", range(4))
def test_the_init_plugin(level):
    circuit, target = random_gates(6, 40, level, LINKABLE), LINE.to_target(markers=True, effort=min(level, 1))
    annotated = transpile(circuit, target=target, init_method="odqc", optimization_level=level)
    result = Distribution.from_annotated(annotated)
    assert Operator(annotated) == Operator(circuit) and result.bell_pairs > 0
    assert infidelity(circuit, result.executable, result.initial_qubits, result.final_qubits) < 1e-9


@pytest.mark.parametrize("level", [0, 2])
def test_apply_layout_gives_the_right_expectation_values(level):
    circuit, observable = (
        random_gates(5, 40, 1, LINKABLE),
        SparsePauliOp(["ZIXIY", "IZZII", "XIIIZ"], [1, 2, 3]),
    )
    transpiled = transpile(circuit, target=LINE.to_target(), layout_method="odqc", optimization_level=level)
    transpiled.save_expectation_value(observable.apply_layout(transpiled.layout), transpiled.qubits)
    found = aer_run(transpiled, 3).data()["expectation_value"]
    assert found == pytest.approx(Statevector(circuit).expectation_value(observable).real, abs=1e-9)


@pytest.mark.parametrize("level", [0, 2])
def test_the_initial_layout_is_honoured(level):
    circuit, seats = random_gates(5, 30, 2, LINKABLE), [5, 0, 3, 1, 2]
    options = {"initial_layout": seats, "optimization_level": level}
    transpiled = transpile(circuit, target=LINE.to_target(), layout_method="odqc", **options)
    assert transpiled.layout.initial_index_layout(True) == seats
    assert_right_layout(circuit, transpiled)
    annotated = transpile(circuit, target=LINE.to_target(markers=True), init_method="odqc", **options)
    result = Distribution.from_annotated(annotated)
    assert result.initial_qubits == seats
    assert infidelity(circuit, result.executable, seats, result.final_qubits) < 1e-9


def test_the_level_sets_the_effort_and_the_seed_is_used():
    circuit = random_gates(12, 150, 0, LINKABLE)
    network = Network([4, 4, 4])
    plans = set()
    for level, seed in [(0, 1), (1, 1), (1, 2)]:
        options = {"optimization_level": level, "seed_transpiler": seed}
        annotated = transpile(circuit, target=network.to_target(markers=True), init_method="odqc", **options)
        plan = Distribution.from_annotated(annotated).plan
        assert plan == distribute(circuit, network, effort=level, seed=seed).plan
        plans.add(plan.to_json())
    assert len(plans) == 3


def test_an_initial_placement_reaches_the_plugin():
    target = LINE.to_target(initial_placement=[2, 0])
    assert transpile(QuantumCircuit(2), target=target, layout_method="odqc").layout.initial_index_layout(
        True
    ) == [4, 0]
    with pytest.raises(DistributionError, match="both choose the start"):
        transpile(QuantumCircuit(2), target=target, layout_method="odqc", initial_layout=[0, 1])


def test_the_plugins_refuse_clearly():
    circuit = QuantumCircuit(7)
    with pytest.raises(DistributionError, match="leave out scheduling_method"):
        transpile(circuit, target=LINE.to_target(), layout_method="odqc", scheduling_method="alap")
    with pytest.raises(DistributionError, match="7 qubits but the QPUs hold 6"):
        transpile(circuit, target=LINE.to_target(), layout_method="odqc")
    with pytest.raises(DistributionError, match="not a data qubit"):
        transpile(QuantumCircuit(2), target=LINE.to_target(), layout_method="odqc", initial_layout=[0, 7])
    with pytest.raises(DistributionError, match=r"to_target\(\)"):
        transpile(circuit, GenericBackendV2(7), layout_method="odqc")
    with pytest.raises(DistributionError, match=r"to_target\(markers=True\)"):
        transpile(QuantumCircuit(2), target=LINE.to_target(), init_method="odqc")


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    ("basis", "directed"),
    [("cx rz sx x", False), ("cx rz sx x", True), ("ecr rz sx x", True), ("cz rx ry", False)],
)
def test_chips_on_lines(basis, directed, level):
    circuit, target = random_gates(6, 14, level, LINKABLE), chips(basis, directed).to_target(effort=0)
    transpiled = transpile(
        circuit, target=target, layout_method="odqc", optimization_level=level, seed_transpiler=1
    )
    assert_isa_valid(transpiled, target)
    assert_right_layout(circuit, transpiled)
    assert {tuple(sorted(wires)) for item, wires in instructions(transpiled) if item.name == "bell_pair"} == {
        (3, 5)
    }


@pytest.mark.parametrize("seed", range(3))
def test_dynamic_circuits_on_chips(seed):
    circuit, target = random_dynamic(5, 7, seed), chips().to_target(effort=0)
    transpiled = transpile(
        circuit, target=target, layout_method="odqc", optimization_level=1, seed_transpiler=1
    )
    assert_isa_valid(transpiled, target)
    assert_same_counts(aer_counts(circuit, 200), user_counts(aer_counts(transpiled, 200), transpiled))


@pytest.mark.parametrize("level", [0, 1])
def test_heavy_hex_chips(level):
    """Too wide for a state vector, so a Clifford circuit's stabilisers are read through the layout."""
    backends = [
        GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), seed=seed) for seed in range(3)
    ]
    target = Network.from_backends(
        backends, [((0, 2), (1, 0)), ((1, 8), (2, 0)), ((0, 6), (1, 4))]
    ).to_target()
    circuit = random_gates(40, 200, 0, ["cx", "cx", "h", "s", "swap"])
    transpiled = transpile(
        circuit, target=target, layout_method="odqc", optimization_level=level, seed_transpiler=1
    )
    assert_isa_valid(transpiled, target)
    stabilisers = SparsePauliOp.from_sparse_list(
        [("Z", [qubit], 1) for qubit in range(40)], 40
    ).paulis.evolve(circuit, frame="s")
    observable = SparsePauliOp(stabilisers, np.ones(40)).apply_layout(transpiled.layout)
    runnable = circuit_of(as_clifford(opened(Reader().read(transpiled))))
    runnable.save_expectation_value(observable, runnable.qubits)
    assert aer_run(runnable, 2, "stabilizer").data()["expectation_value"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([((0, 3), (2, 0))], "the chip at a link's end"),
        ([((0, 9), (1, 0))], "a qubit of chip 0"),
        ([(0, 1)], "must be"),
    ],
)
def test_bad_chip_links(links, message):
    with pytest.raises(DistributionError, match=message):
        Network.from_backends([GenericBackendV2(4), GenericBackendV2(4)], links)
