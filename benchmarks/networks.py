"""Planning for a sparse network, against routing the all-to-all plan over it."""

from __future__ import annotations

import time
from statistics import geometric_mean

import networkx as nx
from qiskit import QuantumCircuit

from qiskit_odqc import Network, Plan, distribute

from .cases import equal_qpus
from .measuring import print_row, warm_up
from .request import Request

_SHAPES = {
    "line of 6": lambda qubits: Network.line(equal_qpus(qubits, 6)),
    "3x3 grid": lambda qubits: Network.grid(3, 3, equal_qpus(qubits, 9)),
}


def run(request: Request) -> None:
    warm_up("auto")
    print_row(["network", "case", "routed pairs", "planned pairs", "pair ratio", "time ratio"], header=True)
    for shape, build in _SHAPES.items():
        ratios = []
        for case in request.cases():
            circuit = case.build()
            sparse = build(circuit.num_qubits)
            blind, blind_seconds = _timed(circuit, Network(sparse.capacities))
            aware, seconds = _timed(circuit, sparse)
            routed = _routed_pairs(blind, sparse)
            ratios.append((max(aware.bell_pairs, 1) / max(routed, 1), seconds / blind_seconds))
            print_row([shape, case.name, routed, aware.bell_pairs, *(f"{ratio:.2f}" for ratio in ratios[-1])])
        means = (f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True))
        print_row([shape, "geometric mean", "", "", *means])


def _timed(circuit: QuantumCircuit, network: Network) -> tuple[Plan, float]:
    started = time.perf_counter()
    return distribute(circuit, network).plan, time.perf_counter() - started


def _routed_pairs(plan: Plan, network: Network) -> int:
    """Each pair takes a shortest path, and relays are assumed to have communication qubits free."""
    hops = dict(nx.all_pairs_shortest_path_length(nx.Graph(link.qpus for link in network.links)))
    return sum(pairs * hops[first][second] for (first, second), pairs in plan.pairs_per_link.items())
