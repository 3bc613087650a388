"""Dealing an executable's statements out to the QPUs, with a message wherever a bit is needed elsewhere.

Each program keeps the executable's order, and every QPU inside a branch or loop tests the same bits. So
whatever a program waits for comes earlier in that one order, and no cycle of waits can form.

A QPU *holds* a bit while its copy is up to date. Variables are never sent: each QPU that tests one
makes every assignment itself.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeAlias

from qiskit.circuit import Barrier, Clbit, Qubit, Store

from ..emission.instructions import BELL_PAIR
from ..frontend.operations import JUMPS
from .messages import PAIR, RECEIVE, SEND, message
from .statements import Body, Statement, within

Holders: TypeAlias = dict[Clbit, frozenset[int]]
Bodies: TypeAlias = dict[int, Body]  # of the QPUs that take part
_LOOPS = ("for_loop", "while_loop")


class _Loop(NamedTuple):
    qpus: frozenset[int]
    settled: Holders  # who must hold the bits that it writes, whenever a round starts or the loop ends


class Splitter:
    def __init__(self, owners: Mapping[Qubit, int], qpus: int) -> None:
        self._owners, self._everyone = owners, frozenset(range(qpus))
        self.holders: Holders = {}  # a bit that is absent is still zero everywhere
        self.writers: dict[Clbit, int] = {}  # the last in the text
        self._numbers = count()
        self._calculators: frozenset[int] = frozenset()

    def split(self, body: Body) -> Bodies:
        testers = [
            self._touched(statement)
            for statement in body.statements
            if any(inner.bodies and inner.variables for inner in within(statement))
        ]
        self._calculators = frozenset().union(*testers) or frozenset([min(self._owners.values(), default=0)])
        return self._body(body, self._everyone, None)

    def _touched(self, statement: Statement) -> frozenset[int]:
        return frozenset(self._owners[qubit] for inner in within(statement) for qubit in inner.qubits)

    def _body(self, body: Body, qpus: frozenset[int], loop: _Loop | None) -> Bodies:
        bodies = {qpu: Body() for qpu in sorted(qpus)}
        bodies[min(qpus)].phase = body.phase
        for statement in body.statements:
            operation = statement.operation
            if statement.bodies:
                self._control_flow(statement, bodies, loop)
            elif isinstance(operation, JUMPS):
                self._settle(loop.settled if loop else {}, bodies)
                for own in bodies.values():
                    own.statements.append(statement)
            elif isinstance(operation, Barrier):
                for qpu in self._touched(statement):
                    qubits = [qubit for qubit in statement.qubits if self._owners[qubit] == qpu]
                    bodies[qpu].statements.append(Statement(Barrier(len(qubits), operation.label), qubits))
            elif operation.name == BELL_PAIR:
                self._pair(statement, bodies)
            else:
                self._local(statement, bodies)
        return bodies

    def _pair(self, statement: Statement, bodies: Bodies) -> None:
        number = next(self._numbers)
        for half, other in (statement.qubits, statement.qubits[::-1]):
            own = Statement(message(PAIR, self._owners[other], number), [half])
            bodies[self._owners[half]].statements.append(own)

    def _local(self, statement: Statement, bodies: Bodies) -> None:
        if statement.qubits:
            sites = frozenset([self._owners[statement.qubits[0]]])
        else:
            sites = self._calculators if statement.variables else self._best_informed(statement.reads, bodies)
        self._deliver(statement.reads, sites, bodies)
        for qpu in sites:
            bodies[qpu].statements.append(statement)
        for bit in statement.writes:
            self.holders[bit], self.writers[bit] = sites, min(sites)

    def _best_informed(self, bits: Iterable[Clbit], qpus: Iterable[int]) -> frozenset[int]:
        held = Counter(qpu for bit in bits for qpu in self.holders.get(bit, ()))
        return frozenset([max(sorted(qpus), key=held.__getitem__)])

    def _deliver(self, bits: Iterable[Clbit], receivers: frozenset[int], bodies: Bodies) -> None:
        for bit in bits:
            holders = self.holders.get(bit, self._everyone)
            for receiver in sorted(receivers - holders):
                sender, number = min(holders.intersection(bodies)), next(self._numbers)
                bodies[sender].statements.append(Statement(message(SEND, receiver, number), (), [bit]))
                bodies[receiver].statements.append(Statement(message(RECEIVE, sender, number), (), [bit]))
                self.holders[bit] = holders | receivers

    def _settle(self, settled: Holders, bodies: Bodies) -> None:
        for bit, holders in settled.items():
            self._deliver([bit], holders, bodies)

    def _control_flow(self, statement: Statement, bodies: Bodies, loop: _Loop | None) -> None:
        inside = list(within(statement))
        qpus = self._taking_part(statement, inside, bodies, loop)
        settled = self._keepers(statement, inside, qpus)
        read = dict.fromkeys(bit for inner in inside for bit in inner.reads)
        self._deliver(statement.reads, qpus, bodies)
        self._settle(settled, bodies)
        for bit in read:  # only those who take part can send inside
            if qpus.isdisjoint(self.holders.get(bit, qpus)):
                self._deliver([bit], frozenset([min(qpus)]), bodies)
        # Every path starts and ends with these holders, so that none need know which others were taken.
        sent = [*read, *(loop.settled if loop and _jumps_out(statement) else ())]
        before = {**{bit: self.holders.get(bit, self._everyone) for bit in sent}, **settled}
        inner_loop = _Loop(qpus, settled) if statement.operation.name in _LOOPS else loop
        parts = []
        for body in statement.bodies:
            self.holders.update(before)
            parts.append(self._body(body, qpus, inner_loop))
            self._settle(settled, parts[-1])
        self.holders.update(before)
        for qpu in qpus:
            bodies[qpu].statements.append(replace(statement, bodies=[part[qpu] for part in parts]))

    def _taking_part(
        self, statement: Statement, inside: Sequence[Statement], bodies: Bodies, loop: _Loop | None
    ) -> frozenset[int]:
        if loop is not None and _jumps_out(statement):
            return loop.qpus
        qpus = self._touched(statement)
        assigns = any(inner.variables and isinstance(inner.operation, Store) for inner in inside)
        if assigns:
            return qpus | self._calculators
        # Whatever lies around a test of a variable has only QPUs that calculate, or else all of them.
        tests = any(inner.variables for inner in inside)
        return qpus or self._best_informed(
            statement.reads, self._calculators & set(bodies) if tests else bodies
        )

    def _keepers(self, statement: Statement, inside: Sequence[Statement], qpus: frozenset[int]) -> Holders:
        """For each bit that is written inside, who has it afterwards: the first to measure it."""
        keepers: Holders = {}
        for inner in reversed(inside):
            site = self._owners[inner.qubits[0]] if inner.qubits else min(qpus)
            keepers.update(dict.fromkeys(inner.writes, frozenset([site])))
        if statement.operation.name == "while_loop":
            keepers.update({bit: qpus for bit in statement.reads if bit in keepers})
        return keepers


def _jumps_out(statement: Statement) -> bool:
    if statement.operation.name in _LOOPS:
        return False
    inner = (item for body in statement.bodies for item in body.statements)
    return isinstance(statement.operation, JUMPS) or any(map(_jumps_out, inner))
