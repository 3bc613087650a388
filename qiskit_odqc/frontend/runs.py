"""Turns an unrolled circuit into the planner's problem, by finding each qubit's runs.

A *run* is a stretch of gates that a linked copy survives. It splits into *groups*, whose gates also
commute on that wire and so may run in any order.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..planning.problem import Problem, Span
from .axes import TOLERANCE, Z_AXIS, Axis, Geometry, Passage, gap, is_close, opposite
from .blocks import Merging, Role, Unit, find_units, is_local, is_rotation
from .operations import Op, Scope, collapse_of, has_jump, is_classical
from .unrolling import Unrolling

_ROUNDING = 1e-14
_NO_PROBLEM_YET: Any = None


class Stretch(NamedTuple):
    """The operations of a span that are in no unit."""

    tail: list[int]  # those after its last multi-qubit gate
    control: int | None  # the control-flow operation that follows, if the scope goes on


@dataclass
class Form:
    """One way to present a circuit to the planner, with what is needed to read a plan back."""

    scope: Scope
    unrolling: Unrolling
    problem: Problem
    units: list[Unit] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)  # one a span
    leads: list[tuple[int, ...]] = field(default_factory=list)  # one-qubit gates that go with each operand
    group_leads: list[tuple[int, ...]] = field(default_factory=list)  # ... and before each group
    group_axes: list[Axis | None] = field(default_factory=list)
    span_ops: list[Sequence[Op]] = field(default_factory=list)  # those of each span's scope
    # Runs that a measurement or reset makes classical: True if one begins the run and none ends it.
    classical_runs: dict[int, bool] = field(default_factory=dict)
    resets: list[int] = field(default_factory=list)  # their operands
    is_classical: bool = False  # whether the problem makes use of those two

    def ops_around(self, gate: int) -> Sequence[Op]:
        """The operations to which the gate's unit refers."""
        return self.span_ops[bisect_right(self.problem.spans, gate, key=lambda span: span.stop)]


def build_form(
    scope: Scope, unrolling: Unrolling, merging: Merging, sharing: bool, geometry: Geometry
) -> Form:
    """Without `sharing` each gate is a run of its own, as in the published accounting."""
    builder = _Builder(Form(scope, unrolling, _NO_PROBLEM_YET), merging, sharing, geometry)
    builder.add_scope(scope, body=0, frozen=False)
    return builder.finish()


def splits_span(op: Op) -> bool:
    """Whether the operation is control flow that transfers may have to go inside, or a jump out of it."""
    return has_jump(op) or (bool(op.bodies) and not is_local(op))


class _Wire:
    """The open run and group of a wire."""

    __slots__ = ("axis", "commutes", "drift", "group", "index", "run")

    def __init__(self, index: int) -> None:
        self.index = index
        self.axis: Axis | None = None
        self.commutes = False
        self.drift = 0.0  # how far the run's gates have tilted the axis, each by too little to end it
        self.group = self.run = -1

    def survives(self, arriving: Axis, needed: Axis) -> bool:
        """Whether the run goes on to a gate that keeps the axis `needed`."""
        if arriving == needed:
            return True
        tilt = min(gap(arriving, needed), gap(arriving, opposite(needed)))
        self.drift += tilt if tilt > _ROUNDING else 0.0
        return self.drift < TOLERANCE


