"""Turns a planner's events into a plan's steps, keeping each copy no longer than it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..frontend.blocks import Role
from ..frontend.operations import Scope
from ..frontend.runs import Form
from ..plan import Block, Control, Step, Transfer
from ..planning.search import tables
from ..planning.topology import Topology

_TRAVELS = {tables.TELEPORTED: "teleport", tables.VISITED: "visit", tables.RETURNED: "return"}


@dataclass(slots=True, eq=False)
class _Copy:
    wire: int
    qpu: int
    last: _Event  # the last event that needs it
    uses: int = 0


@dataclass(slots=True)
class _Event:
    kind: int
    subject: int
    source: int
    target: int
    detail: int  # a link's group, or an exchange's other wire
    made: Sequence[_Copy] = ()
    spent: Sequence[_Copy] = ()  # copies that end with it


def build_steps(form: Form, homes: np.ndarray, events: np.ndarray, topology: Topology) -> tuple[Step, ...]:
    return _Writer(form, topology, _traced(form, homes.tolist(), events, topology)).scope(form.scope)


def _traced(form: Form, homes: list[int], events: np.ndarray, topology: Topology) -> Iterator[_Event]:
    """The events without their drops, each knowing the copies that it makes and spends."""
    problem = form.problem
    wires, starts, meeting = problem.wire.tolist(), problem.starts.tolist(), problem.meeting.tolist()
    live: dict[tuple[int, int], _Copy] = {}
    span: list[_Event] = []

    def use(wire: int, qpu: int, event: _Event) -> None:
        if homes[wire] != qpu:
            live[wire, qpu].last = event
            live[wire, qpu].uses += 1

    for row in _rows(events):
        kind, subject, source, target, detail = row
        event = _Event(kind, subject, source, target, detail)
        if kind == tables.DROPPED:
            copy = live.pop((subject, source))
            copy.last.spent = (*copy.last.spent, copy)
            continue
        span.append(event)
        if kind == tables.RAN:
            for wire in wires[starts[subject] : starts[subject] + meeting[subject]]:
                use(wire, source, event)
        elif kind == tables.LINKED:
            use(subject, source, event)
            event.made = [_Copy(subject, qpu, event) for qpu in topology.path(source, target)[1:]]
        elif kind == tables.SETTLED:
            use(subject, target, event)
            del live[subject, target]
            event.made, homes[subject] = [_Copy(subject, source, event)], target
        elif kind == tables.FENCE:
            yield from _with_plain_teleports(span)
            span = []
        else:
            homes[subject] = target
            if kind == tables.EXCHANGED:
                homes[event.detail] = source
        for copy in event.made:
            live[subject, copy.qpu] = copy


def _rows(events: np.ndarray) -> Iterator[list[int]]:
    for first in range(0, len(events), 1 << 16):
        yield from events[first : first + (1 << 16)].tolist()


def _with_plain_teleports(span: list[_Event]) -> Iterator[_Event]:
    """A link that is settled at once, leaving nothing that is ever used, is a teleport."""
    index = 0
    while index < len(span):
        event = span[index]
        if event.kind == tables.LINKED:
            after = span[index + 1]
            settles = after.kind == tables.SETTLED and after.subject == event.subject
            same_way = (after.source, after.target) == (event.source, event.target)
            if settles and same_way and not any(copy.uses for copy in (*event.made[:-1], *after.made)):
                event = _Event(tables.TELEPORTED, event.subject, event.source, event.target, tables.NONE)
                index += 1
        yield event
        index += 1


class _Writer:
    def __init__(self, form: Form, topology: Topology, events: Iterator[_Event]) -> None:
        self._form, self._topology, self._events = form, topology, events
        self._stretches = iter(form.stretches)
        problem = form.problem
        self._wires, self._groups, self._starts = (
            problem.wire.tolist(),
            problem.group.tolist(),
            problem.starts.tolist(),
        )
        self._qubits = list(range(problem.num_qubits))  # of each wire
        self._copies = [0] * (problem.num_qubits + 1)
        self._group_leads = list(form.group_leads)
        self._steps: list[Step] = []
        self._batch: list[Transfer] = []  # held back, so that no gate comes between the halves of an exchange

    def scope(self, scope: Scope) -> tuple[Step, ...]:
        outer, self._steps = self._steps, []
        while True:
            self._span()
            tail, control = next(self._stretches)
            self._steps += tail
            if control is None:
                steps, self._steps = tuple(self._steps), outer
                return steps
            bodies = tuple(self.scope(body) for body in scope.ops[control].bodies)
            self._steps.append(Control(control, bodies) if bodies else control)

    def _span(self) -> None:
        while (event := next(self._events)).kind != tables.FENCE:
            if event.kind == tables.RAN:
                self._gate(event.subject)
                self._steps += self._unlinks(event)
            elif event.kind == tables.LINKED:
                self._link(event)
            else:
                self._batch.append(self._travel(event))
                self._batch += self._unlinks(event)
        self._flush()

    def _flush(self) -> None:
        self._steps += self._batch
        self._batch.clear()

    def _open_group(self, group: int) -> None:
        self._steps += self._group_leads[group]
        self._group_leads[group] = ()

    def _gate(self, gate: int) -> None:
        self._flush()
        operands = range(self._starts[gate], self._starts[gate + 1])
        for operand in operands:
            self._open_group(self._groups[operand])
            self._steps += self._form.leads[operand]
        members, _, role = self._form.units[gate]
        if role is Role.RELABEL:
            first, second = self._wires[operands.start : operands.stop]
            self._qubits[first], self._qubits[second] = self._qubits[second], self._qubits[first]
            self._steps.append(Block("relabel", members))
        elif len(members) > 1:
            linked = any(self._copies[self._wires[operand]] for operand in operands)
            self._steps.append(Block("whole" if linked else "open", members))
        else:
            self._steps.append(members[0])

    def _link(self, event: _Event) -> None:
        qubit = self._qubits[event.subject]
        if any(item.qubit == qubit and item.kind in ("settle", "unlink") for item in self._batch):
            self._flush()  # the gates that open the group may not act on the last run's copies
        self._open_group(event.detail)
        path = [event.source]
        for copy in event.made:
            path.append(copy.qpu)
            if copy.uses or copy is event.made[-1]:
                self._batch.append(Transfer("link", qubit, tuple(path), self._form.group_axes[event.detail]))
                self._copies[event.subject] += 1
                path = [copy.qpu]
        relays = [copy for copy in event.made[:-1] if not copy.uses]
        event.spent = [copy for copy in event.spent if copy not in relays]
        self._batch += self._unlinks(event)

    def _travel(self, event: _Event) -> Transfer:
        qubit = self._qubits[event.subject]
        if event.kind == tables.SETTLED:
            return Transfer("settle", qubit, (event.source, event.target))
        path = self._topology.path(event.source, event.target)
        if event.kind == tables.EXCHANGED:
            return Transfer("exchange", qubit, path, partner=self._qubits[event.detail])
        return Transfer(_TRAVELS[event.kind], qubit, path)

    def _unlinks(self, event: _Event) -> list[Transfer]:
        for copy in event.spent:
            self._copies[copy.wire] -= 1
        return [Transfer("unlink", self._qubits[copy.wire], (copy.qpu,)) for copy in event.spent]
