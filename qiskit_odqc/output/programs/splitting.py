"""Dealing an executable's operations out to the QPUs, with a message wherever a bit is needed elsewhere.

Each program keeps the executable's order, and every QPU inside a branch or loop tests the same bits. So
whatever a program waits for comes earlier in that one order, and no cycle of waits can form.

A QPU *holds* a bit while its copy is up to date. Variables are never sent: each QPU that tests one
makes every assignment itself.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from qiskit.circuit import Barrier, Clbit, Store

from ...circuits.instructions import BELL_PAIR
from ...circuits.operations import JUMPS, Action, Op, Scope, walk
from .classical import access
from .messages import PAIR, RECEIVE, SEND, message

Holders: TypeAlias = dict[Clbit, frozenset[int]]
Bodies: TypeAlias = dict[int, Scope]  # of the QPUs that take part
_LOOPS = ("for_loop", "while_loop")


class _Loop(NamedTuple):
    qpus: frozenset[int]
    settled: Holders  # who must hold the bits that it writes, whenever a round starts or the loop ends


class Splitter:
    """`owners` gives the QPU of each qubit."""

    def __init__(self, owners: Sequence[int], qpus: int) -> None:
        self._owners, self._everyone = owners, frozenset(range(qpus))
        self.holders: Holders = {}  # a bit that is absent is still zero everywhere
        self.writers: dict[Clbit, int] = {}  # the last in the text
        self._numbers = count()
        self._calculators: frozenset[int] = frozenset()

    def split(self, body: Scope) -> Bodies:
        testers = [
            self._touched(op)
            for op in body.ops
            if any(inner.bodies and access(inner).variables for inner in walk([op]))
        ]
        self._calculators = frozenset().union(*testers) or frozenset([min(self._owners, default=0)])
        return self._body(body, self._everyone, None)

    def _touched(self, op: Op) -> frozenset[int]:
        return frozenset(self._owners[qubit] for inner in walk([op]) for qubit in inner.qubits)

    def _body(self, body: Scope, qpus: frozenset[int], loop: _Loop | None) -> Bodies:
        bodies = {qpu: Scope(body.frame) for qpu in sorted(qpus)}
        bodies[min(qpus)].global_phase = body.global_phase
        for op in body.ops:
            action = op.action
            if op.bodies:
                self._control_flow(op, bodies, loop)
            elif _is_jump(op):
                self._settle(loop.settled if loop else {}, bodies)
                for own in bodies.values():
                    own.ops.append(op)
            elif action.is_barrier:
                for qpu in self._touched(op):
                    qubits = tuple(qubit for qubit in op.qubits if self._owners[qubit] == qpu)
                    bodies[qpu].ops.append(Op(Action(Barrier(len(qubits), action.label)), qubits))
            elif action.name == BELL_PAIR:
                self._pair(op, bodies)
            else:
                self._local(op, bodies)
        return bodies

    def _pair(self, op: Op, bodies: Bodies) -> None:
        number = next(self._numbers)
        for half, other in (op.qubits, op.qubits[::-1]):
            own = Op(Action(message(PAIR, self._owners[other], number)), (half,))
            bodies[self._owners[half]].ops.append(own)

    def _local(self, op: Op, bodies: Bodies) -> None:
        reads, writes, variables = access(op)
        if op.qubits:
            sites = frozenset([self._owners[op.qubits[0]]])
        else:
            sites = self._calculators if variables else self._best_informed(reads, bodies)
        self._deliver(reads, sites, bodies)
        for qpu in sites:
            bodies[qpu].ops.append(op)
        for bit in writes:
            self.holders[bit], self.writers[bit] = sites, min(sites)

    def _best_informed(self, bits: Iterable[Clbit], qpus: Iterable[int]) -> frozenset[int]:
        held = Counter(qpu for bit in bits for qpu in self.holders.get(bit, ()))
        return frozenset([max(sorted(qpus), key=held.__getitem__)])

    def _deliver(self, bits: Iterable[Clbit], receivers: frozenset[int], bodies: Bodies) -> None:
        for bit in bits:
            holders = self.holders.get(bit, self._everyone)
            for receiver in sorted(receivers - holders):
                sender, number = min(holders.intersection(bodies)), next(self._numbers)
                bodies[sender].ops.append(Op(Action(message(SEND, receiver, number)), (), (bit,)))
                bodies[receiver].ops.append(Op(Action(message(RECEIVE, sender, number)), (), (bit,)))
                self.holders[bit] = holders | receivers

    def _settle(self, settled: Holders, bodies: Bodies) -> None:
        for bit, holders in settled.items():
            self._deliver([bit], holders, bodies)

    def _control_flow(self, op: Op, bodies: Bodies, loop: _Loop | None) -> None:
        inside = list(walk([op]))
        qpus = self._taking_part(op, inside, bodies, loop)
        settled = self._keepers(op, inside, qpus)
        read = dict.fromkeys(bit for inner in inside for bit in access(inner).reads)
        self._deliver(access(op).reads, qpus, bodies)
        self._settle(settled, bodies)
        for bit in read:  # only those who take part can send inside
            if qpus.isdisjoint(self.holders.get(bit, qpus)):
                self._deliver([bit], frozenset([min(qpus)]), bodies)
        # Every path starts and ends with these holders, so that none need know which others were taken.
        sent = [*read, *(loop.settled if loop and _jumps_out(op) else ())]
        before = {**{bit: self.holders.get(bit, self._everyone) for bit in sent}, **settled}
        inner_loop = _Loop(qpus, settled) if op.action.name in _LOOPS else loop
        parts = []
        for body in op.bodies:
            self.holders.update(before)
            parts.append(self._body(body, qpus, inner_loop))
            self._settle(settled, parts[-1])
        self.holders.update(before)
        for qpu in qpus:
            bodies[qpu].ops.append(op._replace(bodies=tuple(part[qpu] for part in parts)))

    def _taking_part(
        self, op: Op, inside: Sequence[Op], bodies: Bodies, loop: _Loop | None
    ) -> frozenset[int]:
        if loop is not None and _jumps_out(op):
            return loop.qpus
        qpus = self._touched(op)
        assigns = any(
            access(inner).variables and isinstance(inner.action.operation, Store) for inner in inside
        )
        if assigns:
            return qpus | self._calculators
        # Whatever lies around a test of a variable has only QPUs that calculate, or else all of them.
        tests = any(access(inner).variables for inner in inside)
        return qpus or self._best_informed(
            access(op).reads, self._calculators & set(bodies) if tests else bodies
        )

    def _keepers(self, op: Op, inside: Sequence[Op], qpus: frozenset[int]) -> Holders:
        """For each bit that is written inside, who has it afterwards: the first to measure it."""
        keepers: Holders = {}
        for inner in reversed(inside):
            site = self._owners[inner.qubits[0]] if inner.qubits else min(qpus)
            keepers.update(dict.fromkeys(access(inner).writes, frozenset([site])))
        if op.action.name == "while_loop":
            keepers.update({bit: qpus for bit in access(op).reads if bit in keepers})
        return keepers


def _is_jump(op: Op) -> bool:
    return not op.action.standard and isinstance(op.action.operation, JUMPS)


def _jumps_out(op: Op) -> bool:
    if op.action.name in _LOOPS:
        return False
    inner = (item for body in op.bodies for item in body.ops)
    return _is_jump(op) or any(map(_jumps_out, inner))
