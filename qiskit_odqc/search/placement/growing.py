"""A placement for dense circuits, grown so that the qubits of a QPU need the same copies.

In a Fourier transform or an adder every qubit meets most others, so a graph partition sees no difference
between them. What tells them apart is which runs they meet, and one copy of a run serves a whole QPU.
"""

from __future__ import annotations

import numpy as np

from ..problem.problem import Problem

_DENSE = 2  # meetings for each run
_MOST_WORK = 100_000_000  # meetings times runs


def is_dense(problem: Problem) -> bool:
    return len(problem.pairs) >= _DENSE * _meeting_runs(problem)


def _meeting_runs(problem: Problem) -> int:
    return len(np.unique(problem.run[problem.pairs]))


def grown_placements(problem: Problem, capacities: np.ndarray, order: np.ndarray) -> list[np.ndarray]:
    """The QPUs are filled in `order`, starting from either end. A sparse circuit gets no placement."""
    if not is_dense(problem) or len(problem.pairs) * _meeting_runs(problem) > _MOST_WORK:
        return []
    meets, seats = _travelling_runs(problem), np.repeat(order, capacities[order])[: problem.num_qubits]
    return [_grown(meets, seats), _grown(meets, seats[::-1])]


def _grown(meets: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """Give each seat, which is a QPU, to the qubit that needs the fewest new copies there."""
    homes, qpu = np.full(len(seats), -1), -1
    for seat in seats:
        if seat != qpu:
            qpu, absent, new_copies = seat, np.ones(len(meets), bool), meets.sum(axis=0)
        waiting = np.flatnonzero(homes < 0)
        qubit = waiting[new_copies[waiting].argmin()]
        arriving = absent & meets[:, qubit]
        homes[qubit], absent[arriving] = qpu, False
        new_copies -= meets[arriving].sum(axis=0)
    return homes


def _travelling_runs(problem: Problem) -> np.ndarray:
    """A greedy choice of few runs that take part in every gate. Each row marks the qubits that one meets."""
    runs, wires = problem.run[problem.pairs], problem.wire[problem.pairs]
    rows = []
    while len(runs):
        is_covered = (runs == np.bincount(runs.ravel()).argmax()).any(axis=1)
        rows.append(np.bincount(wires[is_covered].ravel(), minlength=problem.num_qubits) > 0)
        runs, wires = runs[~is_covered], wires[~is_covered]
    return np.array(rows)
