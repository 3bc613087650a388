"""The circuits to measure."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit

from qiskit_odqc.experiments import families
from qiskit_odqc.files.reading import circuit_files, read_circuit


class Case(NamedTuple):
    name: str
    build: Callable[[], QuantumCircuit]
    capacities: list[int]


def equal_qpus(qubits: int, count: int) -> list[int]:
    """Each has one qubit to spare."""
    return [math.ceil(qubits / count) + 1] * count


def generated_cases() -> list[Case]:
    builders = [
        (partial(families.adder, 30), 4),
        (partial(families.qft, 36), 4),
        (partial(families.qaoa, 36, 3, 3), 4),
        (partial(families.qaoa, 30, 12, 1), 3),
        (partial(families.quantum_volume, 18), 3),
        (partial(families.reversible, 18, 1500), 3),
        (partial(families.rotated_cx, 36, 600), 4),
    ]
    return [Case(build().name, build, equal_qpus(build().num_qubits, count)) for build, count in builders]


def small_case() -> Case:
    return Case("random_cx_9x16", partial(families.random_cx, 9, 16), [5, 5])


def listed_cases(source: Path, qpus: int) -> list[Case]:
    if source.is_dir():
        return [
            Case(path.stem, partial(_unmeasured, path), equal_qpus(read_circuit(path).num_qubits, qpus))
            for path in circuit_files(source)
        ]
    return [
        Case(item["id"], partial(_unmeasured, source.parent / item["file"]), item["capacities"])
        for item in json.loads(source.read_text())
    ]


def _unmeasured(path: Path) -> QuantumCircuit:
    """The peers distribute a unitary, so what final measurements would save is left out."""
    return read_circuit(path).remove_final_measurements(inplace=False)
