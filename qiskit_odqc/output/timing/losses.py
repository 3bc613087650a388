"""What lowers the chance that a run succeeds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...circuits.loops import rounds_of
from .timetable import Slot, Timetable


class Losses(NamedTuple):
    """For each cause, -ln of the chance that it spoils nothing. That is about its expected number of faults.

    Attributes:
        pairs: the Bell pairs' infidelity.
        gates: the errors of local gates.
        measurements: the errors of measurements and resets.
        waiting: the decay of idle qubits.
    """

    pairs: float
    gates: float
    measurements: float
    waiting: float

    @property
    def total(self) -> float:
        """-ln of the success probability. It tells runs apart even where that has underflowed to 0."""
        return sum(self)


class _Life(NamedTuple):
    """The waits of one qubit over a stretch of the timetable."""

    needed: float | None  # when its earlier state is first used; None if a reset discards that
    idle: float  # between its operations
    left: float | None  # when its last operation ends; None if it then holds no state
    is_measured: bool = False

    def then(self, later: _Life) -> _Life:
        return _Life(
            self.needed, self.idle + self._gap(later.needed) + later.idle, later.left, later.is_measured
        )

    def repeated(self, loop: Slot, period: float, rounds: int) -> _Life:
        """This is its life in one round of the loop."""
        between = self._gap(None if self.needed is None else period + self.needed)
        return _Life(
            None if self.needed is None else loop.start + self.needed,
            rounds * self.idle + (rounds - 1) * between,
            None if self.left is None else loop.end - period + self.left,
            self.is_measured,
        )

    def _gap(self, until: float | None) -> float:
        return 0.0 if self.left is None or until is None else until - self.left


def losses_of(timetable: Timetable, final: Iterable[int]) -> Losses:
    """`final` are the qubits that hold the circuit's own at the end."""
    kept, waiting = set(final), 0.0
    for qubit, life in _lives(timetable, kept).items():
        if qubit in kept and not life.is_measured:
            life = life.then(_Life(timetable.run_time, 0.0, None))
        waiting += timetable.hardware.decay_rate(qubit) * life.idle
    pairs = gates = measurements = 0.0
    for slot, rounds in timetable.with_rounds():
        if slot.error and slot.op is not None:
            loss = rounds * -math.log1p(-slot.error) if slot.error < 1 else math.inf
            if slot.is_pair:
                pairs += loss
            elif slot.op.action.name in ("measure", "reset"):
                measurements += loss
            else:
                gates += loss
    return Losses(pairs, gates, measurements, waiting)


def _lives(timetable: Timetable, kept: set[int]) -> dict[int, _Life]:
    lives: dict[int, _Life] = {}

    def extend(qubit: int, life: _Life) -> None:
        lives[qubit] = lives[qubit].then(life) if qubit in lives else life

    for slot in timetable.slots:
        if (op := slot.op) is None or op.action.is_barrier or op.action.name == "delay":
            continue
        if slot.body is not None:
            for qubit, life in _lives(slot.body, kept).items():
                extend(qubit, life.repeated(slot, slot.body.run_time, rounds_of(op)))
        elif op.action.name == "reset":  # |0> does not decay
            extend(op.qubits[0], _Life(None, 0.0, None))
        else:
            is_spent = timetable.is_signal(op) and op.qubits[0] not in kept
            life = _Life(slot.start, 0.0, None if is_spent else slot.end, op.action.name == "measure")
            for qubit in op.qubits:
                extend(qubit, life)
    return lives
