"""What one chip's Target says about its qubits and couplers: which work, how fast and how well."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import Any, NamedTuple

from qiskit.circuit import Gate
from qiskit.transpiler import Target

Qubits = tuple[int, ...]


class Quality(NamedTuple):
    """An operation's duration in seconds, and its chance of failing."""

    duration: float
    error: float


# What stands in for figures that a Target leaves out.
PLAIN_GATE, PLAIN_MEASUREMENT = Quality(1e-6, 0.0), Quality(1e-5, 0.0)
_FRAME_CHANGES = frozenset(("rz", "p", "u1", "z", "s", "sdg", "t", "tdg"))


class Calibration:
    """The figures of one chip, in its own numbering. An operation whose error is 1 is dead."""

    def __init__(self, target: Target) -> None:
        self._listed: dict[str, dict[Qubits, Quality]] = {}
        gates: dict[Qubits, dict[str, Quality]] = defaultdict(dict)
        for name in sorted(target.operation_names):
            operation = target.operation_from_name(name)
            if isinstance(operation, type) or operation.num_qubits not in (1, 2):
                continue
            is_gate = isinstance(operation, Gate)
            plain = PLAIN_GATE if is_gate else PLAIN_MEASUREMENT
            places = _places(target[name], operation.num_qubits, target.num_qubits)
            self._listed[name] = {qubits: _quality(given, plain) for qubits, given in places}
            for qubits, quality in self._listed[name].items() if is_gate and name != "id" else ():
                gates[qubits][name] = quality
        errors = [item.error for qubits in gates if len(qubits) == 2 for item in gates[qubits].values()]
        # Some snapshots mark every coupler as dead, which only says that none was measured.
        self.is_uncalibrated = bool(errors) and min(errors) >= 1
        if self.is_uncalibrated:
            self._forget_coupler_errors(gates)
        numbers = range(target.num_qubits)
        self._rotations = [max(gates[qubit,].values(), default=PLAIN_GATE) for qubit in numbers]
        self.dead_qubits = self._dead_qubits(gates, numbers)
        self.couplers = self._couplers(gates)  # the working ones, lower qubit first
        self.decay_rates = [
            decay_rate(getattr(item, "t1", None), getattr(item, "t2", None))
            for item in target.qubit_properties or [None] * len(numbers)
        ]

    def works(self, name: str, qubits: Qubits) -> bool:
        listed = self._listed.get(name, {}).get(qubits)
        return listed is not None and listed.error < 1

    def runs_cx(self, control: int, target: int) -> bool:
        """Whether a CX translates as it stands. If not, the one in the other direction does."""
        if self.works("cx", (control, target)) or self.works("cx", (target, control)):
            return self.works("cx", (control, target))
        return any(self.works(name, (control, target)) for name in self._listed)

    def quality(self, name: str, qubits: Qubits) -> Quality:
        """The operation's own figures, or for one that is not yet translated, those of what it becomes."""
        if (listed := self._listed.get(name, {}).get(qubits)) is not None:
            return listed
        if name in ("measure", "reset"):
            return PLAIN_MEASUREMENT
        if len(qubits) > 1:
            return self.couplers.get((min(qubits), max(qubits)), PLAIN_GATE)
        if name in _FRAME_CHANGES:
            return self._listed.get("rz", {}).get(qubits, self._rotations[qubits[0]])
        return self._rotations[qubits[0]]

    def _forget_coupler_errors(self, gates: Mapping[Qubits, dict[str, Quality]]) -> None:
        for qubits, named in gates.items():
            for name in named if len(qubits) == 2 else ():
                named[name] = self._listed[name][qubits] = named[name]._replace(error=0.0)

    def _dead_qubits(self, gates: Mapping[Qubits, dict[str, Quality]], qubits: range) -> set[int]:
        """Providers either give a faulty qubit the error 1, or list no gate on it."""
        lists_gates = any(gates[qubit,] for qubit in qubits)
        return {
            qubit
            for qubit in qubits
            if (lists_gates and not gates[qubit,])
            or any(item.error >= 1 for item in (*gates[qubit,].values(), self.quality("measure", (qubit,))))
        }

    def _couplers(self, gates: Mapping[Qubits, dict[str, Quality]]) -> dict[tuple[int, int], Quality]:
        working: dict[tuple[int, int], list[Quality]] = defaultdict(list)
        for ends, named in gates.items():
            if len(ends) == 2 and self.dead_qubits.isdisjoint(ends):
                working[min(ends), max(ends)] += [item for item in named.values() if item.error < 1]
        return {ends: min(found, key=_by_error) for ends, found in sorted(working.items()) if found}


def _by_error(quality: Quality) -> tuple[float, float]:
    return quality.error, quality.duration


def _places(listed: Mapping[Any, Any], width: int, num_qubits: int) -> Iterable[tuple[Qubits, Any]]:
    if None in listed:  # on all qubits
        return ((qubits, listed[None]) for qubits in permutations(range(num_qubits), width))
    return listed.items()


def _quality(given: Any, plain: Quality) -> Quality:
    duration, error = getattr(given, "duration", None), getattr(given, "error", None)
    return Quality(
        duration if duration is not None and duration >= 0 else plain.duration,
        min(error, 1.0) if error is not None and error >= 0 else plain.error,
    )


def decay_rate(t1: float | None, t2: float | None) -> float:
    """The chance per second that an idle qubit suffers a Pauli error."""
    relaxation = 1 / t1 if t1 else 0.0
    dephasing = max(1 / t2 if t2 else 0.0, relaxation / 2)
    return relaxation / 4 + dephasing / 2
