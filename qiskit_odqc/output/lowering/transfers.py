"""Lowers each kind of transfer."""

from __future__ import annotations

from collections.abc import Sequence

from ...circuits.axes import X_AXIS, Z_AXIS, Axis, z_sign
from ...circuits.operations import Op
from ...model.kinds import Kind
from ...model.steps import Transfer
from ..annotation.recovery import edited
from ..annotation.tracker import Tracker
from .gates import Gates
from .machine import LogicalQubit, VirtualQubit
from .protocols import CX, Protocols


class Transfers:
    def __init__(self, tracker: Tracker[LogicalQubit], protocols: Protocols, gates: Gates) -> None:
        self._tracker, self._protocols, self._gates = tracker, protocols, gates
        self._conjunctions = gates.conjunctions
        self.arrivals: set[int] = set()  # QPUs on which a qubit may still be in a communication qubit

    def run(self, transfer: Transfer) -> None:
        qubit = self._tracker.qubits[transfer.qubit]
        if not self._tracker.allows(transfer) or _lacks_collapse(qubit, transfer.kind):
            raise edited(f"qubit {transfer.qubit} is not as its '{transfer.kind}' marker expects it")
        self._tracker.apply(transfer, self._emit(transfer, qubit))

    def _emit(self, transfer: Transfer, qubit: LogicalQubit) -> VirtualQubit | None:
        """Append the transfer's protocol, and return what it brings to the end of its path."""
        match transfer.kind:
            case Kind.LINK:
                return self._link(qubit, transfer.path, transfer.axis or Z_AXIS)
            case Kind.UNLINK:
                self._protocols.absorb(qubit.copies[transfer.path[-1]], qubit.holder, qubit.axis)
            case Kind.CONJOIN:
                return self._conjunctions.conjoin(self._tracker.at(transfer.controls), transfer.path)
            case Kind.DISJOIN:
                self._conjunctions.disjoin(
                    self._tracker.at(transfer.controls), self._tracker.ended_by(transfer)
                )
            case Kind.READ:
                qubit.share(transfer.axis or Z_AXIS)
                qubit.owes_collapse = not (qubit.collapse and z_sign(qubit.axis))
            case Kind.FORGET:
                self._gates.readings.forget(qubit)
            case Kind.EXCHANGE:
                self._exchange(transfer.qubits, transfer.path)
            case _:
                return self._move(qubit, transfer.kind, transfer.path)
        return None

    def _link(self, qubit: LogicalQubit, path: Sequence[int], axis: Axis) -> VirtualQubit:
        qubit.share(axis)
        source = qubit.on(path[0])
        basis = qubit.axis if source is qubit.holder else Z_AXIS
        self._protocols.turn_from(source, basis)
        copy = self._protocols.copy(source, path)
        self._protocols.turn_to(source, basis)
        return copy

    def _move(self, qubit: LogicalQubit, kind: Kind, path: Sequence[int]) -> VirtualQubit:
        """A teleport is a copy that outlives its source."""
        old, basis = qubit.holder, qubit.axis if qubit.is_shared else Z_AXIS
        self._protocols.turn_from(old, basis)
        if kind == Kind.SETTLE:
            new = qubit.copies[path[-1]]
        elif kind == Kind.REBIRTH:
            new = self._protocols.rebirth(old, path[-1])
        else:
            new = self._protocols.copy(old, path)
            self._protocols.absorb(old, new, Z_AXIS)
        self._protocols.turn_to(new, basis)
        old.resident, new.resident = False, kind != Kind.VISIT
        self.arrivals.add(new.qpu)
        return new

    def _exchange(self, both: tuple[int, ...], path: tuple[int, ...]) -> None:
        """Three remote CX gates swap the two states, and so the qubits' homes."""
        for operands, axis in ((both, Z_AXIS), (both[::-1], X_AXIS), (both, Z_AXIS)):
            self.run(Transfer(Kind.LINK, both[0], path, axis))
            self._gates.run([Op(CX, operands)], operands)
            self.run(Transfer(Kind.UNLINK, both[0], path[-1:]))


def _lacks_collapse(qubit: LogicalQubit, kind: Kind) -> bool:
    """Whether the transfer relies on a measurement or reset that is not there."""
    if kind == Kind.REBIRTH:
        return qubit.collapse != "reset" or bool(qubit.copies)
    return kind == Kind.FORGET and qubit.owes_collapse
