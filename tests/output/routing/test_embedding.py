"""Circuits that fit the couplers get no swap, whatever the order of their qubits."""

import random

import networkx as nx
import pytest
from hardware import chip, grid, joined, line
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from qiskit_odqc import check, distribute
from qiskit_odqc.model.route import Ran, Swapped


def ising(edges, steps=3, once=()):
    nodes = sorted({node for edge in edges for node in edge})
    qubit = dict(zip(nodes, random.Random(0).sample(range(len(nodes)), len(nodes)), strict=True))
    circuit = QuantumCircuit(len(nodes))
    for step in range(steps):
        for first, second in [*edges, *(once if step == steps - 1 else ())]:
            circuit.rzz(0.3, qubit[first], qubit[second])
        circuit.rx(0.5, circuit.qubits)
    return circuit


def swaps(circuit, network, **options):
    result = distribute(circuit, network, effort=1, rewrite=False, **options)
    assert result.routed and check(circuit, result, simulate=False).routed
    return result.bell_pairs, sum(isinstance(step, Swapped) for step in result._on_chips.route)


def two_grids():
    """The lattices of two chips of 5x5 whose corners 24 and 0 are linked, and one edge across the link."""
    edges = [tuple(edge) for edge in CouplingMap.from_grid(5, 5, bidirectional=False).get_edges()]
    own = [*(edge for edge in edges if 24 not in edge), *((a + 25, b + 25) for a, b in edges if a and b)]
    return [*own, (23, 26)], joined([grid(5, 5)] * 2, (0, 24, 1, 0))


def test_lattices_are_seated_beside_their_link():
    edges, network = two_grids()
    assert swaps(ising(edges), network) == (3, 0)


@pytest.mark.parametrize("turned", [False, True])
def test_of_equally_cheap_placements_the_one_that_embeds_is_taken(turned):
    """Either chip holds either part, and the chain between the parts can be cut anywhere."""
    star = nx.Graph([(0, 1), (0, 2), (0, 3), (0, 4), (4, 5), (5, 6), (6, 7), (1, 8)])
    ring = nx.Graph([*nx.cycle_graph(6).edges, (0, 6), (6, 7), (3, 8)])
    graphs = [ring, star] if turned else [star, ring]
    network = joined(
        [chip(CouplingMap(list(map(list, g.to_directed().edges)))) for g in graphs], (0, 7, 1, 7)
    )
    edges = [
        (a + 10 * n, b + 10 * n) for n, g in enumerate([star, ring]) for a, b in g.edges if max(a, b) < 7
    ]
    assert swaps(ising([*edges, (6, 16)]), network) == (3, 0)


def test_a_rare_gate_costs_only_its_own_swaps():
    edges, network = two_grids()
    pairs, count = swaps(ising(edges, once=[(6, 12)]), network)
    assert pairs == 3 and 1 <= count <= 2


def test_a_stray_edge_of_a_lattice_costs_only_its_own_swaps():
    edges, network = two_grids()
    pairs, count = swaps(ising([*edges, (6, 12)]), network)
    assert pairs == 3 and 1 <= count <= 6


def test_a_given_placement_is_kept():
    circuit, network = ising([(0, 1), (1, 2), (2, 3)]), joined([line(4), line(4)], (0, 3, 1, 0))
    assert distribute(circuit, network, effort=0, initial_placement={0: 1, 1: 0}).plan.placement[:2] == (1, 0)


def test_with_fault_tolerance_the_router_keeps_the_order_of_commuting_gates():
    circuit = QuantumCircuit(10)
    circuit.cz(range(9), range(1, 10))
    orders = []
    for careful in (True, False):
        result = distribute(circuit, joined([line(10)]), effort=0, fault_tolerant=careful)
        orders.append([step.numbers[0] for step in result._on_chips.route if isinstance(step, Ran)])
    assert orders[0] == list(range(9)) != orders[1]
