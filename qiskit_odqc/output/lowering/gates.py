"""Lowers one gate or block onto a QPU, with copies, conjunctions or bits for its absent qubits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...circuits.axes import Axis, Geometry, is_close, snapped, z_sign
from ...circuits.blocks import is_rotation
from ...circuits.controlled import SYMMETRIC_BASES, base_of, with_controls
from ...circuits.operations import Action, Op, new_op
from ..annotation.recovery import edited
from ..annotation.tracker import meeting_site, partial_sites
from .conditioning import Readings, branches
from .conjunctions import Conjunctions
from .machine import LogicalQubit, Machine, VirtualQubit
from .protocols import CX, Protocols

_Linked = list[
    tuple[LogicalQubit, VirtualQubit, Axis]
]  # each with the member that acts and its axis afterwards


class Gates:
    def __init__(
        self, qubits: list[LogicalQubit], machine: Machine, protocols: Protocols, readings: Readings
    ) -> None:
        self._qubits, self._machine, self._protocols = qubits, machine, protocols
        self.conjunctions, self.readings = Conjunctions(protocols), readings
        self._geometry = Geometry()
        self._kept: set[tuple[Action, int, Axis]] = set()  # gates with a wire and an axis that they keep
        self._shared: dict[Any, Any] = {}  # equal tuples, since a long circuit repeats the same few

    def run_standard(self, op: Op) -> None:
        """What `run` does, with shortcuts for the commonest cases."""
        action, operands = op.action, op.qubits
        first = self._qubits[operands[0]]
        if len(operands) == 1:
            first.collapse = ""
            self._emit(action, (first.holder.wire,))
            if first.is_shared:
                first.axis = self._geometry.turn(action, first.axis) or self._axis_after(
                    [op], operands, operands[0]
                )
        elif len(operands) > 2 or not self._run_on_two(op, first, self._qubits[operands[1]]):
            self.run([op], operands)

    def _emit(self, action: Action, wires: tuple[int, ...]) -> None:
        op = new_op((action, self._shared.setdefault(wires, wires), (), ()))
        self._machine.ops.append(op if action.params else self._shared.setdefault(op, op))

    def _run_on_two(self, op: Op, first: LogicalQubit, second: LogicalQubit) -> bool:
        """Return False, having done nothing, unless the gate runs at a home and turns no linked axis."""
        for place, qubit in enumerate((first, second)) if first.is_shared or second.is_shared else ():
            if qubit.is_shared and (op.action, place, qubit.axis) not in self._kept:
                if self._geometry.carry([op], op.qubits, op.qubits[place], qubit.axis) != qubit.axis:
                    return False
                self._kept.add((op.action, place, qubit.axis))
        one, other = first.holder, second.holder
        if one.qpu == other.qpu:
            self._emit(op.action, (one.wire, other.wire))
        elif one.qpu in second.copies and (one.qpu < other.qpu or other.qpu not in first.copies):
            self._run_on_copy(op.action, one, copy := second.copies[one.qpu], copy, second.axis)
        elif other.qpu in first.copies:
            self._run_on_copy(op.action, copy := first.copies[other.qpu], other, copy, first.axis)
        else:
            return False
        first.collapse = second.collapse = ""
        return True

    def _run_on_copy(
        self, action: Action, first: VirtualQubit, second: VirtualQubit, copy: VirtualQubit, axis: Axis
    ) -> None:
        self._protocols.turn_to(copy, axis)
        self._emit(action, (first.wire, second.wire))
        self._protocols.turn_from(copy, axis)

    def run(self, ops: Sequence[Op], operands: tuple[int, ...]) -> None:
        qubits = [self._qubits[operand] for operand in operands]
        for qubit in qubits:
            qubit.collapse = ""
        site = meeting_site(qubits) if qubits else 0
        if site is None:
            self._run_apart(ops, operands, qubits)
            return
        wires, linked = self._enter(ops, operands, operands, site)
        self._machine.ops += [Op(op.action, tuple([wires[q] for q in op.qubits]), op.clbits) for op in ops]
        self._leave(linked)

    def mirror(self, operands: tuple[int, ...]) -> None:
        """A CX between two linked qubits keeps the target's copies if it acts on them all."""
        control, target = (self._qubits[operand] for operand in operands)
        along_z = all(qubit.copies and z_sign(qubit.axis) == 1 for qubit in (control, target))
        for member in (target.holder, *target.copies.values()):
            if not (along_z and control.is_on(member.qpu)) or target.conjunctions or target.is_read:
                raise edited(f"qubits {operands} are not linked as a mirrored CX needs")
            self._machine.ops.append(Op(CX, (control.on(member.qpu).wire, member.wire)))

    def _enter(
        self, ops: Sequence[Op], operands: tuple[int, ...], present: Sequence[int], site: int
    ) -> tuple[dict[int, int], _Linked]:
        """The wire of each present operand, having turned its copy to act for it."""
        wires, linked = {}, []
        for operand in present:
            qubit = self._qubits[operand]
            virtual = qubit.on(site)
            wires[operand] = virtual.wire
            if qubit.is_shared:
                linked.append((qubit, virtual, self._axis_after(ops, operands, operand)))
                if virtual is not qubit.holder:
                    self._protocols.turn_to(virtual, qubit.axis)
        return wires, linked

    def _leave(self, linked: _Linked) -> None:
        for qubit, virtual, axis in linked:
            if virtual is not qubit.holder:
                self._protocols.turn_from(virtual, axis)
                if axis != qubit.axis and snapped(axis) != snapped(qubit.axis):
                    self._protocols.turn_from(qubit.holder, qubit.axis)
                    self._protocols.turn_to(qubit.holder, axis)
            qubit.axis = axis

    def _axis_after(self, ops: Sequence[Op], operands: tuple[int, ...], operand: int) -> Axis:
        before = self._qubits[operand].axis
        if len(ops) == 1 and is_rotation(ops[0]):
            after = self._geometry.rotate([ops[0].action], before)
        else:
            after = self._geometry.carry(ops, operands, operand, snapped(before))
        if after is None:
            raise edited(f"a '{ops[0].action.name}' on qubit {operand} would break its linked copy")
        return after

    def _run_apart(self, ops: Sequence[Op], operands: tuple[int, ...], qubits: list[LogicalQubit]) -> None:
        """No QPU holds all the qubits."""
        base = base_of(ops[0].action) if len(ops) == 1 else None
        for site in partial_sites(qubits):
            if base is not None and self._run_controlled(ops[0], base, site):
                return
            if self._run_in_branches(ops, operands, site):
                return
        raise edited(f"the qubits of a '{ops[0].action.name}' are on different QPUs")

    def _run_controlled(self, op: Op, base: Action, site: int) -> bool:
        """Replace absent controls by conjunctions and by a condition on bits."""
        here = [operand for operand in op.qubits if self._qubits[operand].is_on(site)]
        target = here[-1]
        if target != op.qubits[-1] and base.name not in SYMMETRIC_BASES:
            return False
        controls = {self._qubits[operand]: operand for operand in op.qubits if operand != target}
        held, missing = self.conjunctions.cover(list(controls), site)
        copied = [controls[qubit] for qubit in missing if site in qubit.copies]
        read = [qubit for qubit in missing if site not in qubit.copies]
        if not all(qubit.is_read and z_sign(qubit.axis) for qubit in read):
            return False
        for qubit, operand in controls.items():
            if qubit.is_shared:
                self._axis_after([op], op.qubits, operand)
        register = self.readings.values(read) if read else None
        wires, linked = self._enter([op], op.qubits, [*copied, target], site)
        qubits = (*(virtual.wire for virtual in held), *wires.values())
        gate = with_controls(base, len(qubits) - 1)
        if register is None:
            self._machine.ops.append(Op(gate, qubits))
        elif gate.standard or not gate.is_unbound:
            ones = sum((qubit.axis[2] > 0) << place for place, qubit in enumerate(read))
            self._protocols.conditioned(register, ones, gate, qubits)
        else:
            raise edited(f"a '{op.action.name}' with unbound parameters cannot be conditioned")
        self._leave(linked)
        return True

    def _run_in_branches(self, ops: Sequence[Op], operands: tuple[int, ...], site: int) -> bool:
        """Run what is left of the gate for each value of its absent qubits."""
        present = [operand for operand in operands if self._qubits[operand].is_on(site)]
        absent = {operand: self._qubits[operand] for operand in operands if operand not in present}
        matrix = self._geometry.matrix(ops, operands) if all(q.is_read for q in absent.values()) else None
        if matrix is None or not all(
            is_close(self._axis_after(ops, operands, operand), qubit.axis, 1e-9)
            for operand, qubit in absent.items()
        ):
            return False
        register = self.readings.values(list(absent.values()))
        wires, linked = self._enter(ops, operands, present, site)
        axes = {operands.index(operand): qubit.axis for operand, qubit in absent.items()}
        for value, gate in branches(matrix, axes):
            acted_on = tuple(wires[present[place]] for place in gate.qubits)
            self._protocols.conditioned(register, value, gate.action, acted_on)
        self._leave(linked)
        return True
