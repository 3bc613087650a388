"""The genetic algorithm's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ..support.checks import real_number, whole_number

_MOST_GENES = 100_000


@dataclass(frozen=True, kw_only=True)
class GeneticOptions:
    """The parameters of `method="ga"`.

    Args:
        blocks: K, the most blocks allowed. None chooses it for the circuit.
        population: individuals in each generation.
        generations: how many are bred after the first.
        crossover_rate: the chance that two parents are crossed.
        mutation_rate: the chance that a child is mutated.
        mutation_step: layers that a mutation moves. None is the mean block depth.
        removal_rate: the chance that a mutation also empties a block.
        tournament_size: individuals that compete for each place.
        hall_of_fame: how many of the best individuals ever seen are kept.

    >>> GeneticOptions(blocks=50).population
    50
    """

    blocks: int | None = None
    population: int = 50
    generations: int = 100
    crossover_rate: float = 0.9
    mutation_rate: float = 0.8
    mutation_step: int | None = None
    removal_rate: float = 0.1
    tournament_size: int = 10
    hall_of_fame: int = 1

    def __post_init__(self) -> None:
        for name in ("population", "tournament_size", "hall_of_fame", "blocks", "mutation_step"):
            if getattr(self, name) is not None or name not in ("blocks", "mutation_step"):
                object.__setattr__(self, name, whole_number(getattr(self, name), name, 1, _MOST_GENES))
        object.__setattr__(self, "generations", whole_number(self.generations, "generations"))
        for name in ("crossover_rate", "mutation_rate", "removal_rate"):
            object.__setattr__(self, name, real_number(getattr(self, name), name, 0, 1))
