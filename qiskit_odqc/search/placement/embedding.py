"""A placement under which each chip can run its qubits' gates on its couplers, with no swap.

Many placements of such a circuit cost the same pairs: a cut can slide along a chain, and two parts can trade
chips. Only the coupling maps tell which of them need no swaps.
"""

from __future__ import annotations

from collections import Counter
from itertools import product

import numpy as np
import rustworkx as rx

from ...model.chips import Chips
from ...output.routing.subgraphs import Anchor, Host, embeddings
from ..problem.problem import Problem

_LINK_COST = 2.0  # against 1 for a coupler, so that a qubit crosses a link only if it must
_MOST_QUBITS = 2500  # the search keeps the distance between every two


def embedded_placement(problem: Problem, chips: Chips, homes: np.ndarray) -> np.ndarray | None:
    """One that cuts no more gates than `homes`. The search begins with a cut qubit beside a link."""
    qubits = [qubit for own in chips.data for qubit in own]
    counts = Counter(map(tuple, np.sort(problem.wire[problem.pairs], axis=1).tolist()))
    cut = Counter({edge: count for edge, count in counts.items() if homes[edge[0]] != homes[edge[1]]})
    if not cut or len(qubits) > _MOST_QUBITS:
        return None
    graph, beside_links = _machine(chips, qubits)
    host = Host(graph)
    distances = host.hops[beside_links].min(axis=0)
    anchors = [Anchor(node, count, distances) for edge, count in cut.most_common(1) for node in edge]
    owners = np.array([chips.chip_of(qubit) for qubit in qubits])
    for places in embeddings(problem.num_qubits, counts, host, anchors):
        found = owners[places]
        if sum(count for (a, b), count in counts.items() if found[a] != found[b]) <= cut.total():
            return found
    return None


def _machine(chips: Chips, qubits: list[int]) -> tuple[rx.PyGraph, list[int]]:
    """The data qubits, where a link joins its ends' neighbours; and the places of those neighbours."""
    places = {qubit: place for place, qubit in enumerate(qubits)}
    neighbours: dict[int, list[int]] = {port: [] for ports in chips.ports for port in ports}
    graph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(qubits)
    for offset, calibration in zip(chips.offsets, chips.calibrations, strict=False):
        for low, high in calibration.couplers:
            for near, far in ((offset + low, offset + high), (offset + high, offset + low)):
                if near in places and far in places:
                    graph.add_edge(places[near], places[far], 1.0)
                elif far in places:
                    neighbours[near].append(places[far])
    for near, far in (link for links in chips.wiring.values() for link in links):
        graph.add_edges_from([(*ends, _LINK_COST) for ends in product(neighbours[near], neighbours[far])])
    return graph, [place for own in neighbours.values() for place in own]
