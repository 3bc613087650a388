"""Lowers an annotated circuit to physical qubits, Bell pairs, measurements and corrections."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qiskit.circuit import ClassicalRegister

from ...circuits.axes import z_sign
from ...circuits.instructions import BLOCK, MIRROR, PLACE, RELABEL, TRANSFER_NAMES, number_of
from ...circuits.operations import Op, Reader, Scope, collapse_of, has_jump, is_directive
from ...model.plan import Plan
from ...model.steps import Transfer
from ..annotation.annotating import MarkerAction
from ..annotation.recovery import edited, restore_blocks
from ..annotation.tracker import Tracker
from ..annotation.wrappers import content_of
from .conditioning import Readings
from .gates import Gates
from .machine import LogicalQubit, Machine
from .naming import classical_names, unused_name
from .protocols import Protocols, without_idle_turns
from .transfers import Transfers


@dataclass(frozen=True)
class Lowered:
    """A circuit on the wires of a `Machine`."""

    scope: Scope
    data: list[list[int]]  # the wires of each QPU
    ports: list[list[int]]
    outcomes: list[ClassicalRegister]
    initial: Sequence[int]  # the wire of each logical qubit
    final: Sequence[int]


def lower(annotated: Scope, plan: Plan) -> Lowered:
    restore_blocks(annotated, Reader())  # a pickle from the first release holds them as instructions
    return Lowering(annotated, plan).run()


class Lowering:
    def __init__(self, annotated: Scope, plan: Plan) -> None:
        self._annotated, self._plan = annotated, plan
        self.machine = machine = Machine(plan.network, plan.fault_tolerant)
        taken = classical_names(annotated)
        self._protocols = protocols = Protocols(machine, lambda qpu: unused_name(f"outcome{qpu}", taken))
        held = [machine.admit(wire, resident=True) for wire in plan.initial_qubits]
        self.tracker = Tracker(LogicalQubit(virtual.qpu, virtual) for virtual in held)
        self._qubits = self.tracker.qubits
        self._readings = Readings(protocols, lambda number: unused_name(f"reading{number}", taken))
        self._gates = Gates(self._qubits, machine, protocols, self._readings)
        self._transfers = Transfers(self.tracker, protocols, self._gates)

    def run(self) -> Lowered:
        scope = self._scope(self._annotated, None)
        self._require_unshared(self._qubits)
        outcomes = [register for _, register in sorted(self._protocols.registers.items())]
        machine, registers = self.machine, outcomes + self._readings.registers
        return Lowered(
            scope, machine.data, machine.ports, registers, self._plan.initial_qubits, self._seats()
        )

    def _seats(self) -> list[int]:
        return [qubit.holder.wire for qubit in self._qubits]

    def _scope(self, scope: Scope, entry: list[int] | None) -> Scope:
        """A body ends, and jumps, with the qubits on their `entry` wires, so that all paths agree."""
        result = scope.emptied()
        outer, self.machine.ops = self.machine.ops, result.ops
        self.extend(scope.ops, entry)
        self._house_arrivals()
        self._reseat(entry or ())
        self.machine.ops, result.ops = outer, without_idle_turns(result.ops, len(self.machine.owners))
        return result

    def extend(self, ops: Iterable[Op], entry: list[int] | None = None) -> None:
        """Append to the machine's operations."""
        arrivals, run_standard = self._transfers.arrivals, self._gates.run_standard
        for op in ops:
            action = op.action
            if action.name in TRANSFER_NAMES:
                self._transfers.run(self._transfer_of(op))
                continue
            if arrivals:
                self._house_arrivals()
            if action.standard:
                run_standard(op)
            elif action.name != PLACE:
                self._other(op, entry)

    def _transfer_of(self, marker: Op) -> Transfer:
        action = marker.action
        return (
            action.transfer if isinstance(action, MarkerAction) else self._plan.transfers[number_of(marker)]
        )

    def _other(self, op: Op, entry: list[int] | None) -> None:
        name = op.action.name
        if name == RELABEL:
            self.tracker.swap(*op.qubits)
        elif name == BLOCK:
            self._gates.run(content_of(op), op.qubits)
        elif name == MIRROR:
            self._gates.mirror(op.qubits)
        elif is_directive(op):
            self._directive(op, entry)
        elif collapse := collapse_of(op):
            self._collapse(op, collapse)
        else:
            self._gates.run([op], op.qubits)

    def _collapse(self, op: Op, collapse: str) -> None:
        """The qubit's own measurement or reset ends a reading that was made ahead of it."""
        qubit = self._qubits[op.qubits[0]]
        if qubit.is_read and (z_sign(qubit.axis) or collapse == "reset"):
            self._readings.forget(qubit)
            self.tracker.collapse(qubit)
        self._gates.run([op], op.qubits)
        qubit.collapse = collapse

    def _house_arrivals(self) -> None:
        for qpu in sorted(self._transfers.arrivals):
            self.machine.house_residents(qpu)
        self._transfers.arrivals.clear()

    def _reseat(self, seats: Iterable[int]) -> None:
        for qubit, wire in zip(self._qubits, seats, strict=False):
            if qubit.holder.wire != wire:
                if qubit.qpu != self.machine.owners[wire]:
                    raise edited("a control-flow body ends with a qubit on another QPU")
                self.machine.swap(qubit.holder, wire)

    def _directive(self, op: Op, entry: list[int] | None) -> None:
        if has_jump(op):
            self._reseat(entry or ())
        seats = self._seats() if op.bodies else None
        wires = tuple(self._qubits[qubit].holder.wire for qubit in op.qubits)
        bodies = []
        for body in op.bodies:
            self._cross_boundary(op)
            bodies.append(self._scope(body, seats))
        if not op.action.is_barrier:
            self._cross_boundary(op)
        self.machine.ops.append(Op(op.action, wires, op.clbits, tuple(bodies)))

    def _cross_boundary(self, op: Op) -> None:
        """Nothing that is known on one side of a branch, loop or jump holds on the other."""
        qubits = self.tracker.at(op.qubits)
        self._require_unshared(qubits)
        for qubit in qubits:
            qubit.collapse = ""

    def _require_unshared(self, qubits: Sequence[LogicalQubit]) -> None:
        if any(qubit.is_read for qubit in qubits):
            raise edited("a qubit is read ahead of a measurement that does not follow")
        if any(qubit.is_shared or qubit.left_home is not None for qubit in qubits):
            raise edited("a copy or a visit is never ended")
