"""Which row of the timeline shows what. A wide circuit has no room for a row for each qubit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..history import Change, Whereabouts

_MOST_UNFOLDED_QUBITS = 40
_MOST_ROWS = 100


class Band(NamedTuple):
    """One row for many qubits of a QPU."""

    row: int
    qubits: int


class Rows(NamedTuple):
    of_qubit: dict[int, int]  # for those that have a row of their own
    bands: dict[int, Band]  # by QPU
    by_qpu: bool = False  # the bands hold the qubits that move or share, too

    @property
    def total(self) -> int:
        return max(len(self.of_qubit) + len(self.bands), 1)


def choose_rows(changes: Sequence[Sequence[Change]], num_qpus: int, first: int, last: int) -> Rows:
    """For the gates from `first` to `last`."""
    if len(changes) <= _MOST_UNFOLDED_QUBITS:
        return Rows({qubit: qubit for qubit in range(len(changes))}, {})
    states = [_states(own, first, last) for own in changes]
    homes = [own[0].home for own in states]
    active = [qubit for qubit, own in enumerate(states) if set(own) != {Whereabouts(own[0].home)}]
    held = Counter(homes)
    still = held - Counter(homes[qubit] for qubit in active)
    if len(active) + len(still) > _MOST_ROWS:
        return Rows({}, {qpu: Band(qpu, held[qpu]) for qpu in range(num_qpus)}, by_qpu=True)
    rows = Rows({}, {})
    for qpu in range(num_qpus):
        if still[qpu]:
            rows.bands[qpu] = Band(len(rows.of_qubit) + len(rows.bands), still[qpu])
        for qubit in (qubit for qubit in active if homes[qubit] == qpu):
            rows.of_qubit[qubit] = len(rows.of_qubit) + len(rows.bands)
    return rows


def _states(changes: Sequence[Change], first: int, last: int) -> list[Whereabouts]:
    """As the stretch begins, and after each change within it."""
    before = [change for change in changes if change.gates < first] or changes[:1]
    return [before[-1].after, *(change.after for change in changes if first <= change.gates <= last)]