class _Builder:
    def __init__(self, form: Form, merging: Merging, sharing: bool, geometry: Geometry) -> None:
        self._form, self._merging, self._sharing, self._geometry = form, merging, sharing, geometry
        self._num_qubits = len(form.scope.frame.qubits)
        self._wires = [_Wire(index) for index in range(self._num_qubits)]
        self._classical = _Wire(self._num_qubits)
        self._operands: list[int] = []  # wire, group, run and linkable of each, flat
        self._starts = [0]
        self._meeting: list[int] = []
        self._spans: list[Span] = []
        self._runs = self._bodies = 0

    def finish(self) -> Form:
        wire, group, run, linkable = np.array(self._operands, np.int32).reshape(-1, 4).T
        starts, meeting = np.array(self._starts, np.int32), np.array(self._meeting, np.int32)
        controls = [unit.controls for unit in self._form.units] if self._merging.conjunctions else None
        self._form.problem = Problem(
            self._num_qubits,
            starts,
            meeting,
            wire,
            group,
            run,
            linkable,
            tuple(self._spans),
            self._sharing,
            controls=None if controls is None else np.array(controls, np.int32),
        )
        return self._form

    def add_scope(self, scope: Scope, body: int, frozen: bool) -> None:
        start = 0
        for index, op in enumerate(scope.ops):
            if not op.action.standard and splits_span(op):
                self._add_span(scope.ops, range(start, index), index, body, frozen)
                for inner in op.bodies:
                    self._bodies += 1
                    # A jump skips the end of the body, where moved qubits would have gone back.
                    self.add_scope(inner, self._bodies, frozen or has_jump(op))
                start = index + 1
        self._add_span(scope.ops, range(start, len(scope.ops)), None, body, frozen)

    def _add_span(
        self, ops: Sequence[Op], indices: range, control: int | None, body: int, frozen: bool
    ) -> None:
        head, tail = _split_tail(ops, indices)
        merging = self._merging._replace(swaps=False) if body else self._merging
        for unit, leads in zip(*find_units(ops, head, merging, self._geometry), strict=True):
            self._add_unit(ops, unit, leads)
        self._follow_tail([ops[index] for index in tail])
        self._form.span_ops.append(ops)
        self._form.stretches.append(Stretch(tail, control))
        self._spans.append(Span(len(self._meeting), body, control is None, frozen))
        for wire in self._wires:
            wire.axis = None

    def _follow_tail(self, tail: Sequence[Op]) -> None:
        """Final measurements can make the last runs classical."""
        for op in tail:
            for wire in (self._wires[qubit] for qubit in op.qubits):
                if wire.axis is not None and is_rotation(op):
                    wire.axis = self._geometry.rotate([op.action], wire.axis)
                elif not op.action.is_barrier:
                    self._end_run_by(collapse_of(op), wire, wire.axis)
                    wire.axis = None

    def _end_run_by(self, collapse: str, wire: _Wire, arriving: Axis | None) -> None:
        """A reset discards its qubit, and so hides a measurement along any axis."""
        if collapse and arriving is not None and (collapse == "reset" or wire.survives(arriving, Z_AXIS)):
            self._form.classical_runs[wire.run] = False

    def _add_collapse(self, collapse: str, wire: _Wire, arriving: Axis | None, lead: tuple[int, ...]) -> None:
        self._end_run_by(collapse, wire, arriving)
        if collapse == "reset":
            self._form.resets.append(len(self._operands) // 4)
        self._add_operand(wire, None, None, lead)
        if self._sharing:
            wire.axis, self._form.classical_runs[wire.run] = Z_AXIS, True

    def _passages(self, unit: Unit, members: list[Op]) -> Sequence[Passage | None]:
        if unit.role is not Role.GATE:
            return [None] * len(unit.qubits)
        if not unit.controls or len(members) == 1:
            return self._geometry.axes(members, unit.qubits)
        hits = Counter(op.qubits[-1] for op in members)
        once = {
            op.qubits[-1]: self._geometry.axes([op], op.qubits)[-1]
            for op in members
            if hits[op.qubits[-1]] == 1
        }
        return [*[(Z_AXIS, Z_AXIS)] * unit.controls, *map(once.get, unit.qubits[unit.controls :])]

    def _add_unit(self, ops: Sequence[Op], unit: Unit, leads: Sequence[tuple[int, ...]]) -> None:
        members = [ops[index] for index in unit.members]
        collapse = collapse_of(members[0]) if unit.role is Role.LOCAL else ""
        for qubit, passage, lead in zip(unit.qubits, self._passages(unit, members), leads, strict=True):
            wire = self._wires[qubit]
            arriving = wire.axis
            if lead and arriving is not None:
                arriving = self._geometry.rotate([ops[index].action for index in lead], arriving)
            if unit.role in (Role.BARRIER, Role.RELABEL):
                self._pass_through(wire, arriving, lead)
            elif collapse:
                self._add_collapse(collapse, wire, arriving, lead)
            else:
                self._add_operand(wire, arriving, passage, lead)
        if is_classical(ops[unit.members[0]]):
            # One wire orders all classical data: more would gain little and slow the search.
            self._add_operand(self._classical, None, None, ())
        if unit.role is Role.RELABEL:
            first, second = unit.qubits
            self._wires[first], self._wires[second] = self._wires[second], self._wires[first]
        self._form.units.append(unit)
        self._meeting.append(len(unit.qubits) if unit.role is Role.GATE else 0)
        self._starts.append(len(self._operands) // 4)

    def _add_operand(
        self, wire: _Wire, arriving: Axis | None, passage: Passage | None, lead: tuple[int, ...]
    ) -> None:
        before, after = passage or (None, None)
        continues = arriving is not None and before is not None and wire.survives(arriving, before)
        commutes = before is not None and is_close(before, after or Z_AXIS)
        if not continues:
            self._open_run(wire)
        if continues and commutes and wire.commutes and is_close(arriving or Z_AXIS, wire.axis or Z_AXIS):
            self._form.leads.append(lead)
        else:
            self._open_group(wire, lead, before)
        wire.axis, wire.commutes = after if self._sharing else None, commutes
        self._operands += (wire.index, wire.group, wire.run, passage is not None)

    def _pass_through(self, wire: _Wire, arriving: Axis | None, lead: tuple[int, ...]) -> None:
        if arriving is None:
            self._open_run(wire)
        self._open_group(wire, lead, None)
        wire.axis, wire.commutes = arriving, False
        self._operands += (wire.index, wire.group, wire.run, False)

    def _open_run(self, wire: _Wire) -> None:
        wire.run, wire.drift = self._runs, 0.0
        self._runs += 1

    def _open_group(self, wire: _Wire, lead: tuple[int, ...], axis: Axis | None) -> None:
        wire.group = len(self._form.group_leads)
        self._form.group_leads.append(lead)
        self._form.group_axes.append(axis)
        self._form.leads.append(())


def _split_tail(ops: Sequence[Op], indices: range) -> tuple[list[int], list[int]]:
    """Set aside what no multi-qubit gate waits for, so that final measurements end no run early."""
    head: list[int] = []
    tail: list[int] = []
    awaited: set[int] = set()
    for index in reversed(indices):
        op = ops[index]
        wires = (*op.qubits, -1) if is_classical(op) else op.qubits
        if awaited.isdisjoint(wires) and is_local(op):
            tail.append(index)
        else:
            head.append(index)
            awaited.update(wires)
    return head[::-1], tail[::-1]
