"""The generations: selecting, breeding and scoring, with DEAP's fitnesses and hall of fame."""

from __future__ import annotations

import random
from typing import NamedTuple

from deap import tools

from ....model.genetic_options import GeneticOptions
from ...problem.workers import Workers
from .fitness import Fitness
from .operators import Genotype, cross, mutate, random_genotype, select

_BLOCK_LADDER = (2, 4, 7, 10, 20, 35, 50, 100, 200, 400)
_TRIALS_PER_RUNG = 4
_WORK_FOR_ALL_BLOCKS = 5_000_000  # bounds the default K, and so the time of one evaluation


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
    hall = tools.HallOfFame(options.hall_of_fame)
    hall.update(_scored([Genotype([fitness.num_layers] + [0] * (blocks - 1))], fitness))
    population = [random_genotype(fitness.num_layers, blocks, rng) for _ in range(options.population)]
    history = []
    for generation in range(options.generations + 1):
        if generation:
            population = _offspring(population, options, step, rng)
        hall.update(_scored(population, fitness))
        history.append(int(min(individual.fitness.values[0] for individual in population)))
        workers.advance(share / (options.generations + 1))
    return Evolved(list(hall[0]), history)


def _offspring(
    population: list[Genotype], options: GeneticOptions, step: int, rng: random.Random
) -> list[Genotype]:
    children = [select(population, options.tournament_size, rng) for _ in population]
    for first in range(0, len(children) - 1, 2):
        if rng.random() < options.crossover_rate:
            children[first : first + 2] = cross(children[first], children[first + 1], rng)
    return [
        mutate(child, step, options.removal_rate, rng) if rng.random() < options.mutation_rate else child
        for child in children
    ]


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
