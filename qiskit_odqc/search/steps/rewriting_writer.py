"""Writes the steps of a form with conjunctions or classical copies."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ...circuits.blocks import Role, Unit
from ...circuits.operations import Scope, collapse_of
from ...model.kinds import Kind
from ...model.steps import Step, Transfer
from ..forms.runs import Form
from ..problem.outcome import EXCHANGED, RAN, REBORN, SETTLED, SPREAD, Outcome
from .chains import Chains, Hop
from .events import Event
from .reads import Gap, Reads
from .writer import Writer


class RewritingWriter(Writer):
    """Adds the conjunctions and the reads that the outcome's gates rely on."""

    def __init__(self, form: Form, outcome: Outcome) -> None:
        super().__init__(form, outcome)
        problem, topology = form.problem, outcome.topology
        self._runs, self._meeting = problem.run.tolist(), problem.meeting.tolist()
        self._homes: list[int] = outcome.homes.tolist()
        self._free: list[int] = (topology.capacities + topology.communication).tolist()
        for home in self._homes:
            self._free[home] -= 1
        self._reads, self._chains = Reads(form.classical_runs if form.is_classical else {}), Chains(topology)
        self._conjoined: dict[int, int] = {}  # the group in which each wire joined a live conjunction
        self._disjoins = Gap()  # after the last gate that a live conjunction served

    def scope(self, scope: Scope) -> tuple[Step, ...]:
        steps: Iterable[Any] = super().scope(scope)
        return tuple(inner for step in steps for inner in (step if isinstance(step, Gap) else (step,)))

    def _span(self) -> None:
        super()._span()
        self._end_conjunctions()
        for wire in range(len(self._homes)):
            self._reads.end(wire)

    def _gate(self, event: Event) -> None:
        for operand in range(self._starts[event.subject], self._starts[event.subject + 1]):
            wire = self._wires[operand]
            if self._conjoined.get(wire, self._groups[operand]) != self._groups[operand]:
                self._end_conjunctions()
            if not self._reads.follows(wire, self._runs[operand]):
                self._reads.end(wire)
        super()._gate(event)

    def _unit(self, unit: Unit, operands: range, event: Event) -> None:
        meeting = self._meeting[event.subject]
        absent = self._absent(unit, operands, meeting, event)
        for operand in absent:
            wire, axis = self._wires[operand], self._form.group_axes[self._groups[operand]]
            read = Transfer(Kind.READ, self._qubits[wire], (self._homes[wire],), axis)
            self._steps += self._reads.before_use(wire, self._runs[operand], read)
        if event.kind == SPREAD:
            self._spread(unit, operands[:meeting], event)
        else:
            super()._unit(unit, operands, event)
        for wire in (self._wires[operand] for operand in absent):
            self._steps += self._reads.after_use(wire, self._qubits[wire], self._homes[wire])
        if unit.role is Role.LOCAL and collapse_of(self._form.ops_around(event.subject)[unit.members[0]]):
            wire, run = self._wires[operands[0]], self._runs[operands[0]]
            self._steps += self._reads.collapse(wire, run, self._qubits[wire], self._homes[wire])

    def _absent(self, unit: Unit, operands: range, meeting: int, event: Event) -> list[int]:
        """The classical operands that are not at home wherever the unit runs."""
        if unit.role is not Role.GATE:
            return []
        wires = [self._wires[operand] for operand in operands[: len(unit.qubits)]]
        targets = set(unit.qubits[unit.controls :] if unit.controls else ())
        sites = {self._homes[wire] for wire in wires if self._qubits[wire] in targets}
        if event.kind == RAN and meeting:
            sites, targets = {event.source}, set()
        return [
            operand
            for operand, wire in zip(operands[meeting:], wires[meeting:], strict=False)
            if sites != {self._homes[wire]} and self._qubits[wire] not in targets
        ]

    def _spread(self, unit: Unit, meeting: range, event: Event) -> None:
        """Serve the targets QPU by QPU, outwards from the root."""
        operand_of = {self._qubits[self._wires[operand]]: operand for operand in meeting}
        controls = [operand_of[qubit] for qubit in unit.qubits[: unit.controls] if qubit in operand_of]
        homes = {self._wires[operand]: self._homes[self._wires[operand]] for operand in controls}
        ops = self._form.ops_around(event.subject)
        members_on: dict[int, list[int]] = {}
        for member in unit.members:
            site = self._homes[self._wires[operand_of[ops[member].qubits[-1]]]]
            members_on.setdefault(site, []).append(member)
        for site in sorted(members_on, key=lambda qpu: (self._topology.distances[event.source, qpu], qpu)):
            hops = self._chains.extend(homes, site, self._free)
            if hops is None:
                self._end_conjunctions()
                hops = self._chains.gather(homes, site, self._free)
            self._chains.live += hops
            self._steps += [self._conjunction(Kind.CONJOIN, hop, hop.path) for hop in hops]
            self._steps += members_on[site]
            self._postpone_disjoins()
            self._conjoined.update({self._wires[operand]: self._groups[operand] for operand in controls})

    def _conjunction(self, kind: Kind, hop: Hop, path: Sequence[int]) -> Transfer:
        controls = tuple(sorted(self._qubits[wire] for wire in hop.wires))
        return Transfer(kind, controls[0], tuple(path), controls=controls)

    def _postpone_disjoins(self) -> None:
        self._disjoins.clear()
        self._disjoins = Gap(
            self._conjunction(Kind.DISJOIN, hop, hop.path[-1:]) for hop in self._chains.live[::-1]
        )
        self._steps.append(self._disjoins)

    def _end_conjunctions(self) -> None:
        """They end where they were last used."""
        self._chains.live, self._conjoined, self._disjoins = [], {}, Gap()

    def _is_shared(self, operand: int) -> bool:
        wire = self._wires[operand]
        return (
            super()._is_shared(operand)
            or wire in self._conjoined
            or self._reads.follows(wire, self._runs[operand])
        )

    def _link(self, event: Event) -> None:
        self._end_conjunctions()  # the planner counts on the qubits that they hold
        for copy in event.made:
            self._free[copy.qpu] -= bool(copy.uses or copy is event.made[-1])
        super()._link(event)

    def _travel(self, event: Event) -> Transfer:
        self._end_conjunctions()
        if event.kind == EXCHANGED:
            self._homes[event.detail] = event.source
            for wire in (event.subject, event.detail):
                self._reads.exchange(wire)
        elif event.kind != SETTLED:
            self._free[event.source] += 1
            self._free[event.target] -= 1
        if event.kind == REBORN:
            self._reads.require_unspoilt(event.subject)
        self._homes[event.subject] = event.target
        return super()._travel(event)

    def _unlinks(self, event: Event) -> list[Transfer]:
        for copy in event.spent:
            self._free[copy.qpu] += 1
        return super()._unlinks(event)
