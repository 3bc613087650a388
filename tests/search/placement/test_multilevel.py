"""The multilevel placement finds what one would by hand, and keeps every capacity and pin."""

import networkx as nx
import numpy as np
import pytest
from checks import distributed
from qiskit import QuantumCircuit

from qiskit_odqc import GeneticOptions, Network, distribute
from qiskit_odqc.experiments.families import reversible
from qiskit_odqc.search.placement.graph import build_graph
from qiskit_odqc.search.placement.multilevel.mapping import place
from qiskit_odqc.search.placement.pins import FREE
from qiskit_odqc.search.problem.topology import Topology


def shuffled_layer(graph):
    """One generic gate on each edge, so that a cut edge costs its distance and no copy serves two."""
    qubits = dict(zip(graph, np.random.default_rng(0).permutation(len(graph)).tolist(), strict=True))
    circuit = QuantumCircuit(len(graph))
    for first, second in graph.edges:
        circuit.cx(qubits[first], qubits[second])
    return circuit


def pairs(graph, network, **options):
    options = {"method": "static", "protocols": "basic", "effort": 1} | options
    return distribute(shuffled_layer(graph), network, **options).bell_pairs


def clusters(links, size):
    graph = nx.disjoint_union_all(nx.random_regular_graph(4, size, seed) for seed in range(len(links)))
    graph.add_edges_from((first * size + second, second * size + first) for first, second in links.edges)
    return graph


@pytest.mark.parametrize(
    ("graph", "network", "by_hand"),
    [
        (nx.grid_2d_graph(12, 16), Network.grid(3, 4, 16), 2 * 16 + 3 * 12),
        (nx.grid_2d_graph(40, 4, periodic=True), Network.ring([16] * 10), 40),
        (nx.path_graph(110), Network.line([10] * 11), 10),
        (clusters(nx.petersen_graph(), 14), Network([14] * 10, links=nx.petersen_graph()), 15),
    ],
    ids=["tiles", "torus", "chain", "clusters"],
)
def test_the_placement_by_hand_is_found(graph, network, by_hand):
    assert pairs(graph, network) <= by_hand


def test_patches_of_unequal_size_are_kept_whole():
    graph = nx.disjoint_union(nx.hexagonal_lattice_graph(6, 6), nx.hexagonal_lattice_graph(4, 5))
    graph.add_edge(0, len(graph) - 1)
    assert pairs(graph, [110, 110], method="auto", effort=0) == 1


@pytest.mark.parametrize("network", [Network.grid(3, 3, 19), Network.grid(3, 4, 16)])
def test_larger_or_spare_qpus_cost_no_more_than_the_tiling(network):
    assert pairs(nx.grid_2d_graph(12, 12), network, effort=2) <= 4 * 12


@pytest.mark.parametrize("seed", range(16))
def test_capacities_and_pins_are_kept_exactly(seed):
    rng = np.random.default_rng(seed)
    capacities = rng.integers(1, 20, size=rng.integers(1, 6))
    size = max(capacities.sum() - seed % 3, 2)
    capacities[0] += size > capacities.sum()
    graph, _ = build_graph(size, np.array([rng.permutation(size)[:2] for _ in range(2 * size)]))
    weights = rng.choice([0, 1, 1, 1000.0], len(graph.ends))
    seats = rng.permutation(np.repeat(np.arange(len(capacities)), capacities))[:size]
    pins = np.where(rng.random(size) < 0.3 * (seed % 2), seats, FREE)
    distances = Topology(Network.line(capacities.tolist())).distances
    homes = place(graph, weights, capacities, distances, pins, seed // 2, rng)
    assert (np.bincount(homes[homes != FREE], minlength=len(capacities)) <= capacities).all()
    assert (homes[graph.ends[weights > 0]] != FREE).all()
    assert (homes == pins)[pins != FREE].all()


def test_it_is_a_partitioner_for_the_genetic_algorithm():
    genetic = GeneticOptions(blocks=3, population=4, generations=2)
    options = {"partitioner": "multilevel", "genetic": genetic, "protocols": "basic"}
    plan = distributed(reversible(6, 12), [4, 2], **options).plan
    assert plan.method == "ga"
    assert plan.bell_pairs == min(*plan.history, plan.static_pairs)


def test_named_for_static_it_maps_onto_the_links():
    circuit, network = shuffled_layer(nx.path_graph(20)), Network.line([4] * 5)
    assert distributed(circuit, network, method="static", partitioner="multilevel").bell_pairs == 4
