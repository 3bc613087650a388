"""Embeds an interaction graph in a coupling graph, so that qubits that interact are neighbours.

It is a backtracking search with forward checking. Two nodes can be no further apart on the chip than in the
graph, so each choice narrows the places of all other nodes. That finds a lattice's place in about one
descent, where VF2 notices a wrong turn only when a cycle fails to close.
"""

from __future__ import annotations

import operator
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import rustworkx as rx

Edge = tuple[int, int]

_LEAST_SHARE = 0.75  # of the interactions; an embedding of fewer is no better than annealed seats
RARE = 0.5  # of the typical edge's count
_LONGEST_CELL = 12  # that of the heavy-hex lattice; the paths round a longer one are too many to list
_RADII = (1, 2, 3, 4)  # at which a place must have as many qubits around it as its node has
_STEPS_PER_NODE = (4, 32)  # from one place of the first node before the next is tried, in each round
# Work counts narrowings of one node's places, of which a few million take a second.
_WORK_PER_STEP, _MOST_WORK = 100, 4_000_000
_MOST_DESCENTS, _FEWEST_DESCENTS = 100, 3


class Anchor(NamedTuple):
    """A node's interactions with a link."""

    node: int
    times: int
    distances: np.ndarray  # from each place to the link
    places: Collection[int] | None = None  # to which the node is confined


class Host:
    """A coupling graph, whose edges hold their costs."""

    def __init__(self, graph: rx.PyGraph) -> None:
        self.graph, self.size = graph, len(graph)
        self.hops = _hops(graph, self.size)
        self.diameter = int(self.hops[self.hops < self.size].max())
        self.balls = cache(self._balls)
        self.costs = cache(self._costs)

    @cached_property
    def cells(self) -> set[int]:
        """The lengths of the shortest cycles through its edges."""
        graph, lengths = self.graph.copy(), set[int]()
        for first, second in self.graph.edge_list():
            graph.remove_edge(first, second)
            lengths.update(map(len, rx.dijkstra_shortest_paths(graph, first, second).values()))
            graph.add_edge(first, second, None)
        return {length for length in lengths if length <= _LONGEST_CELL}

    def _balls(self, place: int) -> list[int]:
        """For each radius, a bit mask of the other places within it. The last is for no limit."""
        radii = np.array([*range(self.diameter), self.size])[:, None]
        return [_mask(row) & ~(1 << place) for row in self.hops[place] <= radii]

    def _costs(self, place: int) -> np.ndarray:
        lengths = rx.dijkstra_shortest_path_lengths(self.graph, place, float)
        costs = np.full(self.size, float(self.size))
        costs[list(lengths)] = list(lengths.values())
        return costs


def embeddings(
    size: int, counts: Mapping[Edge, int], host: Host, anchors: Collection[Anchor] = ()
) -> Iterator[list[int]]:
    """Places for the `size` nodes. In the first answers all edges are couplers, and in later ones most."""
    tried, least = len(counts) + 1, _LEAST_SHARE * sum(counts.values())
    for edges in _ever_fewer(size, counts, host) if counts and size <= host.size else ():
        if sum(counts[edge] for edge in edges) < least:
            return
        if len(edges) < tried:
            tried = len(edges)
            yield from _Search(size, counts, edges, host, anchors).answers()


def _ever_fewer(size: int, counts: Mapping[Edge, int], host: Host) -> Iterator[list[Edge]]:
    """All edges, then those that are not rare, then those of them that look like the host's."""
    yield list(counts)
    by_count = np.sort(list(counts.values()))
    typical = by_count[np.searchsorted(by_count.cumsum(), by_count.sum() / 2)]
    yield (frequent := [edge for edge, count in counts.items() if count > RARE * typical])
    if _LEAST_SHARE * len(frequent) > host.graph.num_edges() or not host.cells:
        return
    # An edge of a lattice lies on a cell, or on no cycle at all. A stray edge seldom does.
    graph = _graph(size, frequent)
    bridges = set(map(frozenset, rx.bridges(graph)))
    cycles = {
        edge: {*map(len, rx.all_simple_paths(graph, *edge, min_depth=3, cutoff=max(host.cells)))}
        for edge in frequent
    }
    yield (regular := [edge for edge in frequent if frozenset(edge) in bridges or cycles[edge] & host.cells])
    # One that does may still crowd a node or cut a cell short. Its innocent neighbours then go with it.
    degrees, most = Counter(node for edge in regular for node in edge), _degrees(host.graph)[0]
    yield (uncrowded := [edge for edge in regular if max(degrees[node] for node in edge) <= most])
    yield [edge for edge in uncrowded if min(cycles[edge] | host.cells) in host.cells]


