"""Turns an unrolled circuit into the planner's problem, by finding each qubit's runs.

A *run* is a stretch of gates that a linked copy survives. It splits into *groups*, whose gates also
commute on that wire and so may run in any order.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...circuits.axes import TOLERANCE, Z_AXIS, Axis, Geometry, Passage, gap, is_close, opposite
from ...circuits.blocks import Merging, Role, Unit, find_units, is_local, is_rotation
from ...circuits.loops import rounds_of, weight_within
from ...circuits.operations import Action, Op, Scope, collapse_of, has_jump, is_classical
from ...model.unrolling import Unrolling
from ..problem.problem import Problem, Span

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
    builder.add_scope(scope, Span(0, body=0, closes=False, frozen=False))
    return builder.finish()


def splits_span(op: Op) -> bool:
    """Whether the operation is control flow that transfers may have to go inside, or a jump out of it."""
    return has_jump(op) or (bool(op.bodies) and not is_local(op))


_Keeping = tuple[Axis | None, Axis | None, bool]  # the axis before a gate and after it, and if they are one
_NO_AXIS: _Keeping = (None, None, False)


def _keeping(passage: Passage | None) -> _Keeping:
    return _NO_AXIS if passage is None else (*passage, is_close(*passage))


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
        (x, y, z), (u, v, w) = arriving, needed
        if -0.9 < x * u + y * v + z * w < 0.9:
            return False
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
        self._known: dict[Action, list[_Keeping]] = {}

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

    def add_scope(self, scope: Scope, like: Span) -> None:
        """`like` has what the scope's own spans share."""
        start = 0
        for index, op in enumerate(scope.ops):
            if not op.action.standard and splits_span(op):
                self._add_span(scope.ops, range(start, index), index, like)
                self._add_bodies(op, like)
                start = index + 1
        self._add_span(scope.ops, range(start, len(scope.ops)), None, like)

    def _add_bodies(self, op: Op, outer: Span) -> None:
        before = len(self._spans) - 1
        # A jump skips the end of the body, where moved qubits would have gone back.
        frozen = outer.frozen or has_jump(op)
        rounds, weight = outer.rounds * rounds_of(op), weight_within(op, outer.weight)
        for inner in op.bodies:
            self._bodies += 1
            self.add_scope(inner, Span(0, self._bodies, False, frozen, rounds, weight))
        if weight > outer.weight:
            self._spans[before] = self._spans[before]._replace(loop_stop=len(self._meeting))

    def _add_span(self, ops: Sequence[Op], indices: range, control: int | None, like: Span) -> None:
        head, tail = _split_tail(ops, indices, self._num_qubits)
        merging = self._merging._replace(swaps=False) if like.body else self._merging
        units, leads = find_units(ops, head, merging, self._geometry)
        gate, operands = Role.GATE, self._operands
        for unit, lead in zip(units, leads, strict=True):
            (self._add_gate if unit.role is gate else self._add_other)(ops, unit, lead)
            if not (first := ops[unit.members[0]]).action.standard and is_classical(first):
                # One wire orders all classical data: more would gain little and slow the search.
                self._add_operand(self._classical, _NO_AXIS, (), ops)
            self._starts.append(len(operands) // 4)
        self._form.units += units
        self._meeting += [len(unit.qubits) if unit.role is gate else 0 for unit in units]
        self._follow_tail([ops[index] for index in tail])
        self._form.span_ops.append(ops)
        self._form.stretches.append(Stretch(tail, control))
        self._spans.append(like._replace(stop=len(self._meeting), closes=control is None))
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
        self._add_operand(wire, _NO_AXIS, lead, ())
        if self._sharing:
            wire.axis, self._form.classical_runs[wire.run] = Z_AXIS, True

    def _keepings(self, unit: Unit, members: list[Op]) -> list[_Keeping]:
        if unit.controls and len(members) > 1:
            hits = Counter(op.qubits[-1] for op in members)
            once = {op.qubits[-1]: op for op in members if hits[op.qubits[-1]] == 1}
            targets = (once.get(qubit) for qubit in unit.qubits[unit.controls :])
            passages = [op and self._geometry.axes([op], op.qubits)[-1] for op in targets]
            return [*map(_keeping, [(Z_AXIS, Z_AXIS)] * unit.controls), *map(_keeping, passages)]
        return list(map(_keeping, self._geometry.axes(members, unit.qubits)))

    def _add_gate(self, ops: Sequence[Op], unit: Unit, leads: Sequence[tuple[int, ...]]) -> None:
        members, qubits = unit.members, unit.qubits
        first = ops[members[0]]
        if len(members) > 1:
            keepings = self._keepings(unit, [ops[index] for index in members])
        elif not (keepings := self._known.get(first.action, [])):
            keepings = self._known[first.action] = self._keepings(unit, [first])
        for place, qubit in enumerate(qubits):  # zip with a keyword takes several times as long
            self._add_operand(self._wires[qubit], keepings[place], leads[place], ops)

    def _add_other(self, ops: Sequence[Op], unit: Unit, leads: Sequence[tuple[int, ...]]) -> None:
        collapse = collapse_of(ops[unit.members[0]])
        for qubit, lead in zip(unit.qubits, leads, strict=True):
            wire = self._wires[qubit]
            arriving = wire.axis and self._geometry.rotate([ops[index].action for index in lead], wire.axis)
            if unit.role is not Role.LOCAL:
                self._pass_through(wire, arriving, lead)
            elif collapse:
                self._add_collapse(collapse, wire, arriving, lead)
            else:
                self._add_operand(wire, _NO_AXIS, lead, ops)
        if unit.role is Role.RELABEL:
            first, second = unit.qubits
            self._wires[first], self._wires[second] = self._wires[second], self._wires[first]

    def _add_operand(self, wire: _Wire, keeping: _Keeping, lead: tuple[int, ...], ops: Sequence[Op]) -> None:
        before, after, commutes = keeping
        arriving = wire.axis if before else None
        for index in lead if arriving else ():
            arriving = arriving and self._geometry.turn(ops[index].action, arriving)
        if not (arriving and before and (arriving == before or wire.survives(arriving, before))):
            self._open_run(wire)
            self._open_group(wire, lead, before)
        elif (
            commutes and wire.commutes and (arriving == wire.axis or is_close(arriving, wire.axis or Z_AXIS))
        ):
            self._form.leads.append(lead)
        else:
            self._open_group(wire, lead, before)
        wire.axis, wire.commutes = after if self._sharing else None, commutes
        self._operands += (wire.index, wire.group, wire.run, before is not None)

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


def _split_tail(ops: Sequence[Op], indices: range, width: int) -> tuple[Iterable[int], list[int]]:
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
            if len(awaited) - (-1 in awaited) == width:
                return chain(range(indices.start, index), reversed(head)), tail[::-1]
    return head[::-1], tail[::-1]
