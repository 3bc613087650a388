"""Lowers each kind of transfer."""

from __future__ import annotations

from collections.abc import Sequence

from ..frontend.axes import X_AXIS, Z_AXIS, Axis, z_sign
from ..frontend.operations import Op
from ..plan import Transfer
from .conditioning import Readings
from .conjunctions import Conjunctions
from .gates import Gates
from .protocols import CX, Protocols
from .qubits import LogicalQubit, Reading
from .recovery import edited


class Transfers:
    def __init__(
        self,
        qubits: list[LogicalQubit],
        protocols: Protocols,
        conjunctions: Conjunctions,
        readings: Readings,
        gates: Gates,
    ) -> None:
        self._qubits, self._protocols = qubits, protocols
        self._conjunctions, self._readings, self._gates = conjunctions, readings, gates
        self.arrivals: set[int] = set()  # QPUs on which a qubit may still be in a communication qubit

    def run(self, transfer: Transfer) -> None:
        kind, qubit, path = transfer.kind, self._qubits[transfer.qubit], transfer.path
        if not _is_expected(qubit, kind, path[0], path[-1]):
            raise edited(f"qubit {transfer.qubit} is not as its '{kind}' marker expects it")
        if kind == "link":
            self._link(qubit, path, transfer.axis or Z_AXIS)
        elif kind == "unlink":
            self._unlink(qubit, path[-1])
        elif kind == "conjoin":
            self._conjunctions.conjoin([self._qubits[control] for control in transfer.controls], path)
        elif kind == "disjoin":
            self._conjunctions.disjoin([self._qubits[control] for control in transfer.controls], path[0])
        elif kind == "read":
            axis = transfer.axis or Z_AXIS
            qubit.share(axis)
            qubit.reading = Reading(owed=not (qubit.collapse and z_sign(qubit.axis)))
        elif kind == "forget":
            self._readings.forget(qubit)
        elif transfer.partner is not None:
            self._exchange(transfer.qubit, transfer.partner, path)
        else:
            self._move(qubit, kind, path)

    def _link(self, qubit: LogicalQubit, path: Sequence[int], axis: Axis) -> None:
        qubit.share(axis)
        source = qubit.copies.get(path[0], qubit.home)
        basis = qubit.axis if source is qubit.home else Z_AXIS
        self._protocols.turn_from(source, basis)
        qubit.copies[path[-1]] = self._protocols.copy(source, path)
        self._protocols.turn_to(source, basis)

    def _unlink(self, qubit: LogicalQubit, qpu: int) -> None:
        self._protocols.absorb(qubit.copies.pop(qpu), qubit.home, qubit.axis)
        qubit.shares -= 1

    def _move(self, qubit: LogicalQubit, kind: str, path: Sequence[int]) -> None:
        """A teleport is a copy that outlives its source."""
        old, basis = qubit.home, qubit.axis if qubit.shares else Z_AXIS
        self._protocols.turn_from(old, basis)
        if kind == "settle":
            qubit.home, qubit.copies[old.qpu] = qubit.copies.pop(path[-1]), old
        elif kind == "rebirth":
            qubit.home = self._protocols.rebirth(old, path[-1])
        else:
            qubit.home = self._protocols.copy(old, path)
            self._protocols.absorb(old, qubit.home, Z_AXIS)
        self._protocols.turn_to(qubit.home, basis)
        old.resident, qubit.home.resident = False, kind != "visit"
        self.arrivals.add(qubit.home.qpu)

    def _exchange(self, first: int, second: int, path: Sequence[int]) -> None:
        """Three remote CX gates swap the two states, and so the qubits' homes."""
        traveller = self._qubits[first]
        for control, target in ((first, second), (second, first), (first, second)):
            self._link(traveller, path, Z_AXIS if control == first else X_AXIS)
            self._gates.run([Op(CX, (control, target))], (control, target))
            self._unlink(traveller, path[-1])
        self._qubits[first], self._qubits[second] = self._qubits[second], traveller


def _is_expected(qubit: LogicalQubit, kind: str, source: int, target: int) -> bool:
    if kind in ("conjoin", "disjoin"):
        return True
    if kind == "read":
        return qubit.reading is None
    if kind == "forget":
        return qubit.reading is not None and not qubit.reading.owed
    if kind == "rebirth" and (qubit.collapse != "reset" or qubit.copies):
        return False
    holds_source = source == qubit.home.qpu or (kind in ("link", "unlink") and source in qubit.copies)
    return holds_source and (target in qubit.copies) == (kind in ("unlink", "settle"))
