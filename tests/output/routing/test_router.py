"""Seating and routing on chips, judged by simulation and by counting gates."""

import math

import pytest
from checks import aer_counts, assert_same_counts, infidelity, instructions
from generators import LINKABLE, random_dynamic, random_gates
from hardware import chip, grid, joined, line
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_odqc import DistributionError, Network, distribute, user_counts
from qiskit_odqc.experiments.families import qft

COMMUTING = ["cz", "cz", "cp", "rzz", "cx", "rxx", "h", "x", "t", "crx", "cy", "s"]
ONE_WAY = CouplingMap.from_line(4, bidirectional=False)
MACHINES = {
    "slow readout": joined([line(4), line(5, measurement_time=1e-5)], (0, 3, 1, 1)),
    "two links": joined([grid(2, 2), grid(2, 3)], (0, 3, 1, 1), (0, 0, 1, 5)),
    "relay": joined([line(3), line(4), line(3)], (0, 2, 1, 0), (1, 3, 2, 1)),
    "broken parts": joined([grid(3, 3, {(0, 1): 1.0, (3, 4): 0.3}, dead=[8])]),
    "one way": joined([chip(ONE_WAY), line(4)], (0, 2, 1, 0)),
}


def routed(circuit, network, **options):
    result = distribute(circuit, network, **{"effort": 0} | options).routed
    target = network.to_target()
    for item, wires in instructions(result):
        assert item.name == "barrier" or target.instruction_supported(item.name, tuple(wires))
    return result


def ends(circuit):
    return circuit.layout.initial_index_layout(True), circuit.layout.final_index_layout()


def couplers_used(circuit):
    gates = (wires for item, wires in instructions(circuit) if item.name in ("cx", "cz", "ecr"))
    return [tuple(sorted(wires)) for wires in gates]


