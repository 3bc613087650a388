"""How much each parameter of the genetic algorithm matters."""

from __future__ import annotations

from statistics import geometric_mean
from typing import Any

from qiskit_odqc import GeneticOptions, distribute

from .measuring import print_row
from .request import Request

_CHANGES: tuple[dict[str, Any], ...] = (
    {},
    {"blocks": 10},
    {"blocks": 100},
    {"population": 25, "generations": 200},
    {"crossover_rate": 0.1},
    {"mutation_rate": 0.4},
    {"mutation_step": 1},
    {"tournament_size": 2},
)


def run(request: Request) -> None:
    print_row(["options", "pairs over the static cut, geometric mean"], header=True)
    circuits = [(case.build(), case.capacities) for case in request.cases()]
    for change in request.some(_CHANGES):
        options = {"protocols": "basic", "genetic": GeneticOptions(**change)}
        plans = [distribute(circuit, capacities, **options).plan for circuit, capacities in circuits]
        name = ", ".join(f"{key} {value}" for key, value in change.items()) or "defaults"
        print_row([name, f"{geometric_mean(1 - plan.saving for plan in plans):.3f}"])
