"""Replays an emitted circuit against the original's operations, at any size."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate

from ..errors import VerificationError
from ..frontend.operations import JUMPS, Action, Op, Scope, wires_of
from ..plan import Block, Control, Step, Transfer
from .cats import Cats, Member
from .matrices import Matrices, is_one_qubit_gate, times

_CX = Action(CXGate(), standard=True)


class Due(NamedTuple):
    """Operations of the original that must appear together. Tokens follow qubits through relabellings."""

    ops: Sequence[Op]
    tokens: dict[int, int]
    bodies: Sequence[Sequence[Step]] = ()


class Replay:
    """One scope's replay. `wires` maps logical qubits to physical ones; `loop` does so at a loop's start."""

    def __init__(
        self,
        original: Scope,
        steps: Sequence[Step],
        wires: dict[int, int],
        matrices: Matrices,
        physical: bool,
        loop: dict[int, int] | None = None,
    ) -> None:
        self._original, self._matrices, self._physical, self._loop = original, matrices, physical, loop
        self._cats = Cats(wires, matrices)
        self._tokens = {qubit: qubit for qubit in wires}
        self._queues: dict[Hashable, deque[Due]] = defaultdict(deque)
        self._clbits: dict[Hashable, Hashable] = {}
        self._alike: set[tuple[Action, Action]] = set()
        for step in steps:
            self._expect(step)

    def run(self, emitted: Scope, final: dict[int, int]) -> None:
        self._clbits = dict(zip(emitted.frame.clbits, self._original.frame.clbits, strict=False))
        ops = iter(emitted.ops)
        for op in ops:
            if not self._is_protocol(op):
                self._match(op, ops)
        for qubit, wire in final.items():
            self._require_on(self._tokens[qubit], wire, f"at the end of qubit {qubit}")
        for queue in self._queues.values():
            if queue:
                raise VerificationError(f"'{queue[0].ops[0].action.name}' of the original circuit is missing")

    def _expect(self, step: Step) -> None:
        ops = self._original.ops
        if isinstance(step, int):
            self._enqueue([ops[step]], [range(len(body.ops)) for body in ops[step].bodies])
        elif isinstance(step, Control):
            self._enqueue([ops[step.position]], step.bodies)
        elif isinstance(step, Block) and step.kind == "relabel":
            self._relabel(*ops[step.members[0]].qubits)
        elif isinstance(step, Block):
            members = [ops[position] for position in step.members]
            for unit in [members] if step.kind == "whole" else [[op] for op in members]:
                self._enqueue(unit)
        elif isinstance(step, Transfer) and step.partner is not None and self._physical:
            # Three CX gates and a relabelling together do nothing.
            pair = (step.qubit, step.partner)
            for qubits in (pair, pair[::-1], pair):
                self._enqueue([Op(_CX, qubits)])
            self._relabel(*pair)

    def _relabel(self, first: int, second: int) -> None:
        self._tokens[first], self._tokens[second] = self._token(second), self._token(first)

    def _token(self, qubit: int) -> int:
        if qubit not in self._tokens:
            raise VerificationError(
                f"a control-flow operation leaves out qubit {qubit}, which its body needs"
            )
        return self._tokens[qubit]

    def _enqueue(self, ops: Sequence[Op], bodies: Sequence[Sequence[Step]] = ()) -> None:
        # Transfers in a body may involve any qubit.
        qubits = self._tokens if ops[0].bodies else [qubit for op in ops for qubit in op.qubits]
        due = Due(ops, {qubit: self._token(qubit) for qubit in qubits}, bodies)
        for lane in self._lanes(due):
            self._queues[lane].append(due)

    def _lanes(self, due: Due) -> list[Hashable]:
        first = due.ops[0]
        tokens = [due.tokens[qubit] for qubit in first.qubits] if len(due.ops) == 1 else due.tokens.values()
        return [*tokens, *wires_of(first)[len(first.qubits) :]] or [None]

    def _is_protocol(self, op: Op) -> bool:
        """Follow the operation if it is a one-qubit gate or part of a teleportation."""
        cats, name = self._cats, op.action.name
        if is_one_qubit_gate(op):
            cats.rotate(op)
        elif op.action.standard and name == "swap":
            cats.swap(*op.qubits)
        elif op.action.standard and name == "cx" and cats.is_pair_half(op.qubits[1]):
            cats.fuse(*op.qubits)
        elif name == "bell_pair":
            cats.make_pair(op.qubits)
        elif name == "reset" and op.qubits[0] not in cats.members:
            cats.reset(op.qubits[0])
        elif name == "measure" and op.clbits[0] not in self._clbits:
            cats.measure(op.qubits[0], op.clbits[0])
        elif name == "if_else" and (bit := self._outcome_tested(op)) is not None:
            cats.correct(op.bodies[0].ops[0], bit)
        else:
            return False
        return True

    def _outcome_tested(self, op: Op) -> Hashable | None:
        condition = op.action.operation.condition
        if not isinstance(condition, tuple) or len(op.clbits) != 1 or op.clbits[0] in self._clbits:
            return None
        tests_bit = condition[1] == 1 and list(wires_of(op)[len(op.qubits) :]) == [op.clbits[0]]
        single = len(op.bodies) == len(op.bodies[0].ops) == 1 and is_one_qubit_gate(op.bodies[0].ops[0])
        return op.clbits[0] if tests_bit and single else None

    def _catch_up(self, token: int) -> deque[Due]:
        """Apply the original's one-qubit gates that are next on the token, and return what is left."""
        queue, cat = self._queues[token], self._cats.logical[token]
        while queue and len(queue[0].ops) == 1 and is_one_qubit_gate(queue[0].ops[0]):
            cat.frame = times(self._matrices.frame(queue.popleft().ops[0].action), cat.frame)
        return queue

    def _require_on(self, token: int, wire: int, when: str) -> None:
        member = self._cats.members.get(wire)
        if member is None or member.cat.token != token:
            raise VerificationError(f"physical qubit {wire} holds the wrong state {when}")
        if queue := self._catch_up(token):
            raise VerificationError(f"'{queue[0].ops[0].action.name}' of the original circuit is missing")
        self._cats.require_settled(member, when)

    def _take_due(self, op: Op) -> Due:
        """Remove from its queues what `op` must be the start of."""
        tokens = [member.cat.token for wire in op.qubits if (member := self._cats.members.get(wire))]
        lanes = [*tokens, *(self._clbits.get(wire, wire) for wire in wires_of(op)[len(op.qubits) :]), None]
        for lane in lanes:
            queue = self._catch_up(lane) if isinstance(lane, int) else self._queues[lane]
            if queue and queue[0].ops[0].action.name == op.action.name:
                due = queue[0]
                waits = [
                    self._catch_up(w) if isinstance(w, int) else self._queues[w] for w in self._lanes(due)
                ]
                if all(other[0] is due for other in waits):
                    for other in waits:
                        other.popleft()
                    return due
        raise VerificationError(
            f"'{op.action.name}' on physical qubits {op.qubits} is not what the original does next: "
            "an operation is missing, extra or out of order"
        )

    def _match(self, first: Op, rest: Iterator[Op]) -> None:
        due = self._take_due(first)
        if isinstance(first.action.operation, JUMPS):
            self._check_jump(due)
            return
        emitted = [first, *islice(rest, len(due.ops) - 1)]
        if len(emitted) < len(due.ops):
            raise VerificationError("the circuit ends inside a block")
        members: dict[int, Member] = {}
        for op, expected in zip(emitted, due.ops, strict=True):
            self._require_same(op, expected)
            for wire, qubit in zip(op.qubits, expected.qubits, strict=False):
                member = self._cats.member(wire, op.action.name)
                if member.cat.token != due.tokens[qubit] or members.setdefault(qubit, member) is not member:
                    raise VerificationError(f"'{op.action.name}' does not act on qubits {expected.qubits}")
        if first.bodies:
            self._replay_bodies(first, due)
        if not first.action.is_barrier:
            for qubit, member in members.items():
                self._cats.apply(member, due.ops, qubit)

    def _require_same(self, op: Op, expected: Op) -> None:
        clbits = [self._clbits[bit] for bit in op.clbits if bit in self._clbits]
        if (op.action, expected.action) not in self._alike:
            if not _are_alike(op, expected, self._clbits):
                raise VerificationError(
                    f"'{op.action.name}' differs from the original's '{expected.action.name}'"
                )
            self._alike.add((op.action, expected.action))
        if clbits != list(expected.clbits):
            raise VerificationError(f"'{op.action.name}' does not use the original's classical bits")

    def _check_jump(self, due: Due) -> None:
        for qubit, wire in (self._loop or {}).items():
            member = self._cats.members.get(wire)
            if member is None or member.cat.token != self._tokens[qubit] or len(member.cat.members) > 1:
                raise VerificationError(f"a jump leaves qubit {qubit} away from where its loop began")
            if qubit in due.tokens:
                self._cats.require_settled(member, "before a jump")

    def _replay_bodies(self, op: Op, due: Due) -> None:
        """Each body must do what the original's does and leave every qubit where it found it."""
        qubit_of = {token: qubit for qubit, token in due.tokens.items()}
        wires = {}
        for wire in op.qubits:
            if member := self._cats.members.get(wire):
                if member.cat.token is None or len(member.cat.members) > 1:
                    raise VerificationError(f"a copy or a pair is live across '{op.action.name}'")
                wires[qubit_of[member.cat.token]] = wire
        loop = wires if op.action.name in ("for_loop", "while_loop") else self._loop
        for body, original, steps in zip(op.bodies, due.ops[0].bodies, due.bodies, strict=True):
            Replay(original, steps, wires, self._matrices, self._physical, loop).run(body, wires)


def _are_alike(op: Op, expected: Op, clbits: dict[Hashable, Hashable]) -> bool:
    """Apart from their operands and bodies. `clbits` maps the emitted circuit's bits to the original's."""
    found, wanted = op.action.operation, expected.action.operation
    if found.name != wanted.name or len(op.bodies) != len(expected.bodies):
        return False
    if not op.bodies:
        return (
            found.params == wanted.params if op.action.standard or op.action.is_barrier else found == wanted
        )
    if found.name == "for_loop":
        return found.params[0] == wanted.params[0] and str(found.params[1]) == str(wanted.params[1])
    if found.name == "switch_case" and _case_values(found) != _case_values(wanted):
        return False
    return found.name == "box" or expr.structurally_equivalent(
        _tested(found), _tested(wanted), lambda bit: clbits.get(bit, bit), lambda bit: bit
    )


def _case_values(switch: Any) -> list[Any]:
    return [values for values, _ in switch.cases_specifier()]


def _tested(operation: Any) -> expr.Expr:
    value = operation.target if operation.name == "switch_case" else operation.condition
    return expr.lift_legacy_condition(value) if isinstance(value, tuple) else expr.lift(value)