def chain(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    return circuit


@pytest.mark.parametrize(
    ("objective", "names"), [("pairs", LINKABLE), ("time", COMMUTING), ("fidelity", COMMUTING)]
)
@pytest.mark.parametrize("machine", MACHINES)
def test_a_routed_circuit_does_what_the_original_does(machine, objective, names):
    circuit = random_gates(6, 24, len(machine + objective), names)
    result = routed(circuit, MACHINES[machine], objective=objective)
    assert infidelity(circuit, result, *ends(result)) < 1e-9


def test_spare_qubits_may_start_in_any_state():
    circuit = random_gates(7, 40, 1, LINKABLE)
    result = routed(circuit, joined([line(6), line(5)], (0, 5, 1, 0)))
    assert result.count_ops()["reset"] > 2 * result.count_ops()["bell_pair"]  # it moves into empty qubits
    initial, final = ends(result)
    dirty = result.copy_empty_like()
    dirty.ry(1.0, sorted(set(range(result.num_qubits)) - set(initial)))
    assert infidelity(circuit, dirty.compose(result), initial, final) < 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_without_pairs_the_operator_is_exact_in_any_order_of_commuting_gates(seed):
    circuit = transpile(random_gates(5, 40, seed, COMMUTING), basis_gates=["cx", "u"], optimization_level=0)
    assert Operator.from_circuit(routed(circuit, joined([line(5)]))) == Operator(circuit)


def test_unbound_angles_are_not_taken_to_commute():
    angle, circuit = Parameter("t"), QuantumCircuit(4)
    for other in (3, 1, 2, 3, 1):
        circuit.cz(0, other)
        circuit.rzz(angle, 0, other)
        circuit.rx(angle, 0)
    result = routed(circuit, joined([line(4)]))
    for value in (0.0, 0.7):
        bound = result.assign_parameters([value])
        assert infidelity(circuit.assign_parameters([value]), bound, *ends(result)) < 1e-9


@pytest.mark.parametrize(("machine", "seed"), [("slow readout", 3), ("one way", 4), ("broken parts", 5)])
def test_control_flow_is_routed(machine, seed):
    circuit = random_dynamic(5, 7, seed)
    result = routed(circuit, MACHINES[machine])
    assert_same_counts(aer_counts(circuit, 150), user_counts(aer_counts(result, 150), result))


@pytest.mark.quick
def test_a_measured_fourier_transform_reads_its_input():
    """Its gates between chips run on measured bits."""
    transform, circuit = qft(6), QuantumCircuit(6)
    circuit.x([0, 3, 4])
    circuit.compose(transform.inverse(), inplace=True)
    circuit.barrier()
    circuit.compose(transform, inplace=True)
    circuit.measure_all()
    result = routed(circuit, MACHINES["one way"], effort=1)
    assert user_counts(aer_counts(result, 8), result) == {"011001": 8}


def test_no_swap_follows_a_final_measurement():
    circuit = QuantumCircuit(5, 1)
    circuit.measure(2, 0)
    circuit.compose(qft(4), [0, 1, 3, 4], inplace=True)
    options = {"optimization_level": 0, "initial_layout": range(5)}
    result = joined([line(5)]).to_pass_manager(**options).run(circuit)
    (measured,) = (item.qubits[0] for item in result.data if item.name == "measure")
    assert [item.name for item in result.data if measured in item.qubits][-2:] == ["cx", "measure"]


def test_one_seed_gives_one_circuit_on_chips_whose_edges_run_one_way():
    def transpiled():
        edges = CouplingMap.from_grid(2, 3, bidirectional=False)
        chips = [GenericBackendV2(6, ["ecr", "rz", "sx", "x"], coupling_map=edges, seed=1)] * 2
        network = Network.from_backends(chips, [((0, 5), (1, 0))])
        result = network.to_pass_manager(optimization_level=0, seed=3).run(random_gates(9, 40, 0, LINKABLE))
        return [(item.name, wires, item.params) for item, wires in instructions(result)]

    assert transpiled() == transpiled() == transpiled()


def test_a_swap_merges_with_the_gate_before_it():
    star = QuantumCircuit(8)
    star.cx(0, range(1, 8))
    # The centre walks along the line, for one more CX each time that it passes a partner.
    assert len(couplers_used(routed(star, joined([line(8)]), effort=1))) == 7 + 5


def test_commuting_gates_run_side_by_side():
    circuit = QuantumCircuit(10)
    circuit.cz(range(9), range(1, 10))
    result = routed(circuit, joined([line(10)]), objective="time", effort=1)
    assert result.depth(lambda item: item.name == "cx") <= 3 < circuit.depth()


@pytest.mark.quick
def test_seats_avoid_poor_couplers_and_readouts():
    circuit = chain(3).measure_all(inplace=False)
    network = joined([line(9, {(1, 2): 0.1, (2, 3): 0.1}, readout={7: 0.2})])
    for objective in ("pairs", "fidelity"):
        assert set(couplers_used(routed(circuit, network, objective=objective))) <= {(3, 4), (4, 5), (5, 6)}


def test_dead_and_isolated_qubits_hold_no_data():
    broken = grid(3, 3, {(0, 1): 1.0, (0, 3): 1.0, (4, 5): 1.0}, dead=[8])
    network = joined([broken, line(3)], (0, 2, 1, 0))
    assert network.capacities == (6, 2)
    used = set(couplers_used(routed(qft(8), network)))
    assert (4, 5) not in used and not {0, 8} & {qubit for ends in used for qubit in ends}


@pytest.mark.parametrize(
    ("broken", "qubit", "message"),
    [
        (line(4, dead=[3]), 3, "qubit 3 of chip 0 is dead; put its link on a working qubit, such as 2"),
        (line(4, {(0, 1): 1.0}), 0, "qubit 0 of chip 0 has no working couplers"),
        (line(2, dead=[0, 1]), 0, "every qubit of chip 0 is dead"),
        (line(2, dead=[0]), 1, "links take every working qubit of chip 0"),
    ],
)
def test_a_link_needs_a_working_qubit(broken, qubit, message):
    with pytest.raises(DistributionError, match=message):
        joined([broken, line(3)], (0, qubit, 1, 0))


def test_a_long_chain_needs_no_swap_and_no_dead_coupler_on_a_real_chip():
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeSherbrooke()
    network = Network.from_backends([backend, backend], [((0, 126), (1, 0))])
    result, target = routed(chain(30), network), network.to_target()
    errors = [target["ecr"][tuple(wires)].error for item, wires in instructions(result) if len(wires) == 2]
    assert len(errors) == 29 and math.prod(1 - error for error in errors) > 0.75


@pytest.mark.parametrize("circuit", [qft(10), random_gates(12, 80, 0, ["cx", "ccx", "t", "h"])])
def test_one_chip_takes_about_qiskits_gates_or_fewer(circuit):
    backend = GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), seed=0)
    ours = Network.from_backends([backend], []).to_pass_manager().run(circuit)
    assert len(couplers_used(ours)) <= 1.2 * len(
        couplers_used(transpile(circuit, backend, seed_transpiler=0))
    )


def test_parallel_links_share_the_pairs():
    circuit = QuantumCircuit(6)
    circuit.append(qft(6), [0, 3, 1, 4, 2, 5])
    network = joined([line(5), line(5)], (0, 0, 1, 0), (0, 4, 1, 4), generation_time=1e-3)
    result = routed(circuit, network, objective="time")
    links = {tuple(sorted(wires)) for item, wires in instructions(result) if item.name == "bell_pair"}
    assert links == {(0, 5), (4, 9)}


def test_routing_refuses_clearly():
    with pytest.raises(DistributionError, match="no chips"):
        _ = distribute(chain(2), [1, 1]).routed
    sealed = QuantumCircuit(3)
    sealed.append(Gate("sealed", 3, []), range(3))
    with pytest.raises(DistributionError, match="'sealed' is opaque and too wide to route"):
        routed(sealed, joined([line(4)]))
