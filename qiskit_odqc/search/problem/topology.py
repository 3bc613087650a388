"""A network as the planner sees it: limits, routes and their costs."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
import rustworkx as rx

from ...model.links import Link
from ...model.network import Network

UNIT = 16  # the cost of one pair on the best link; costs are integers so that ties are exact
UNREACHABLE = 1 << 22
UNLIMITED = 1 << 20
_DEAREST_LINK = 200 * UNIT
_WALK_PRICE = 3  # pairs a hop at most, for a qubit that must pass through data qubits
_LOSS_FLOOR = 0.01  # keeps a near-perfect link from making every other look unusable

ROUTE = np.dtype(
    [
        ("cost", "i4"),  # of a pair between the two QPUs, through relays; or UNREACHABLE
        ("hop", "i4"),  # the first QPU on that path
        ("walk", "i4"),  # the first QPU on the best path when relays are not needed
        ("distance", "i4"),  # the cost, or an estimate for walking where there is no relay
        ("pairs", "i4"),  # the links on the path
        ("passed", "i8"),  # bit mask of the QPUs on the path
    ],
    align=True,
)


def link_costs(links: tuple[Link, ...]) -> dict[tuple[int, int], int]:
    """Each link's loss relative to the best link's, plus its extra time relative to the fastest's."""
    loss = {link: _LOSS_FLOOR - math.log(link.fidelity) for link in links}
    least_loss = min(loss.values(), default=1.0)
    least_time = min((link.generation_time for link in links), default=1.0)
    weights = {link.qpus: loss[link] / least_loss + link.generation_time / least_time - 1 for link in links}
    return {ends: min(round(UNIT * weight), _DEAREST_LINK) for ends, weight in weights.items()}


class Topology:
    def __init__(self, network: Network, costs: dict[tuple[int, int], int] | None = None) -> None:
        """`costs` names the links to use, with their costs; by default all."""
        self._network = network
        self.num_qpus, self.chips = network.num_qpus, network.chips
        self.capacities = np.array(network.capacities, np.int64)
        limits = [UNLIMITED if limit is None else limit for limit in network.communication_qubits]
        self.communication = np.array(limits, np.int64)
        self._graph = rx.PyDiGraph()
        self._graph.add_nodes_from(range(self.num_qpus))
        costs = link_costs(network.links) if costs is None else costs
        self.room = max(network.capacities)  # the most qubits that can be at home together
        self._key = network.capacities, tuple(limits), tuple(costs.items())
        for (first, second), cost in costs.items():
            if limits[first] and limits[second]:
                self._graph.add_edges_from([(first, second, cost), (second, first, cost)])
        self.islands = sorted(sorted(island) for island in rx.weakly_connected_components(self._graph))
        self.routes = np.zeros((self.num_qpus, self.num_qpus), ROUTE)
        for source in range(self.num_qpus):
            self._add_routes_from(source)
        self._hops = self.routes["hop"].tolist()
        self.linked = [self._graph.out_degree(qpu) > 0 for qpu in range(self.num_qpus)]
        self.distances = np.ascontiguousarray(self.routes["distance"], np.int64)
        self.uniform = bool((self.distances[~np.eye(self.num_qpus, dtype=bool)] == UNIT).all())
        # Where links do not tell QPUs apart, those with the same limits are interchangeable.
        kinds = list(zip(network.capacities, limits, strict=True))
        self.twins = [kinds.index(kind) if self.uniform else qpu for qpu, kind in enumerate(kinds)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Topology) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def path(self, source: int, target: int) -> tuple[int, ...]:
        """The QPUs that a pair between the two passes through, ends included."""
        path = [source]
        while path[-1] != target:
            path.append(self._hops[path[-1]][target])
        return tuple(path)

    @cached_property
    def spanning_tree(self) -> Topology | None:
        """The cheapest spanning tree, with few branches; None if the network has no cycle.

        It grows by Prim's method, from the QPU added last where costs are equal, so a ring gives its line.
        """
        links = self._graph.num_edges() // 2
        if links == self.num_qpus - len(self.islands):
            return None
        costs = {}
        for island in self.islands:
            reached = {island[0]: 0}  # QPUs, and in which step
            while len(reached) < len(island):
                cost, _, far, near = min(
                    (cost, -step, far, near)
                    for near, step in reached.items()
                    for _, far, cost in self._graph.out_edges(near)
                    if far not in reached
                )
                costs[min(near, far), max(near, far)], reached[far] = cost, len(reached)
        return Topology(self._network, costs)

    def _add_routes_from(self, source: int) -> None:
        routes = self.routes[source]
        routes["cost"] = routes["distance"] = UNREACHABLE
        routes["hop"] = routes["walk"] = -1
        routes[source] = (0, source, source, 0, 0, 0)
        for target, path in rx.dijkstra_shortest_paths(self._graph, source, weight_fn=_length).items():
            routes["walk"][target] = path[1]
            routes["distance"][target] = _WALK_PRICE * self._cost(list(path))
        # Entanglement swapping holds two halves at once, so only QPUs with two qubits for it pass pairs on.
        relaying = self._graph.copy()
        for first, second in self._graph.edge_list():
            if first != source and self.communication[first] < 2:
                relaying.remove_edge(first, second)
        for target, path in rx.dijkstra_shortest_paths(relaying, source, weight_fn=_length).items():
            cost, passed = self._cost(list(path)), np.bitwise_or.reduce(np.int64(1) << np.array(list(path)))
            routes[target] = (cost, path[1], routes["walk"][target], cost, len(path) - 1, passed)

    def _cost(self, path: list[int]) -> int:
        return sum(self._graph.get_edge_data(*hop) for hop in pairwise(path))


def _length(cost: int) -> float:
    return cost + 1e-3  # of two equally costly paths, prefer the one with fewer pairs
