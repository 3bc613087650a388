"""The evolution of blockings, on DEAP. A genotype lists the depth of each block in layers."""

from __future__ import annotations

import random
from collections.abc import Iterable
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from deap import algorithms, base, tools

from ..workers import Workers
from .fitness import Fitness
from .options import GeneticOptions

_BLOCK_LADDER = (2, 4, 7, 10, 20, 35, 50, 100, 200, 400)
_TRIALS_PER_RUNG = 4
_WORK_FOR_ALL_BLOCKS = 5_000_000  # bounds the default K, and so the time of one evaluation


class Cost(base.Fitness):
    weights = (-1.0,)


class Genotype(list[int]):
    def __init__(self, depths: Iterable[int]) -> None:
        super().__init__(depths)
        self.fitness = Cost()

    def __deepcopy__(self, _: Any) -> Genotype:
        twin = Genotype(self)
        twin.fitness.wvalues = self.fitness.wvalues
        return twin


class Evolved(NamedTuple):
    best: list[int]
    history: list[int]  # the least cost in each generation


def evolve(fitness: Fitness, options: GeneticOptions, seed: int, workers: Workers, share: float) -> Evolved:
    """Run ODQC-MHA.

    1. Draw a population of random blockings.
    2. Select by tournament, cross, mutate, and replace the whole population; repeat.
    3. Return the best blocking ever seen. One block is entered first, so none worse is returned.
    """
    rng = random.Random(seed)
    blocks = options.blocks or _choose_blocks(fitness, rng)
    step = options.mutation_step or max(fitness.num_layers // blocks, 1)
    deap = _deap_drawing_from(rng)
    toolbox = base.Toolbox()
    toolbox.register("mate", _cross, two_point=deap["cxTwoPoint"], layers=fitness.num_layers, rng=rng)
    toolbox.register("mutate", mutate, step=step, removal_rate=options.removal_rate, rng=rng)
    hall = tools.HallOfFame(options.hall_of_fame)
    hall.update(_scored([Genotype([fitness.num_layers] + [0] * (blocks - 1))], fitness))
    population = [random_genotype(fitness.num_layers, blocks, rng) for _ in range(options.population)]
    history = []
    for generation in range(options.generations + 1):
        if generation:
            parents = deap["selTournament"](population, len(population), options.tournament_size)
            population = deap["varAnd"](parents, toolbox, options.crossover_rate, options.mutation_rate)
        hall.update(_scored(population, fitness))
        history.append(int(min(individual.fitness.values[0] for individual in population)))
        workers.advance(share / (options.generations + 1))
    return Evolved(list(hall[0]), history)


def _deap_drawing_from(rng: random.Random) -> dict[str, Any]:
    """DEAP's operators with `rng` in place of the global `random`, which callers and threads share."""
    scope: dict[str, Any] = {"random": rng}
    for function in (tools.selRandom, tools.selTournament, tools.cxTwoPoint, algorithms.varAnd):
        scope.update({name: value for name, value in function.__globals__.items() if name not in scope})
        scope[function.__name__] = FunctionType(function.__code__, scope, None, function.__defaults__)
    return scope


def _scored(population: list[Genotype], fitness: Fitness) -> list[Genotype]:
    for individual in population:
        if not individual.fitness.valid:
            individual.fitness.values = (fitness.cost(individual),)
    return population


def _choose_blocks(fitness: Fitness, rng: random.Random) -> int:
    """Twice the K whose random blockings cost least, since evolution can empty blocks but not add any."""
    most = max(min(fitness.num_layers, _WORK_FOR_ALL_BLOCKS // fitness.block_work, _BLOCK_LADDER[-1]), 2)

    def trial(blocks: int) -> int:
        draws = (random_genotype(fitness.num_layers, blocks, rng) for _ in range(_TRIALS_PER_RUNG))
        return sum(map(fitness.cost, draws))

    return min(2 * min((blocks for blocks in _BLOCK_LADDER if blocks <= most), key=trial), most)


def random_genotype(layers: int, blocks: int, rng: random.Random) -> Genotype:
    """A uniform draw from all genotypes, which is where the paper's long scramble of moves leads."""
    bars = sorted(rng.sample(range(layers + blocks - 1), blocks - 1))
    return Genotype((np.diff([-1, *bars, layers + blocks - 1]) - 1).tolist())


def _cross(first: Genotype, second: Genotype, two_point: Any, layers: int, rng: random.Random) -> Any:
    if len(first) > 1:
        for child in two_point(first, second):
            rebalance(child, layers, rng)
    return first, second


def rebalance(depths: list[int], layers: int, rng: random.Random) -> None:
    """Restore the sum in neighbouring blocks, so that most boundaries stay where a parent had them."""
    excess, block = sum(depths) - layers, rng.randrange(len(depths))
    while excess:
        taken = min(excess, depths[block])
        depths[block] -= taken
        excess -= taken
        block = (block + 1) % len(depths)


def mutate(depths: list[int], step: int, removal_rate: float, rng: random.Random) -> tuple[list[int]]:
    """Move `step` layers from one random block to another, and sometimes spread a third over the rest."""
    if len(depths) > 1:
        giver, taker = rng.sample(range(len(depths)), 2)
        moved = min(step, depths[giver])
        depths[giver] -= moved
        depths[taker] += moved
        if rng.random() < removal_rate:
            _remove_block(depths, rng.randrange(len(depths)), rng)
    return (depths,)


def _remove_block(depths: list[int], emptied: int, rng: random.Random) -> None:
    others = [block for block, depth in enumerate(depths) if depth and block != emptied]
    if others:
        each, rest = divmod(depths[emptied], len(others))
        depths[emptied] = 0
        for block in others:
            depths[block] += each
        for block in rng.sample(others, rest):
            depths[block] += 1
