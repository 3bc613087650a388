"""Dual recursive bisection: the network and the circuit are cut in two together, again and again."""

from __future__ import annotations

import numpy as np

from .assignment import Assignment
from .levels import best_split

_TRIES = 3  # for each cut
_FALLOFF = 4  # QPUs are tied by their distance to this negative power, so that little but links counts


def bisected(task: Assignment, qpus: np.ndarray, even: bool, rng: np.random.Generator) -> np.ndarray:
    """A QPU among `qpus` for each node. With `even` they are filled alike, even if that cuts more edges.

    A *domain* is a set of QPUs whose nodes have not been shared out yet. An edge to another domain draws its
    node to the nearer half, which keeps neighbouring patches on neighbouring QPUs.
    """
    domains, reach = [qpus], [task.distances[qpus].min(axis=0)]
    places = np.zeros(len(task.sizes), np.int64)
    for number, domain in enumerate(domains):  # it grows meanwhile, so the cuts go level by level
        if len(domain) > 1 and (inside := places == number).any():
            side = _first_half(task.distances[np.ix_(domain, domain)])
            halves = [domain[side], domain[~side]]
            two_way = _between(task.within(inside, places, np.array(reach)), halves, even)
            places[inside] = len(domains) + best_split(two_way, _TRIES, rng)
            domains += halves
            reach += [task.distances[half].min(axis=0) for half in halves]
    return np.array([domain[0] for domain in domains])[places]


def _between(task: Assignment, halves: list[np.ndarray], even: bool) -> Assignment:
    """With the two halves as its only parts."""
    room = np.array([task.capacities[half].sum() for half in halves])
    shares = -(-room * len(task.sizes) // room.sum())
    biases = np.column_stack([task.biases[:, half].min(axis=1) for half in halves])
    return task._replace(
        biases=biases / task.distances[np.ix_(*halves)].min(),
        capacities=shares if even else np.maximum(shares, room),
        distances=1 - np.eye(2),
    )


def _first_half(distances: np.ndarray) -> np.ndarray:
    """One side of a sparse cut of the QPUs, as a mask.

    The cuts tried part the QPUs nearer to one from those nearer to another, which on a grid, ring or tree
    includes every straight cut. Where all are equally near, a prime factor of their number is split, so
    that a lattice can still be tiled.
    """
    count = len(distances)
    if len(np.unique(distances)) <= 2:
        factor = next(factor for factor in range(2, count + 1) if count % factor == 0)
        return np.arange(count) < count // factor * (factor // 2)
    first, second = np.triu_indices(count, 1)
    sides = distances[first] < distances[second]
    ties, sizes = np.where(distances > 0, distances, np.inf) ** -_FALLOFF, sides.sum(axis=1)
    sparsities = (np.einsum("cp,pq->cq", sides, ties) * ~sides).sum(axis=1) / (sizes * (count - sizes))
    return sides[np.argmin(sparsities.round(9))]
