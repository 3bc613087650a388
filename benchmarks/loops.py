"""Loops of many rounds, against moving their qubits together by hand."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qiskit_odqc import Network, distribute

from .measuring import print_row, warm_up
from .request import Request

_ROUNDS = 1000


class _Case(NamedTuple):
    circuit: QuantumCircuit
    network: Network
    by_hand: int  # pairs per shot


def _entangle(circuit: QuantumCircuit, qubits: Sequence[int], rng: np.random.Generator) -> None:
    """Along the qubits, with rotations that let no copy serve two gates."""
    for pair in pairwise(qubits):
        circuit.cz(*pair)
        for qubit in pair:
            circuit.r(*rng.uniform(0.3, 2.8, 2), qubit)


def _probes(registers: int, size: int) -> _Case:
    """Busy registers, and then a loop on one qubit of each. By hand, those visit the first QPU."""
    rng, circuit = np.random.default_rng(0), QuantumCircuit(registers * size)
    groups = rng.permutation(circuit.num_qubits).reshape(registers, size)

    def work_apart() -> None:
        for group in np.repeat(groups, 2 * registers, axis=0):
            _entangle(circuit, rng.permutation(group).tolist(), rng)

    work_apart()
    with circuit.for_loop(range(_ROUNDS)):
        _entangle(circuit, groups[:, 0].tolist(), rng)
    work_apart()
    return _Case(circuit, Network([size + registers - 1] * registers), 2 * (registers - 1))


def _rows_then_columns(side: int) -> _Case:
    """A loop on a square's rows, and one on its columns. By hand, the square is transposed between them."""
    rng, circuit = np.random.default_rng(0), QuantumCircuit(side * side)
    square = rng.permutation(side * side).reshape(side, side)
    for lines in (square, square.T):
        with circuit.for_loop(range(_ROUNDS)):
            for line in lines:
                _entangle(circuit, line.tolist(), rng)
    return _Case(circuit, Network([side] * side), side * (side - 1))


_CASES: tuple[tuple[str, Callable[[], _Case]], ...] = (
    ("One qubit each of 2 registers of 6", partial(_probes, 2, 6)),
    ("One qubit each of 6 registers of 10", partial(_probes, 6, 10)),
    ("Rows, then columns, of a 4x4 square", partial(_rows_then_columns, 4)),
    ("Rows, then columns, of a 12x12 square", partial(_rows_then_columns, 12)),
)


def run(request: Request) -> None:
    warm_up("auto")
    print_row([f"loops of {_ROUNDS:,} rounds", "static", "by hand", "auto", "CPU s"], header=True)
    for name, build in request.some(_CASES):
        if request.only in name:
            circuit, network, by_hand = build()
            static = distribute(circuit, network, method="static").pairs_per_shot
            started = time.process_time()
            found = distribute(circuit, network).pairs_per_shot
            print_row([name, f"{static:,}", by_hand, found, f"{time.process_time() - started:.1f}"])
