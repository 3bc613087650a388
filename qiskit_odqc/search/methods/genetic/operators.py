"""The genotype, and the operators that breed it.

DEAP's own operators draw from the global `random`, which the caller and other threads share. These take
their generator as an argument.
"""

from __future__ import annotations

import random
from collections.abc import Iterable

import numpy as np
from deap import base


class Cost(base.Fitness):
    weights = (-1.0,)


class Genotype(list[int]):
    """The depth of each block, in layers."""

    def __init__(self, depths: Iterable[int]) -> None:
        super().__init__(depths)
        self.fitness = Cost()


def random_genotype(layers: int, blocks: int, rng: random.Random) -> Genotype:
    """A uniform draw from all genotypes, which is where the paper's long scramble of moves leads."""
    bars = sorted(rng.sample(range(layers + blocks - 1), blocks - 1))
    return Genotype((np.diff([-1, *bars, layers + blocks - 1]) - 1).tolist())


def select(population: list[Genotype], tournament_size: int, rng: random.Random) -> Genotype:
    """The winner of one tournament."""
    entrants = [rng.choice(population) for _ in range(tournament_size)]
    return max(entrants, key=lambda entrant: entrant.fitness)


def cross(first: Genotype, second: Genotype, rng: random.Random) -> list[Genotype]:
    """Two-point crossover: the children swap the blocks between two points, and are then rebalanced."""
    children = [Genotype(first), Genotype(second)]
    if len(first) > 1:
        one, other = rng.randint(1, len(first)), rng.randint(1, len(first) - 1)
        between = slice(one, other + 1) if other >= one else slice(other, one)
        children[0][between], children[1][between] = second[between], first[between]
        for child in children:
            rebalance(child, sum(first), rng)
    return children


def rebalance(depths: list[int], layers: int, rng: random.Random) -> None:
    """Restore the sum in neighbouring blocks, so that most boundaries stay where a parent had them."""
    excess, block = sum(depths) - layers, rng.randrange(len(depths))
    while excess:
        taken = min(excess, depths[block])
        depths[block] -= taken
        excess -= taken
        block = (block + 1) % len(depths)


def mutate(parent: Genotype, step: int, removal_rate: float, rng: random.Random) -> Genotype:
    """Move `step` layers from one random block to another, and sometimes spread a third over the rest."""
    depths = Genotype(parent)
    if len(depths) > 1:
        giver, taker = rng.sample(range(len(depths)), 2)
        moved = min(step, depths[giver])
        depths[giver] -= moved
        depths[taker] += moved
        if rng.random() < removal_rate:
            _remove_block(depths, rng.randrange(len(depths)), rng)
    return depths


def _remove_block(depths: list[int], emptied: int, rng: random.Random) -> None:
    others = [block for block, depth in enumerate(depths) if depth and block != emptied]
    if others:
        each, rest = divmod(depths[emptied], len(others))
        depths[emptied] = 0
        for block in others:
            depths[block] += each
        for block in rng.sample(others, rest):
            depths[block] += 1
