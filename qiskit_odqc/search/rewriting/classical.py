"""Offers the planner a circuit in which a qubit whose value is classical need not meet its partners.

That holds in a run that begins or ends with a measurement on its axis, or with a reset. A qubit that has
just been reset can also move for nothing.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...circuits.axes import Geometry, is_close
from ...circuits.blocks import Role, Unit
from ...circuits.controlled import SYMMETRIC_BASES, base_of
from ...circuits.operations import Op
from ..forms.runs import Form
from ..problem.outcome import LINKED, TELEPORTED, Outcome
from ..problem.problem import Problem

_WIDEST_IN_BRANCHES = 3  # such a gate becomes one conditioned gate for each value of its classical qubits


def classical_form(form: Form, geometry: Geometry) -> Form | None:
    """The form with each gate's classical operands last and out of its meeting, or None if it is the same."""
    problem = form.problem
    in_classical_run = np.isin(problem.run, list(form.classical_runs)) & problem.meets
    order, meeting, controls = (
        np.arange(len(problem.wire)),
        problem.meeting.copy(),
        problem.control_counts.copy(),
    )
    for gate in np.unique(problem.gate[in_classical_run]).tolist():
        first, unit = int(problem.starts[gate]), form.units[gate]
        members = [form.ops_around(gate)[index] for index in unit.members]
        able = _can_be_conditions(unit, members, geometry)
        absent = [place for place, yes in enumerate(able) if yes and in_classical_run[first + place]]
        absent = absent[: len(able) - 1]  # the gate runs where the one that is left is
        present = [place for place in range(len(able)) if place not in absent]
        order[first : first + len(able)] = np.array(present + absent) + first
        meeting[gate], controls[gate] = _what_meets(unit, present)
    fresh = _after_resets(form)
    if np.array_equal(meeting, problem.meeting) and not fresh.any():
        return None
    columns = {name: getattr(problem, name)[order] for name in ("wire", "group", "run", "linkable")}
    problem = replace(problem, meeting=meeting, controls=controls, fresh=fresh[order], **columns)
    leads = [form.leads[operand] for operand in order.tolist()]
    return replace(form, problem=problem, leads=leads, is_classical=True)


def would_gain(classical: Problem, outcome: Outcome) -> bool:
    """Whether an outcome for the same gates as written pays for something that might now be free."""
    kinds, wires, _, _, groups = outcome.events.T
    is_free = ~classical.meets & (classical.linkable != 0)
    reborn = classical.wire[classical.resets]
    copied = np.isin(groups[kinds == LINKED], classical.group[is_free]).any()
    return bool(copied or np.isin(wires[np.isin(kinds, (LINKED, TELEPORTED))], reborn).any())


def _can_be_conditions(unit: Unit, members: list[Op], geometry: Geometry) -> list[bool]:
    """For each qubit, whether lowering can put a condition on its value in its place."""
    width, gate = len(unit.qubits), members[0].action
    if unit.role is not Role.GATE or (width > 2 and any(op.action.is_unbound for op in members)):
        return [False] * width
    base = base_of(gate) if len(members) == 1 else None
    if base is not None and width == 2 and base.name in SYMMETRIC_BASES:
        return [True, True]
    controls = unit.controls or (width - 1 if base is not None else 0)
    able = [place < controls for place in range(width)]
    is_one_gate = len(members) == 1 or not unit.controls
    if is_one_gate and width <= _WIDEST_IN_BRANCHES and geometry.matrix(members, unit.qubits) is not None:
        return [passage is not None and is_close(*passage) for passage in geometry.axes(members, unit.qubits)]
    return able


def _what_meets(unit: Unit, present: list[int]) -> tuple[int, int]:
    """How many operands must meet, and how many of those are the controls of a conjunction."""
    controls = sum(place < unit.controls for place in present)
    if not unit.controls or controls == len(present):
        return len(present), 0
    return (len(present), controls) if controls else (0, 0)


def _after_resets(form: Form) -> np.ndarray:
    """Whether nothing but bare barriers has come on each operand's wire since a reset."""
    problem = form.problem
    fresh = np.zeros(len(problem.wire), bool)
    following = np.full(len(problem.wire), -1)
    before, after = problem.by_wire[:-1], problem.by_wire[1:]
    following[before] = np.where(problem.wire[before] == problem.wire[after], after, -1)
    for operand in form.resets:
        while (operand := following[operand]) >= 0:
            fresh[operand] = True
            is_barrier = form.units[problem.gate[operand]].role is Role.BARRIER
            if not is_barrier or form.group_leads[problem.group[operand]]:
                break
    return fresh
