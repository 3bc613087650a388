"""Lowers an annotated circuit to physical qubits, Bell pairs, measurements and corrections."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from qiskit.circuit import ClassicalRegister

from ..frontend.axes import X_AXIS, Z_AXIS, Axis, Geometry, snapped
from ..frontend.blocks import is_rotation
from ..frontend.operations import Action, Op, Reader, Scope, has_jump, is_directive
from ..plan import Plan, Transfer
from .machine import Machine, Tenant
from .markers import BLOCK, PLACE, RELABEL, TRANSFER_NAMES, number_of
from .naming import classical_names, unused_name
from .protocols import CX, Protocols, without_idle_turns
from .recovery import edited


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
    return _Lowering(annotated, plan).run()


@dataclass(slots=True)
class _Qubit:
    home: Tenant
    copies: dict[int, Tenant] = field(default_factory=dict)
    axis: Axis = Z_AXIS  # along which the copies were taken, followed through the gates since


class _Lowering:
    def __init__(self, annotated: Scope, plan: Plan) -> None:
        self._annotated, self._plan = annotated, plan
        self._machine = Machine(plan.network)
        taken = classical_names(annotated)
        self._protocols = Protocols(self._machine, lambda qpu: unused_name(f"outcome{qpu}", taken))
        self._qubits = [_Qubit(self._machine.admit(wire, resident=True)) for wire in plan.initial_qubits]
        self._arrivals: set[int] = set()  # QPUs on which a qubit may still be in a communication qubit
        self._geometry, self._reader = Geometry(), Reader()
        self._contents: dict[Action, Scope] = {}

    def run(self) -> Lowered:
        scope = self._scope(self._annotated, None)
        if any(qubit.copies or not qubit.home.resident for qubit in self._qubits):
            raise edited("a copy or a visit is never ended")
        outcomes = [register for _, register in sorted(self._protocols.registers.items())]
        machine = self._machine
        return Lowered(scope, machine.data, machine.ports, outcomes, self._plan.initial_qubits, self._seats())

    def _seats(self) -> list[int]:
        return [qubit.home.wire for qubit in self._qubits]

    def _scope(self, scope: Scope, entry: list[int] | None) -> Scope:
        """A body ends, and jumps, with the qubits on their `entry` wires, so that all paths agree."""
        result = scope.emptied()
        outer, self._machine.ops = self._machine.ops, result.ops
        for op in scope.ops:
            name = op.action.name
            if name in TRANSFER_NAMES:
                self._transfer(self._plan.transfers[number_of(op)])
                continue
            self._house_arrivals()
            if name == RELABEL:
                first, second = op.qubits
                self._qubits[first], self._qubits[second] = self._qubits[second], self._qubits[first]
            elif op.action.standard:
                self._gate([op], op.qubits)
            elif name == BLOCK:
                self._gate(self._opened(op, result), op.qubits)
            elif is_directive(op):
                self._directive(op, entry)
            elif name != PLACE:
                self._gate([op], op.qubits)
        self._house_arrivals()
        self._reseat(entry or ())
        self._machine.ops, result.ops = outer, without_idle_turns(result.ops)
        return result

    def _house_arrivals(self) -> None:
        if self._arrivals:
            for qpu in sorted(self._arrivals):
                self._machine.house_residents(qpu)
            self._arrivals.clear()

    def _reseat(self, seats: Iterable[int]) -> None:
        for qubit, wire in zip(self._qubits, seats, strict=False):
            if qubit.home.wire != wire:
                if qubit.home.qpu != self._machine.owners[wire]:
                    raise edited("a control-flow body ends with a qubit on another QPU")
                self._machine.swap(qubit.home, wire)

    def _directive(self, op: Op, entry: list[int] | None) -> None:
        if has_jump(op):
            self._reseat(entry or ())
        seats = self._seats() if op.bodies else None
        wires = tuple(self._qubits[qubit].home.wire for qubit in op.qubits)
        self._machine.ops.append(
            Op(op.action, wires, op.clbits, tuple(self._scope(b, seats) for b in op.bodies))
        )

    def _opened(self, block: Op, result: Scope) -> list[Op]:
        if block.action not in self._contents:
            self._contents[block.action] = self._reader.read(block.action.operation.definition)
        content = self._contents[block.action]
        result.global_phase += content.global_phase
        return [Op(op.action, tuple(block.qubits[wire] for wire in op.qubits)) for op in content.ops]

    def _gate(self, ops: list[Op], operands: tuple[int, ...]) -> None:
        """Run `ops` on one QPU, on copies where the qubits themselves are elsewhere."""
        qubits = [self._qubits[operand] for operand in operands]
        site = self._site(qubits, ops[0].action.name)
        wires, linked = {}, []
        for operand, qubit in zip(operands, qubits, strict=True):
            tenant = qubit.home if qubit.home.qpu == site else qubit.copies[site]
            wires[operand] = tenant.wire
            if qubit.copies:
                linked.append((qubit, tenant, self._axis_after(ops, operands, operand)))
                if tenant is not qubit.home:
                    self._protocols.turn_to(tenant, qubit.axis)
        self._machine.ops += [Op(op.action, tuple([wires[q] for q in op.qubits]), op.clbits) for op in ops]
        for qubit, tenant, axis in linked:
            if tenant is not qubit.home:
                self._protocols.turn_from(tenant, axis)
                if axis != qubit.axis:
                    self._protocols.turn_from(qubit.home, qubit.axis)
                    self._protocols.turn_to(qubit.home, axis)
            qubit.axis = axis

    def _site(self, qubits: list[_Qubit], name: str) -> int:
        if len(qubits) < 2:
            return qubits[0].home.qpu if qubits else 0
        site = meeting_site([qubit.home.qpu for qubit in qubits], [qubit.copies for qubit in qubits])
        if site is None:
            raise edited(f"the qubits of a '{name}' are on different QPUs")
        return site

    def _axis_after(self, ops: list[Op], operands: tuple[int, ...], operand: int) -> Axis:
        before = self._qubits[operand].axis
        if len(ops) == 1 and is_rotation(ops[0]):
            after = self._geometry.rotate([ops[0].action], before)
        else:
            after = self._geometry.carry(ops, operands, operand, before)
        if after is None:
            raise edited(f"a '{ops[0].action.name}' on qubit {operand} would break its linked copy")
        return snapped(after)

    def _transfer(self, transfer: Transfer) -> None:
        qubit, source, target = self._qubits[transfer.qubit], transfer.path[0], transfer.path[-1]
        holds_source = source == qubit.home.qpu or (
            transfer.kind in ("link", "unlink") and source in qubit.copies
        )
        if not holds_source or (target in qubit.copies) != (transfer.kind in ("unlink", "settle")):
            raise edited(f"qubit {transfer.qubit} is not where its '{transfer.kind}' marker expects it")
        if transfer.kind == "link":
            self._link(qubit, transfer.path, transfer.axis or Z_AXIS)
        elif transfer.kind == "unlink":
            self._unlink(qubit, target)
        elif transfer.partner is not None:
            self._exchange(transfer.qubit, transfer.partner, transfer.path)
        else:
            self._move(qubit, transfer)

    def _link(self, qubit: _Qubit, path: Sequence[int], axis: Axis) -> None:
        if not qubit.copies:
            qubit.axis = axis
        source = qubit.copies.get(path[0], qubit.home)
        basis = qubit.axis if source is qubit.home else Z_AXIS
        self._protocols.turn_from(source, basis)
        qubit.copies[path[-1]] = self._protocols.copy(source, path)
        self._protocols.turn_to(source, basis)

    def _unlink(self, qubit: _Qubit, qpu: int) -> None:
        self._protocols.absorb(qubit.copies.pop(qpu), qubit.home, qubit.axis)

    def _move(self, qubit: _Qubit, transfer: Transfer) -> None:
        """A teleport is a copy that outlives its source."""
        old, basis = qubit.home, qubit.axis if qubit.copies else Z_AXIS
        self._protocols.turn_from(old, basis)
        if transfer.kind == "settle":
            qubit.home, qubit.copies[old.qpu] = qubit.copies.pop(transfer.path[-1]), old
        else:
            qubit.home = self._protocols.copy(old, transfer.path)
            self._protocols.absorb(old, qubit.home, Z_AXIS)
        self._protocols.turn_to(qubit.home, basis)
        old.resident, qubit.home.resident = False, transfer.kind != "visit"
        self._arrivals.add(qubit.home.qpu)

    def _exchange(self, first: int, second: int, path: Sequence[int]) -> None:
        """Three remote CX gates swap the two states, and so the qubits' homes."""
        traveller = self._qubits[first]
        for control, target in ((first, second), (second, first), (first, second)):
            self._link(traveller, path, Z_AXIS if control == first else X_AXIS)
            self._gate([Op(CX, (control, target))], (control, target))
            self._unlink(traveller, path[-1])
        self._qubits[first], self._qubits[second] = self._qubits[second], traveller


def meeting_site(homes: Sequence[int], copies: Sequence[Iterable[int]]) -> int | None:
    """The QPU on which a gate runs: of those that hold all its qubits, the one with most homes."""
    if homes.count(homes[0]) == len(homes):
        return homes[0]
    common = set.intersection(*({home, *held} for home, held in zip(homes, copies, strict=True)))
    return max(sorted(common), key=homes.count, default=None)
