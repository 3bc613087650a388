"""Networks, their limits and the estimates."""

import copy

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from checks import assert_equivalent, distributed
from generators import LINKABLE, random_gates
from hardware import joined, line
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Gate
from qiskit.transpiler import PassManager
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error

from qiskit_odqc import DistributionAnalysis, DistributionError, Link, Network, distribute
from qiskit_odqc.experiments.families import qft, random_cx


def ends(network):
    return [link.qpus for link in network.links]


def one_cx(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.cx(0, qubits - 1)
    return circuit


def test_shapes():
    assert ends(Network.line([1] * 3)) == [(0, 1), (1, 2)]
    assert ends(Network.ring([1] * 4)) == [(0, 1), (0, 3), (1, 2), (2, 3)]
    assert ends(Network.star([1] * 3)) == [(0, 1), (0, 2)]
    assert ends(Network.grid(2, 3, 1)) == [(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (4, 5)]


def test_graphs_and_files_carry_link_properties(tmp_path):
    expected = Network([2, 3, 2], [1, None, 2], [Link(0, 1, fidelity=0.9), Link(1, 2, generation_time=0.5)])
    edges = [(0, 1, {"fidelity": 0.9}), (2, 1, {"generation_time": 0.5})]
    other = rx.PyGraph()
    other.extend_from_weighted_edge_list(edges)
    for graph in (nx.Graph(edges), other, {(a, b): properties for a, b, properties in edges}):
        assert Network([2, 3, 2], [1, None, 2], graph) == expected
    expected.save(tmp_path / "network.json")
    assert Network.load(tmp_path / "network.json") == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "at least one QPU"),
        (([4, 0],), "capacity of QPU 1"),
        ((8,), "must list"),
        (([2] * 65,), "65 QPUs is past the limit of 64"),
        (([2, 2], -1), "communication_qubits"),
        (([2, 2], [1, 1, 1]), "lists 3 QPUs but the network has 2"),
        (([2, 2], 2, [(0, 2)]), "QPU 2"),
        (([2, 2], 2, [(1, 1)]), "itself"),
        (([2, 2], 2, [{"qpus": [0, 1], "fidelity": 7}]), "fidelity"),
        (([2, 2], 2, [{"qpus": [0, 1], "speed": 7}]), "no key 'speed'"),
    ],
)
def test_bad_networks_are_refused(arguments, message):
    with pytest.raises(DistributionError, match=message):
        Network(*arguments)


def test_each_link_of_a_swapped_pair_counts():
    result = assert_equivalent(one_cx(4), Network.line([1] * 4), initial_placement=range(4))
    assert result.plan.pairs_per_link == {(0, 1): 1, (1, 2): 1, (2, 3): 1}
    assert result.plan.transfers[0].path in ((0, 1, 2, 3), (3, 2, 1, 0))


def test_a_nearer_copy_is_the_source_of_the_next():
    circuit = QuantumCircuit(4)
    circuit.cx(0, [1, 2, 3])
    assert assert_equivalent(circuit, Network.line([1] * 4), initial_placement=range(4)).bell_pairs == 3


@pytest.mark.parametrize("method", ["auto", "static", "ga"])
def test_one_communication_qubit_is_enough_on_a_full_line(method):
    assert_equivalent(random_gates(6, 25, 2), Network.line([2, 1, 1, 2], 1), method=method)


@pytest.mark.parametrize("poor", [{"fidelity": 0.8}, {"generation_time": 0.1}])
def test_a_poor_link_is_avoided(poor):
    network = Network([3, 3, 3], links=[(0, 1), (1, 2), Link(0, 2, **poor)])
    loads = distributed(random_cx(9, 80), network).plan.pairs_per_link
    assert loads[0, 2] == 0 and loads[0, 1] and loads[1, 2]


def test_planning_for_a_line_beats_routing_over_it():
    circuit, line = qft(15), Network.line([3] * 5)
    blind = distributed(circuit, line.capacities).plan.pairs_per_link
    assert distributed(circuit, line).bell_pairs < 0.85 * sum(
        (b - a) * pairs for (a, b), pairs in blind.items()
    )


@pytest.mark.parametrize("method", ["auto", "static", "ga"])
def test_a_disconnected_network_serves_a_circuit_that_splits(method):
    circuit = random_gates(3, 20, 0, LINKABLE).tensor(random_gates(4, 30, 1, LINKABLE))
    assert assert_equivalent(circuit, Network([2, 1, 2, 2], links=[(0, 1), (2, 3)]), method=method).bell_pairs


def test_a_needed_link_or_communication_qubit_is_asked_for():
    with pytest.raises(DistributionError, match=r"disconnected.*add a link"):
        distribute(qft(5), Network([2, 2, 2], links=[(0, 1)]))
    with pytest.raises(DistributionError, match=r"give QPUs \[1\] a communication qubit"):
        distribute(qft(4), Network([2, 2], [1, 0]))


def test_an_opaque_gate_crosses_a_line_of_single_communication_qubits():
    circuit = QuantumCircuit(7)
    circuit.append(Gate("sealed", 3, []), [0, 3, 6])
    result = distributed(circuit, Network.line([2, 3, 2], 1), initial_placement=[0, 0, 1, 1, 1, 2, 2])
    assert "exchange" in {transfer.kind for transfer in result.plan.transfers}


