"""Circuits that fit the chips' couplers, or nearly, against the layout that one would give by hand."""

from __future__ import annotations

import time

import networkx as nx
from qiskit import QuantumCircuit

from qiskit_odqc import Network

from .lattices import patches_on_chips
from .measuring import print_row
from .request import Request

_CASES = (  # the lattice, the chips and the stray gates
    ("Two grids of 3x4", nx.grid_2d_graph(3, 4), 2, 0),
    ("Four grids of 7x9", nx.grid_2d_graph(7, 9), 4, 0),
    ("Three honeycombs of 70", nx.hexagonal_lattice_graph(5, 5), 3, 0),
    ("Four grids of 7x9, 4 stray edges", nx.grid_2d_graph(7, 9), 4, 4),
    ("Three honeycombs of 70, 3 stray edges", nx.hexagonal_lattice_graph(5, 5), 3, 3),
)


def run(request: Request) -> None:
    _measured(*patches_on_chips(*_CASES[0][1:])[:2], None)  # compiles or loads the kernels
    print("Each cell is Bell pairs / CZ gates / two-qubit depth / CPU seconds.\n")
    print_row(["circuit and chips", "seated by hand", "unaided"], header=True)
    for name, lattice, chips, strays in request.some(_CASES):
        if request.only in name:
            circuit, network, by_hand = patches_on_chips(lattice, chips, strays)
            print_row([name, *(_measured(circuit, network, layout) for layout in (by_hand, None))])


def _measured(circuit: QuantumCircuit, network: Network, layout: list[int] | None) -> str:
    started = time.process_time()
    routed = network.to_pass_manager(initial_layout=layout, seed=0).run(circuit)
    seconds, counts = time.process_time() - started, routed.count_ops()
    depth = routed.depth(lambda item: len(item.qubits) == 2)
    return f"{counts['bell_pair']} / {counts['cz']:,} / {depth} / {seconds:.1f}"