class _Choice(NamedTuple):
    node: int
    untried: list[int]  # its places, the best last
    others: dict[int, int]  # a bit mask of the places that are left for each node yet to be placed


class _Search:
    """`edges` must become couplers. The rest of `counts` only decides which places are tried first."""

    def __init__(
        self,
        size: int,
        counts: Mapping[Edge, int],
        edges: list[Edge],
        host: Host,
        anchors: Collection[Anchor],
    ) -> None:
        self._host, self._graph = host, _graph(size, edges)
        self._partners: dict[int, dict[int, int]] = defaultdict(dict)
        for (first, second), count in counts.items():
            self._partners[first][second] = self._partners[second][first] = count
        self._anchors: dict[int, list[Anchor]] = defaultdict(list)
        for anchor in anchors:
            self._anchors[anchor.node].append(anchor)
        # A leaf that is misplaced early would be put right only after every choice since had been retried.
        self._lateness = [host.size * max(2 - self._graph.degree(node), 0) for node in range(size)]
        self._places: dict[int, int] = {}
        descent = size * (size // 2 + _WORK_PER_STEP)
        self._work = max(min(_MOST_DESCENTS * descent, _MOST_WORK), _FEWEST_DESCENTS * descent)

    def answers(self) -> Iterator[list[int]]:
        if any(map(operator.gt, _degrees(self._graph), _degrees(self._host.graph))):
            return
        hops = _hops(self._graph, self._host.size)
        self._radii = np.minimum(hops, self._host.diameter).tolist()
        domains = self._domains(hops)
        root = min(domains, key=lambda node: (not self._anchors[node], self._rank(node, domains)))
        first = self._choice(root, domains)
        for steps, place in product(_STEPS_PER_NODE, reversed(first.untried)):
            if self._descend(first._replace(untried=[place]), steps * len(hops)):
                yield [self._places[node] for node in range(len(hops))]

    def _domains(self, hops: np.ndarray) -> dict[int, int]:
        fits = np.ones((len(hops), self._host.size), bool)
        for radius in _RADII:
            fits &= (hops <= radius).sum(axis=1)[:, None] <= (self._host.hops <= radius).sum(axis=1)
        domains = dict(enumerate(map(_mask, fits)))
        for node, anchors in self._anchors.items():
            for places in (anchor.places for anchor in anchors if anchor.places is not None):
                domains[node] &= sum(1 << place for place in places)
        return domains

    def _descend(self, first: _Choice, steps: int) -> bool:
        stack, self._places = [first], {}
        for _ in range(steps):
            while stack and not stack[-1].untried:
                self._places.pop(stack.pop().node, None)
            if not stack or self._work <= 0:
                break
            node, untried, others = stack[-1]
            place = self._places[node] = untried.pop()
            balls, radii = self._host.balls(place), self._radii[node]
            domains = {other: domain & balls[radii[other]] for other, domain in others.items()}
            self._work -= len(domains) + _WORK_PER_STEP
            if not domains:
                return True
            if all(domains.values()):
                stack.append(
                    self._choice(min(domains, key=lambda other: self._rank(other, domains)), domains)
                )
        return False

    def _rank(self, node: int, domains: Mapping[int, int]) -> int:
        return domains[node].bit_count() + self._lateness[node]

    def _choice(self, node: int, domains: dict[int, int]) -> _Choice:
        domain, places = domains.pop(node), []
        while domain:
            places.append(domain.bit_length() - 1)
            domain ^= 1 << places[-1]
        if len(places) > 1:
            costs = np.zeros(self._host.size)
            for anchor in self._anchors[node]:
                costs += anchor.times * anchor.distances
            for partner, count in self._partners[node].items():
                if partner in self._places:
                    costs += count * self._host.costs(self._places[partner])
            places.sort(key=costs.__getitem__, reverse=True)
        return _Choice(node, places, domains)


def _graph(size: int, edges: list[Edge]) -> rx.PyGraph:
    graph = rx.PyGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data(edges)
    return graph


def _degrees(graph: rx.PyGraph) -> list[int]:
    return sorted(map(graph.degree, graph.node_indices()), reverse=True)


def _hops(graph: rx.PyGraph, unreachable: int) -> np.ndarray:
    return rx.distance_matrix(graph, parallel_threshold=len(graph) + 1, null_value=unreachable).astype(int)


def _mask(row: np.ndarray) -> int:
    return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")