def test_without_a_limit_the_peak_is_reported():
    result = distributed(qft(12), Network([4] * 3, None))
    peaks = result.estimate().peak_communication_qubits
    assert list(peaks) == [register.size for register in result.executable.qregs[3:]] and max(peaks) > 2


def run_time(gates, placement, network):
    circuit = QuantumCircuit(len(placement))
    for pair in gates:
        circuit.cx(*pair)
    result = distribute(circuit, network, method="static", protocols="basic", initial_placement=placement)
    return result.estimate(gate_time=0, measurement_time=0).run_time


def test_the_schedule_respects_links_and_communication_qubits():
    gates = [(0, 1), (2, 3)]
    assert run_time(gates, [0, 1, 2, 3], Network([1] * 4)) == pytest.approx(1e-3)
    assert run_time(gates, [0, 1, 0, 1], Network([2, 2])) == pytest.approx(2e-3)
    assert run_time(gates, [0, 1, 0, 2], Network([2, 1, 1], 1)) == pytest.approx(2e-3)
    assert run_time(gates, [0, 1, 0, 2], Network([2, 1, 1], 2)) == pytest.approx(1e-3)


def test_the_success_probability_matches_a_noisy_run():
    """Each qubit starts entangled with a reference, so that almost any error shows."""
    circuit = random_gates(3, 14, 3, ["cx", "cx", "h", "s"])
    result = distribute(circuit, Network([2, 1], links=[Link(0, 1, fidelity=0.95)]), protocols="basic")
    executable = result.executable
    noisy, references, readout = executable.copy_empty_like(), QuantumRegister(3), ClassicalRegister(6)
    noisy.add_register(references, readout)
    noisy.h(references)
    noisy.cx(references, result.initial_qubits)
    for item in executable.data:
        noisy.append(item)
        if item.name == "bell_pair":
            noisy.append(depolarizing_error(4 / 3 * 0.05, 1), item.qubits[:1])
    noisy.compose(circuit.inverse(), result.final_qubits, inplace=True)
    noisy.cx(references, result.final_qubits)
    noisy.h(references)
    noisy.measure([*references, *result.final_qubits], readout)
    simulator = AerSimulator()
    counts = (
        simulator.run(transpile(noisy, simulator, optimization_level=0), shots=4000, seed_simulator=1)
        .result()
        .get_counts()
    )
    measured = sum(count for key, count in counts.items() if key.startswith("000000")) / 4000
    assert result.bell_pairs >= 3
    assert measured == pytest.approx(result.estimate().success_probability, abs=0.02)


def test_local_errors_lower_the_success_probability():
    result = distribute(one_cx(2), [1, 1])
    assert result.estimate(gate_error=0.1, measurement_error=0.5).success_probability == pytest.approx(
        0.81 / 4
    )


def test_a_file_may_write_whole_numbers_as_floats():
    data = {"version": 1.0, "capacities": [2.0, 3.0], "communication_qubits": 1.0, "links": [[0.0, 1.0]]}
    assert Network.from_dict(data) == Network([2, 3], 1)
    assert Network.from_dict({"chips": [{"num_qubits": 2.0, "coupling_map": [[0.0, 1.0]]}]}).capacities == (
        2,
    )
    for size in (2.5, float("inf"), float("nan")):
        with pytest.raises(DistributionError, match="whole number"):
            Network.from_dict({"capacities": [size]})


def test_networks_with_different_chips_differ():
    network = joined([line(3), line(3)], (0, 2, 1, 0))
    others = [
        joined([line(3), line(3)], (0, 0, 1, 0)),
        joined([line(3, {(0, 1): 0.2}), line(3)], (0, 2, 1, 0)),
        Network(network.capacities, network.communication_qubits, network.links),
    ]
    assert len({network, *others, Network.from_dict(network.to_dict()), copy.deepcopy(network)}) == 4
    circuit = QuantumCircuit(4)
    circuit.cx(0, range(1, 4))
    manager = PassManager([DistributionAnalysis(each) for each in (network, *others, network)])
    manager.run(circuit)
    assert manager.property_set["odqc_plan"].network == network
    for other in others:  # the last is what a plan of version 1 records
        assert distribute(circuit, network, plan=distribute(circuit, other).plan).network == network


def test_a_pass_takes_numpy_arrays():
    analysis = DistributionAnalysis(np.array([2, 2]), initial_placement=np.array([1, 0, 0]))
    analysis(QuantumCircuit(3))
    assert analysis.property_set["odqc_plan"].placement == (1, 0, 0)


def test_channels_are_checked_and_saved():
    link = Link(0, 1, channels=4)
    graph = nx.Graph([(0, 1, {"channels": 4})])
    network = Network([2, 2], links=[link, link])
    assert network == Network([2, 2], links=graph) != Network([2, 2]) and network.links == (link,)
    assert (network.to_dict()["version"], Network([2, 2]).to_dict()["version"]) == (3, 1)
    assert "channels" not in Network([2, 2]).to_dict()["links"][0]
    chips = Network.from_backends([line(2), line(2)], [((0, 0), (1, 0), {"channels": 2})])
    for saved in (network, chips):
        assert Network.from_dict(saved.to_dict()).links == saved.links and saved.links[0].channels > 1
    for wrong in (0, 1.5, "2"):
        with pytest.raises(DistributionError, match="channels of link 0-1"):
            Link(0, 1, channels=wrong)
