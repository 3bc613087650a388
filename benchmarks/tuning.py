"""How much each tuned constant of the planner matters."""

from __future__ import annotations

import time
from statistics import geometric_mean
from types import ModuleType
from typing import Any
from unittest.mock import patch

from qiskit import QuantumCircuit

from qiskit_odqc import Network, distribute
from qiskit_odqc.search.methods import auto, static

from .measuring import print_row, warm_up
from .request import Request

_SEEDS = range(2)


def _scaled(field: str, factor: float) -> tuple[str, ModuleType, str, Any]:
    """A change to one limit of the default effort, as it is with communication qubits to spare."""
    efforts = list(auto._EFFORTS)
    value = getattr(efforts[2], field)
    efforts[2] = efforts[2]._replace(**{field: type(value)(factor * value)})
    return f"{field} x {factor}", auto, "_EFFORTS", tuple(efforts)


def _changes() -> list[tuple[str, ModuleType, str, Any]]:
    constants = [
        (auto, "_EXPLORING_SHARE", 0.25),
        (auto, "_EXPLORING_SHARE", 0.8),
        (auto, "_PILOT_SHARE", 0.2),
        (auto, "_LAGGING", 1.5),
        (auto, "_HEATS", (0.27,)),
        (auto, "_MOST_REPEATS", 1),
        (static, "_AGREEING", (1, 6, 6, 6)),
    ]
    fields = ("base_work", "narrow", "medium", "confirmations")
    return [
        *(_scaled(field, factor) for field in fields for factor in (0.5, 2)),
        *((f"{name} = {value}", module, name, value) for module, name, value in constants),
    ]


def _score(circuits: list[tuple[QuantumCircuit, Any]]) -> tuple[float, float]:
    """The geometric means of the pairs and of the CPU seconds."""
    pairs, seconds = [], []
    for circuit, capacities in circuits:
        for seed in _SEEDS:
            started = time.process_time()
            pairs.append(
                max(distribute(circuit, Network(capacities, None), seed=seed, rewrite=False).bell_pairs, 1)
            )
            seconds.append(time.process_time() - started)
    return geometric_mean(pairs), geometric_mean(seconds)


def run(request: Request) -> None:
    print_row(["change", "pairs over the defaults'", "CPU time over the defaults'"], header=True)
    circuits = [(case.build(), case.capacities) for case in request.cases()]
    warm_up(None)
    usual_pairs, usual_seconds = _score(circuits)
    for label, module, name, value in request.some(_changes()):
        with patch.object(module, name, value):
            pairs, seconds = _score(circuits)
        print_row([label, f"{pairs / usual_pairs:.3f}", f"{seconds / usual_seconds:.2f}"])
