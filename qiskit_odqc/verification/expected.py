"""The original's operations in the plan's order, queued on each qubit and classical bit."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from ..circuits.operations import Op, Scope, standard_action, wires_of
from ..model.steps import Block, Control, Region, Step, Transfer
from ..support.errors import VerificationError
from .cats import Cats
from .matrices import Matrices, is_one_qubit_gate, times, tried
from .regions import replacement

_CX = standard_action("cx")


class Due(NamedTuple):
    """Operations of the original that must appear together. Tokens follow qubits through relabellings."""

    ops: Sequence[Op]
    tokens: dict[int, int]
    lanes: Sequence[Hashable]  # the queues that it is in
    bodies: Sequence[Sequence[Step]] = ()
    is_mirrored: bool = False


def not_due(op: Op) -> VerificationError:
    return VerificationError(
        f"'{op.action.name}' on physical qubits {op.qubits} is not what the original does next: "
        "an operation is missing, extra or out of order"
    )


class Expected:
    """`physical` tells whether the circuit to come has transfers as protocols, and not as markers."""

    def __init__(
        self, original: Scope, steps: Sequence[Step], cats: Cats, matrices: Matrices, physical: bool
    ):
        self._cats, self._matrices, self._physical = cats, matrices, physical
        self.phase = 0.0  # the global phase, with that of each region
        self.tokens = {qubit: qubit for qubit in cats.logical}
        self.rebirths: deque[int] = deque()
        self._queues: dict[Hashable, deque[Due | Op]] = defaultdict(deque)  # an Op is a one-qubit gate
        self._expect_all(original, steps)

    def next_on(self, lane: Hashable) -> Due | None:
        """What is due there, once the original's one-qubit gates before it have been applied to its cat."""
        queue = self._queues[lane]
        while queue:
            if type(head := queue[0]) is Due:
                return head
            cat = self._cats.logical[lane]  # type: ignore[index]
            cat.frame = times(self._matrices.frame(queue.popleft().action), cat.frame)  # type: ignore[union-attr]
        return None

    def take(self, due: Due) -> bool:
        """Remove it from its queues, if it is next in all of them."""
        for lane in due.lanes:
            if self.next_on(lane) is not due:
                return False
        for lane in due.lanes:
            self._queues[lane].popleft()
        return True

    def require_done(self, lanes: Iterable[Hashable] | None = None) -> None:
        for lane in list(self._queues) if lanes is None else lanes:
            if due := self.next_on(lane):
                raise VerificationError(f"'{due.ops[0].action.name}' of the original circuit is missing")

    def _expect_all(self, scope: Scope, steps: Sequence[Step]) -> None:
        self.phase += tried(scope.global_phase)
        for step in steps:
            if type(step) is Region:
                self._expect_all(replacement(step, scope), step.steps)
            else:
                self._expect(step, scope.ops)

    def _expect(self, step: Step, ops: Sequence[Op]) -> None:
        if isinstance(step, int):
            op = ops[step]
            if op.action.standard:
                self._enqueue_gate(op)
            else:
                self._enqueue([op], [range(len(body.ops)) for body in op.bodies])
        elif isinstance(step, Transfer):
            if self._physical:
                self._transfer(step)
        elif isinstance(step, Control):
            self._enqueue([ops[step.position]], step.bodies)
        elif isinstance(step, Block) and step.kind == "relabel":
            self._relabel(*ops[step.members[0]].qubits)
        elif isinstance(step, Block):
            members = [ops[position] for position in step.members]
            for unit in [members] if step.kind == "whole" else [[op] for op in members]:
                self._enqueue(unit, is_mirrored=step.kind == "mirror" and self._physical)

    def _transfer(self, transfer: Transfer) -> None:
        if transfer.kind == "rebirth":
            self.rebirths.append(self._token(transfer.qubit))
        elif transfer.partner is not None:
            # Three CX gates and a relabelling together do nothing.
            pair = (transfer.qubit, transfer.partner)
            for qubits in (pair, pair[::-1], pair):
                self._enqueue([Op(_CX, qubits)])
            self._relabel(*pair)

    def _relabel(self, first: int, second: int) -> None:
        self.tokens[first], self.tokens[second] = self._token(second), self._token(first)

    def _token(self, qubit: int) -> int:
        if qubit not in self.tokens:
            raise VerificationError(
                f"a control-flow operation leaves out qubit {qubit}, which its body needs"
            )
        return self.tokens[qubit]

    def _enqueue_gate(self, op: Op) -> None:
        """A shortcut for the commonest case."""
        if len(op.qubits) == 1:
            self._queues[self._token(op.qubits[0])].append(op)
            return
        lanes = list(map(self._token, op.qubits))
        due = Due((op,), dict(zip(op.qubits, lanes, strict=False)), lanes)
        for lane in lanes:
            self._queues[lane].append(due)

    def _enqueue(
        self, ops: Sequence[Op], bodies: Sequence[Sequence[Step]] = (), is_mirrored: bool = False
    ) -> None:
        first = ops[0]
        if len(ops) == 1 and is_one_qubit_gate(first):
            self._queues[self._token(first.qubits[0])].append(first)
            return
        tokens = {qubit: self._token(qubit) for op in ops for qubit in op.qubits}
        lanes = [*tokens.values(), *wires_of(first)[len(first.qubits) :]] or [None]
        # Transfers in a body may involve any qubit.
        due = Due(ops, dict(self.tokens) if first.bodies else tokens, lanes, bodies, is_mirrored)
        for lane in lanes:
            self._queues[lane].append(due)
