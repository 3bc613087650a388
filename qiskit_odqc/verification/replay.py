"""Replays an emitted circuit against the original's operations, at any size."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from qiskit.circuit import IfElseOp

from ..circuits.operations import JUMPS, Action, Op, Scope, collapse_of, wires_of
from ..model.steps import Step
from ..support.errors import VerificationError
from .cats import Cats, Member, wrong_correction
from .expected import Due, Expected, not_due
from .identity import BELL_PAIR, are_alike, check_bell_pair
from .matrices import PAULI_X, PAULI_Z, Matrices, is_equal, is_one_qubit_gate, tried
from .substitutes import Substitutes
from .values import Values

_PHASE_TOLERANCE = 1e-7
_LOOPS = ("for_loop", "while_loop")
_REBIRTH_LABEL = "rebirth"  # of the reset that gives a qubit its new home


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
        reading_bits: frozenset[Hashable] = frozenset(),
        model: type[Cats] = Cats,
    ) -> None:
        """`reading_bits` only hints at which of our measurements read a value, since each is checked."""
        self._original, self._matrices, self._physical, self._loop = original, matrices, physical, loop
        self._reading_bits = reading_bits
        self._cats = model(wires, matrices)
        self._values = Values(self._cats)
        self._expected = Expected(original, steps, self._cats, matrices, physical)
        self._substitutes = Substitutes(self._cats, self._values, self._expected, matrices)
        self._clbits: dict[Hashable, Hashable] = {}
        self._alike: set[tuple[Action, Action]] = set()
        self._last_pair: Any = None

    def run(self, emitted: Scope, final: dict[int, int]) -> None:
        self._clbits = dict(zip(emitted.frame.clbits, self._original.frame.clbits, strict=False))
        ops = iter(emitted.ops)
        for op in ops:
            is_protocol = self._follow_standard(op) if op.action.standard else self._follow_other(op, ops)
            if not is_protocol:
                self._match(op, ops)
        for qubit, wire in final.items():
            token, when = self._expected.tokens[qubit], f"at the end of qubit {qubit}"
            member = self._cats.members.get(wire)
            if member is None or member.cat.token != token:
                raise VerificationError(f"physical qubit {wire} holds the wrong state {when}")
            self._expected.require_done([token])
            self._cats.require_settled(member, when)
        self._expected.require_done()

    def check_phase(self, emitted: Scope) -> None:
        """After `run`, on a circuit without protocols, whose measurements would give phases of their own."""
        excess = tried(emitted.global_phase) + self._cats.phase - self._expected.phase
        if abs(math.remainder(excess, math.tau)) > _PHASE_TOLERANCE:
            raise VerificationError(f"the global phase is off by {math.remainder(excess, math.tau):.3g}")

    def _follow_standard(self, op: Op) -> bool:
        """Follow the gate if it is on one qubit or part of a protocol."""
        if len(op.qubits) == 1:
            self._rotate(op)
        elif op.action.name == "swap":
            self._cats.swap(*op.qubits)
            self._values.swap(*op.qubits)
        else:
            return self._follow_controlled(op) or self._follow_plain(op)
        return True

    def _follow_plain(self, op: Op) -> bool:
        """A shortcut for a gate on two qubits that is just the one that is due. `_match` explains a fault."""
        members = self._cats.members
        first, second = members.get(op.qubits[0]), members.get(op.qubits[-1])
        if first is None or second is None or (due := self._expected.next_on(first.cat.token)) is None:
            return False
        original, is_alone = due.ops[0], len(due.ops) == 1 and not due.is_mirrored
        is_same = original.action is op.action and due.lanes == [first.cat.token, second.cat.token]
        if not (is_alone and is_same and self._expected.take(due)):
            return False
        self._cats.apply(first, due.ops, original.qubits[0])
        self._cats.apply(second, due.ops, original.qubits[1])
        return True

    def _rotate(self, op: Op) -> None:
        (self._values.turn if op.qubits[0] in self._values.conjunctions else self._cats.rotate)(op)

    def _follow_controlled(self, op: Op) -> bool:
        conjunctions = self._values.conjunctions
        has_conjunction = bool(conjunctions) and not conjunctions.keys().isdisjoint(op.qubits)
        if op.qubits and self._cats.is_pair_half(op.qubits[-1]) and self._has_base(op, PAULI_X):
            if has_conjunction or len(op.qubits) > 2:
                self._values.conjoin(op.qubits[:-1], op.qubits[-1])
            else:
                self._cats.fuse(*op.qubits)
        elif has_conjunction and not op.action.is_barrier:
            self._substitutes.check_gate(op)
        else:
            return False
        return True

    def _has_base(self, op: Op, wanted: Any) -> bool:
        base = self._matrices.base(op)
        return base is not None and is_equal(base, wanted)

    def _follow_other(self, op: Op, rest: Iterator[Op]) -> bool:
        collapse = collapse_of(op)
        if collapse == "reset" and op.qubits[0] not in self._cats.members:
            self._reset(op)
        elif collapse == "measure" and op.clbits[0] not in self._clbits:
            self._measure(op.qubits[0], op.clbits[0])
        elif op.action.name == BELL_PAIR:
            if op.action.operation is not self._last_pair:
                check_bell_pair(op.action)
            self._last_pair = op.action.operation
            self._cats.make_pair(op.qubits)
        elif (value := self._value_tested(op)) is not None:
            self._conditioned(op, value, rest)
        elif is_one_qubit_gate(op):
            self._rotate(op)
        else:
            return self._follow_controlled(op)
        return True

    def _reset(self, op: Op) -> None:
        wire = op.qubits[0]
        if wire in self._values.conjunctions:
            raise VerificationError("a conjunction is reset, which disturbs its controls")
        self._cats.reset(wire)
        if op.action.label == _REBIRTH_LABEL and self._expected.rebirths:
            self._cats.be_reborn(self._expected.rebirths.popleft(), wire)

    def _measure(self, wire: int, bit: Hashable) -> None:
        self._values.overwrite(bit)
        if wire in self._values.conjunctions:
            self._values.measure_out(wire, bit)
        elif bit in self._reading_bits:
            self._values.read(wire, bit)
        else:
            self._cats.measure(wire, bit)

    def _value_tested(self, op: Op) -> int | None:
        """If the operation is one gate under a condition on all the bits of a register of ours."""
        if not op.clbits or op.clbits[0] in self._clbits or len(op.bodies) != 1 or len(op.bodies[0].ops) != 1:
            return None
        operation = op.action.operation
        if not isinstance(operation, IfElseOp) or not isinstance(operation.condition, tuple):
            return None
        tested, value = operation.condition
        bits = tuple(tested) if hasattr(tested, "size") else (tested,)
        return int(value) if bits == op.clbits and not op.bodies[0].ops[0].clbits else None

    def _conditioned(self, op: Op, value: int, rest: Iterator[Op]) -> None:
        gate, bits = op.bodies[0].ops[0], op.clbits
        if not self._values.holds_reading(bits[0]):
            self._correct(gate, bits, value)
            return
        due, tested = self._substitutes.take_due(gate), self._values.tested(bits, value)
        if self._substitutes.are_controls(due, tested):
            self._substitutes.check_controlled(gate, due, tested)
        else:
            self._substitutes.check_branches(self._branches(chain([op], rest), bits), due, bits)

    def _branches(self, ops: Iterator[Op], bits: Sequence[Hashable]) -> Iterator[tuple[int, Op]]:
        """Each gate with its value, for as long as the operations are conditioned on those bits."""
        for op in ops:
            if op.clbits != bits or (value := self._value_tested(op)) is None:
                return
            yield value, op.bodies[0].ops[0]

    def _correct(self, gate: Op, bits: Sequence[Hashable], value: int) -> None:
        is_plain = len(bits) == value == 1
        if (
            is_plain
            and self._values.is_busy
            and self._values.correct(gate, bits[0], self._has_base(gate, PAULI_Z))
        ):
            return
        if not is_plain or not is_one_qubit_gate(gate):
            raise wrong_correction(gate)
        self._cats.correct(gate, bits[0])

    def _take_due(self, op: Op) -> Due:
        """Remove from its queues what `op` must be the start of."""
        lanes: list[Hashable] = [
            member.cat.token for wire in op.qubits if (member := self._cats.members.get(wire))
        ]
        if not op.action.standard:
            lanes += [*(self._clbits.get(wire, wire) for wire in wires_of(op)[len(op.qubits) :]), None]
        for lane in lanes:
            due = self._expected.next_on(lane)
            if due and due.ops[0].action.name == op.action.name and self._expected.take(due):
                return due
        raise not_due(op)

    def _match(self, first: Op, rest: Iterator[Op]) -> None:
        if self._is_renamed(first):
            self._substitutes.check_gate(first)
            return
        due = self._take_due(first)
        if due.is_mirrored:
            self._match_mirrored(first, due, rest)
        elif not first.bodies and _may_jump(first):
            self._check_jump(due)
        else:
            self._match_members([first, *islice(rest, len(due.ops) - 1)], due)

    def _is_renamed(self, op: Op) -> bool:
        """Whether it is a controlled gate that may be the original's under another name or target."""
        if not self._physical or len(op.qubits) < 3 or op.qubits[-1] not in self._cats.members:
            return False
        due = self._expected.next_on(self._cats.members[op.qubits[-1]].cat.token)
        return due is not None and len(due.ops) == 1 and self._matrices.base(op) is not None

    def _match_members(self, emitted: Sequence[Op], due: Due) -> None:
        if len(emitted) < len(due.ops):
            raise VerificationError("the circuit ends inside a block")
        members: dict[int, Member] = {}
        for op, expected in zip(emitted, due.ops, strict=True):
            self._require_same(op, expected)
            for wire, qubit in zip(op.qubits, expected.qubits, strict=False):
                member = self._cats.member(wire, op.action.name)
                if member.cat.token != due.tokens[qubit] or members.setdefault(qubit, member) is not member:
                    raise VerificationError(f"'{op.action.name}' does not act on qubits {expected.qubits}")
        first = emitted[0]
        if first.bodies:
            self._replay_bodies(first, due)
        if collapse := collapse_of(first):
            self._cats.collapse(members[due.ops[0].qubits[0]], collapse)
        elif not first.action.is_barrier:
            for qubit, member in members.items():
                self._cats.apply(member, due.ops, qubit)

    def _match_mirrored(self, first: Op, due: Due, rest: Iterator[Op]) -> None:
        control, target = (self._cats.logical[due.tokens[qubit]] for qubit in due.ops[0].qubits[:2])
        untouched = set(target.members)
        for op in [first, *islice(rest, len(untouched) - 1)]:
            is_cx = op.action.standard and op.action.name == "cx"
            if is_cx and self._cats.member(op.qubits[0], "cx").cat is control:
                untouched.discard(self._cats.member(op.qubits[1], "cx"))
        if untouched or not due.ops[0].action.standard or first.action.name != "cx":
            raise VerificationError("a mirrored CX misses a copy of its target")
        self._cats.mirror(control, target)

    def _require_same(self, op: Op, expected: Op) -> None:
        if op.action is not expected.action and (op.action, expected.action) not in self._alike:
            if not are_alike(op, expected, self._clbits):
                raise VerificationError(
                    f"'{op.action.name}' differs from the original's '{expected.action.name}'"
                )
            self._alike.add((op.action, expected.action))
        ours = [None] * (len(op.clbits) - len(expected.clbits))  # last, since a body knows its bits by place
        if [*map(self._clbits.get, op.clbits)] != [*expected.clbits, *ours]:
            raise VerificationError(f"'{op.action.name}' does not use the original's classical bits")

    def _check_jump(self, due: Due) -> None:
        """Whatever is still to be done or undone might be skipped."""
        tokens = self._expected.tokens | due.tokens  # a later exchange changes the first
        for qubit, wire in (self._loop or {}).items():
            member = self._cats.members.get(wire)
            if member is None or member.cat.token != tokens[qubit] or member.cat.is_entangled:
                raise VerificationError(f"a jump leaves qubit {qubit} away from where its loop began")
            self._cats.require_settled(member, "before a jump")

    def _replay_bodies(self, op: Op, due: Due) -> None:
        """Each body must do what the original's does and leave every qubit where it found it."""
        qubit_of = {token: qubit for qubit, token in due.tokens.items()}
        wires = {}
        for wire in op.qubits:
            if member := self._cats.members.get(wire):
                if member.cat.token is None or member.cat.is_entangled:
                    raise VerificationError(f"a copy or a pair is live across '{op.action.name}'")
                wires[qubit_of[member.cat.token]] = wire
        self._cats.lend(op.qubits)
        if self._loop is not None and _may_jump(op):
            self._check_jump(due)
        for bit in op.clbits:
            self._values.overwrite(bit)
            self._cats.outcomes.pop(bit, None)
        loop = wires if op.action.name in _LOOPS else self._loop
        for body, original, steps in zip(op.bodies, due.ops[0].bodies, due.bodies, strict=True):
            rules = self._reading_bits, type(self._cats)
            Replay(original, steps, wires, self._matrices, self._physical, loop, *rules).run(body, wires)


def _may_jump(op: Op) -> bool:
    """Whether the operation can end a round of the loop around it."""
    if not op.bodies:
        return not op.action.standard and isinstance(op.action.operation, JUMPS)
    return op.action.name not in _LOOPS and any(_may_jump(inner) for body in op.bodies for inner in body.ops)
