"""Wide, regular circuits, each with a network that suits it and the placement that one would make by hand."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2

from qiskit_odqc import Network


class Structured(NamedTuple):
    circuit: QuantumCircuit
    network: Network
    by_hand: list[int]  # each qubit's QPU


def square_lattice(rows: int, columns: int, side: int, spare: int = 0) -> Structured:
    """On a grid of QPUs, each of which takes a tile of `side` by `side` qubits."""
    graph = nx.grid_2d_graph(rows * side, columns * side)
    homes = {(y, x): y // side * columns + x // side for y, x in graph}
    return _evolution(graph, homes, Network.grid(rows, columns, side**2 + spare))


def tube(qpus: int, girth: int, length: int) -> Structured:
    """A torus on a ring of QPUs, each of which takes `length` of its circles."""
    graph = nx.grid_2d_graph(qpus * length, girth, periodic=True)
    return _evolution(
        graph, {node: node[0] // length for node in graph}, Network.ring([girth * length] * qpus)
    )


def honeycombs(*sides: int) -> Structured:
    """Patches in a row with one edge from each to the next, on linked QPUs that are a quarter too large."""
    patches = [nx.hexagonal_lattice_graph(side, side) for side in sides]
    network = Network([len(patch) * 5 // 4 for patch in patches])
    return _joined(patches, list(pairwise(range(len(patches)))), network)


def clusters(qpus: int, size: int) -> Structured:
    """Random graphs, joined by one edge for each link of a random network."""
    links = list(nx.random_regular_graph(3, qpus, seed=0).edges)
    groups = [nx.random_regular_graph(4, size, seed=qpu) for qpu in range(qpus)]
    return _joined(groups, links, Network([size] * qpus, links=links))


def patches_on_chips(lattice: nx.Graph, chips: int, strays: int = 0) -> Structured:
    """Chips in a line, each coupled as `lattice` with two link qubits added. `by_hand` holds physical qubits.

    Each chip runs all of its lattice, and `strays` gates more between random qubits.
    """
    lattice, rng = nx.convert_node_labels_to_integers(lattice), np.random.default_rng(0)
    size = len(lattice)
    couplers = [*lattice.edges, (0, size), (size - 1, size + 1)]
    coupling = [list(edge) for edge in nx.Graph(couplers).to_directed().edges]
    backends = [
        GenericBackendV2(size + 2, ["cz", "rz", "sx", "x"], coupling_map=coupling, seed=chip)
        for chip in range(chips)
    ]
    network = Network.from_backends(backends, [((a, size + 1), (b, size)) for a, b in pairwise(range(chips))])
    graph = nx.Graph([((chip, a), (chip, b)) for chip in range(chips) for a, b in lattice.edges])
    graph.add_edges_from(((a, size - 1), (b, 0)) for a, b in pairwise(range(chips)))
    for chip in rng.integers(chips, size=strays).tolist():
        graph.add_edge(*((chip, qubit) for qubit in rng.choice(size, 2, replace=False).tolist()))
    return _evolution(graph, {node: node[0] * (size + 2) + node[1] for node in graph}, network)


def _joined(groups: list[nx.Graph], bridges: list[tuple[int, int]], network: Network) -> Structured:
    graph = nx.Graph([((qpu, a), (qpu, b)) for qpu, group in enumerate(groups) for a, b in group.edges])
    unused = [iter(group) for group in groups]
    graph.add_edges_from([(qpu, next(unused[qpu])) for qpu in bridge] for bridge in bridges)
    return _evolution(graph, {node: node[0] for node in graph}, network)


def _evolution(graph: nx.Graph, homes: dict[object, int], network: Network) -> Structured:
    """Two Trotter steps of an Ising model. Qubits are numbered at random, so that their order is no help."""
    nodes = list(graph)
    nodes = [nodes[index] for index in np.random.default_rng(0).permutation(len(nodes))]
    qubits = {node: qubit for qubit, node in enumerate(nodes)}
    circuit = QuantumCircuit(len(nodes))
    for _ in range(2):
        for first, second in graph.edges:
            circuit.rzz(0.3, qubits[first], qubits[second])
        circuit.rx(0.7, circuit.qubits)
    return Structured(circuit, network, [homes[node] for node in nodes])
