"""Turns a planner's outcome into a plan's steps."""

from __future__ import annotations

from functools import cache
from typing import Any

from ...circuits.blocks import Role, Unit
from ...circuits.operations import Scope
from ...model.kinds import TRAITS, Kind
from ...model.steps import Block, Control, Step, Transfer
from ..forms.runs import Form
from ..problem.outcome import (
    EXCHANGED,
    FENCE,
    LINKED,
    RAN,
    REBORN,
    RETURNED,
    SETTLED,
    SPREAD,
    TELEPORTED,
    VISITED,
    Outcome,
)
from .events import Event, traced

_MOVES = {
    TELEPORTED: Kind.TELEPORT,
    VISITED: Kind.VISIT,
    RETURNED: Kind.RETURN,
    EXCHANGED: Kind.EXCHANGE,
    SETTLED: Kind.SETTLE,
    REBORN: Kind.REBIRTH,
}
_RELABEL = Role.RELABEL  # looking it up for each gate would be slow


class Writer:
    def __init__(self, form: Form, outcome: Outcome) -> None:
        problem, topology = form.problem, outcome.topology
        self._form, self._topology, self._events = form, topology, traced(problem, outcome)
        self._stretches = iter(form.stretches)
        self._wires, self._groups = problem.wire.tolist(), problem.group.tolist()
        self._starts = problem.starts.tolist()
        self._qubits = list(range(problem.num_qubits))  # of each wire
        self._copies = [0] * (problem.num_qubits + 1)
        self._leads, self._group_leads = form.leads, list(form.group_leads)
        self._transfer = cache(Transfer)  # a long plan repeats the same few
        self._steps: list[Any] = []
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
        for event in self._events:
            kind = event.kind
            if kind in (RAN, SPREAD):
                if self._batch:
                    self._flush()
                self._gate(event)
                if event.spent:
                    self._steps += self._unlinks(event)
            elif kind == LINKED:
                self._link(event)
            elif kind == FENCE:
                break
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

    def _gate(self, event: Event) -> None:
        operands = range(self._starts[event.subject], self._starts[event.subject + 1])
        for operand in operands:
            if self._group_leads[group := self._groups[operand]]:
                self._open_group(group)
            if lead := self._leads[operand]:
                self._steps += lead
        self._unit(self._form.units[event.subject], operands, event)

    def _unit(self, unit: Unit, operands: range, event: Event) -> None:
        if unit.role is _RELABEL:
            first, second = self._wires[operands.start : operands.stop]
            self._qubits[first], self._qubits[second] = self._qubits[second], self._qubits[first]
            self._steps.append(Block("relabel", unit.members))
        elif len(unit.members) == 1 or unit.controls:
            self._steps += unit.members
        else:
            self._steps.append(
                Block("whole" if any(map(self._is_shared, operands)) else "open", unit.members)
            )

    def _is_shared(self, operand: int) -> bool:
        return self._copies[self._wires[operand]] > 0

    def _link(self, event: Event) -> None:
        qubit = self._qubits[event.subject]
        if self._batch and any(
            item.qubit == qubit and item.kind in (Kind.SETTLE, Kind.UNLINK, Kind.REBIRTH)
            for item in self._batch
        ):
            self._flush()  # the gates that open the group may not act on the last run's copies
        self._open_group(event.detail)
        path = [event.source]
        for copy in event.made:
            path.append(copy.qpu)
            if copy.uses or copy is event.made[-1]:
                self._batch.append(
                    self._transfer(Kind.LINK, qubit, tuple(path), self._form.group_axes[event.detail])
                )
                self._copies[event.subject] += 1
                path = [copy.qpu]
        if event.spent:
            relays = [copy for copy in event.made[:-1] if not copy.uses]
            event.spent = [copy for copy in event.spent if copy not in relays]
            self._batch += self._unlinks(event)

    def _travel(self, event: Event) -> Transfer:
        kind, ends = _MOVES[event.kind], (event.source, event.target)
        path = self._topology.path(*ends) if TRAITS[kind].pairs_per_link else ends
        partner = self._qubits[event.detail] if kind == Kind.EXCHANGE else None
        return self._transfer(kind, self._qubits[event.subject], path, None, partner)

    def _unlinks(self, event: Event) -> list[Transfer]:
        for copy in event.spent:
            self._copies[copy.wire] -= 1
        return [self._transfer(Kind.UNLINK, self._qubits[copy.wire], (copy.qpu,)) for copy in event.spent]
