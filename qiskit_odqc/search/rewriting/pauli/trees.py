"""Trees of links that join some of a network's QPUs. Along one, a Pauli product costs one pair a link."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...problem.topology import UNREACHABLE
from .masks import bits_of

Table = Sequence[Sequence[int]]


class Tree(NamedTuple):
    parents: dict[int, int]  # a neighbour of each QPU but the root, with parents listed before their children
    depths: dict[int, int]  # the cost of the way to the root, for every QPU
    qpus: int  # as a mask

    def leaves(self) -> dict[int, int]:
        """The QPUs without children, and their depths."""
        inner = set(self.parents.values())
        return {qpu: depth for qpu, depth in self.depths.items() if qpu not in inner}


def steiner_tree(distances_to: Table, hops: Table, root: int, terminals: int) -> Tree | None:
    """A cheap tree that reaches each QPU of the mask, or None if the network does not join them.

    The nearest terminal joins next, by its shortest path (Takahashi and Matsuyama's heuristic). Of equal
    ways it takes the one that ends nearest the root, so fully linked QPUs give a star.
    """
    parents, depths, qpus = {}, {root: 0}, 1 << root
    ways = {qpu: (distances_to[root][qpu], 0, root) for qpu in bits_of(terminals & ~qpus)}
    while ways:
        path = [min(ways, key=ways.__getitem__)]
        distance, _, goal = ways[path[0]]
        if distance >= UNREACHABLE:
            return None
        while path[-1] not in depths:
            path.append(hops[path[-1]][goal])
        for qpu, parent in zip(path[-2::-1], path[::-1], strict=False):
            parents[qpu], depths[qpu] = parent, depths[parent] + distances_to[parent][qpu]
            qpus |= 1 << qpu
            ways.pop(qpu, None)
            for other, way in ways.items():
                ways[other] = min(way, (distances_to[qpu][other], depths[qpu], qpu))
    return Tree(parents, depths, qpus)
