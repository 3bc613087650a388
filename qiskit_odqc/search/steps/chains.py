"""Chooses the conjunctions that bring the AND of a gate's controls to the QPU of its target."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..problem.topology import Topology

Path = tuple[int, ...]


class Hop(NamedTuple):
    """The AND of `wires`, sent along `path`."""

    wires: frozenset[int]
    path: Path


class Chains:
    """The live conjunctions. Each may depend on earlier ones, so they end in reverse order."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self.live: list[Hop] = []

    def extend(self, homes: Mapping[int, int], site: int, free: Sequence[int]) -> list[Hop] | None:
        """Hops that serve the controls in `homes` at `site` from what is live, or None if that is no help.

        `free` counts each QPU's qubits that hold neither a home nor a linked copy.
        """
        missing = self._missing(homes, site)
        if not missing:
            return []
        sources = [hop.path[-1] for hop in self.live if not self._missing(homes, hop.path[-1])]
        if sources:
            source = min(sources, key=lambda qpu: self._topology.distances[qpu, site])
            hops = [Hop(frozenset(homes), self._topology.path(source, site))]
        elif len(missing) < sum(home != site for home in homes.values()):
            hops = self._tree(missing, site, free)
        else:
            return None
        return hops if self._fit(hops, free) else None

    def gather(self, homes: Mapping[int, int], site: int, free: Sequence[int]) -> list[Hop]:
        """Hops that serve the controls when nothing is live."""
        missing = self._missing(homes, site)
        hops = self._tree(missing, site, free)
        return hops if self._fit(hops, free) else self._tour(missing, site)

    def _missing(self, homes: Mapping[int, int], site: int) -> dict[int, int]:
        usable = (hop.wires for hop in self.live if hop.path[-1] == site and hop.wires <= homes.keys())
        covered = set().union(*usable)
        return {wire: home for wire, home in homes.items() if home != site and wire not in covered}

    def _tree(self, homes: Mapping[int, int], root: int, free: Sequence[int]) -> list[Hop]:
        """Prim's tree, with no more branches at a QPU than it can hold. Of equals it prefers a chain."""
        room, outside, distances = {root: free[root]}, set(homes.values()), self._topology.distances
        edges = []
        while outside:
            parents = [qpu for qpu in reversed(room) if room[qpu] > 0] or list(room)
            options = ((child, parent) for parent in parents for child in sorted(outside))
            child, parent = min(options, key=lambda edge: distances[edge])
            edges.append(self._topology.path(child, parent))
            outside.remove(child)
            room[parent], room[child] = room[parent] - 1, free[child] - 1
        return _hops_along(edges[::-1], homes)

    def _tour(self, homes: Mapping[int, int], root: int) -> list[Hop]:
        """A chain that finishes each branch before its trunk, and so passes no QPU that holds an AND."""
        trunks = {qpu: self._topology.path(root, qpu) for qpu in {root, *homes.values()}}
        parents = {child: parent for trunk in trunks.values() for parent, child in pairwise(trunk)}
        trunks = {qpu: _trunk(qpu, parents) for qpu in trunks}
        stops = sorted(trunks, key=trunks.__getitem__, reverse=True)
        return _hops_along([_between(trunks[a], trunks[b]) for a, b in pairwise(stops)], homes)

    def _fit(self, hops: Sequence[Hop], free: Sequence[int]) -> bool:
        held = Counter(hop.path[-1] for hop in self.live)
        for _, path in hops:
            if any(held[qpu] + (1 if qpu in (path[0], path[-1]) else 2) > free[qpu] for qpu in path):
                return False
            held[path[-1]] += 1
        return True


def _hops_along(paths: Sequence[Path], homes: Mapping[int, int]) -> list[Hop]:
    """Each QPU passes on its own controls and all that it has received."""
    gathered: dict[int, set[int]] = {}
    for wire, home in homes.items():
        gathered.setdefault(home, set()).add(wire)
    hops = []
    for path in paths:
        hops.append(Hop(frozenset(gathered[path[0]]), path))
        gathered.setdefault(path[-1], set()).update(gathered[path[0]])
    return hops


def _trunk(qpu: int, parents: Mapping[int, int]) -> Path:
    return (*_trunk(parents[qpu], parents), qpu) if qpu in parents else (qpu,)


def _between(first: Path, second: Path) -> Path:
    """From the end of one path from the root to the end of another."""
    shared = sum(a == b for a, b in zip(first, second, strict=False))
    return (*first[: shared - 1 : -1], *second[shared - 1 :])
