"""Estimating what the coming gates will cost from a state, to rank it against others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import Record, inlined, kernel, lowest_bit
from ..topology import UNIT
from .spreading import plan_trees
from .tables import BLANK, NONE, State, Tables

REACH = 1 << 14  # gates further ahead than this are not looked at
_VISIT_PRICE = 1.5  # two pairs, but a move could serve later gates too

COMING_GATE = np.dtype(
    [
        ("bit", "i8"),  # of the gate in a state's `done`; 0 beyond the ring
        ("word", "i4"),
        ("first", "i4"),  # in `members`, where the advised host leads
        ("size", "i4"),
        ("site", "i4"),  # an advised third QPU, or NONE
        ("controls", "i8"),  # of a conjunction that may spread, whose members then keep their order
        ("weight", "f8"),
    ]
)
COMING_RUN = np.dtype(
    [
        ("present", "i8"),  # bit mask of QPUs
        ("home", "i4"),  # or NONE after a reset that is still to come, when it can be anywhere
        ("wire", "i4"),
        ("run", "i4"),
        ("born", "i4"),
        ("price", "f8"),
    ]
)
LANE_FRONT = np.dtype([("place", "i4"), ("run", "i4"), ("goal", "i4")])
SIGHT = np.dtype(
    [
        ("gates", "i8"),
        ("runs", "i8"),
        ("depth", "i8"),  # the most gates taken from one lane
        ("homing", "i8"),  # whether qubits must end at their goals
        ("patience", "f8"),  # a gate this many places ahead counts half
        ("friction", "f8"),  # the price of a remote gate that a copy may cover, in pairs
    ]
)


class Window(NamedTuple):
    """The coming gates and their runs, shared by all states at one cursor."""

    gates: np.ndarray
    members: np.ndarray
    runs: np.ndarray
    fronts: np.ndarray
    marks: np.ndarray  # bit i: the gate i places after the cursor is in sight
    decays: np.ndarray  # the weight of a wire's first, second, ... coming run
    sight: Record


@inlined
def _front_rank(tables: Tables, state: State, window: Window, wire: int) -> int:
    front = window.fronts[wire]
    while tables.operands[tables.lanes[front.place]].gate <= state.control.cursor:
        front.place += 1
    return tables.operands[tables.lanes[front.place]].rank


@kernel
def look_along(tables: Tables, state: State, window: Window, wire: int) -> None:
    """Mark the wire's coming gates for the next window."""
    last_rank = _front_rank(tables, state, window, wire) + len(window.decays) - 1
    first = window.fronts[wire].place
    for place in range(first, first + window.sight.depth):
        operand = tables.operands[tables.lanes[place]]
        ahead = operand.gate - state.control.cursor
        if ahead >= REACH or operand.rank > last_rank:
            break
        if tables.gates[operand.gate].meeting > 1:
            window.marks[ahead >> 6] |= 1 << (ahead & 63)


@inlined
def _coming_run(window: Window, operand: Record) -> int:
    index = window.fronts[operand.wire].run
    if index >= window.sight.runs or window.runs[index].run != operand.run:
        index = window.fronts[operand.wire].run = window.sight.runs
        window.sight.runs += 1
        run = window.runs[index]
        run.wire, run.run, run.price = operand.wire, operand.run, 1.0 if operand.linkable else _VISIT_PRICE
        run.born = operand.born
    return index


@inlined
def _add_gate(tables: Tables, state: State, window: Window, gate: int, first: int) -> int:
    item, coming = tables.gates[gate], window.gates[window.sight.gates]
    window.sight.gates += 1
    weight = 0.0
    for offset in range(item.meeting):
        operand = tables.operands[item.start + offset]
        window.members[first + offset] = _coming_run(window, operand)
        runs_ahead = operand.rank - _front_rank(tables, state, window, operand.wire)
        weight += window.decays[runs_ahead] if runs_ahead < len(window.decays) else 0.0
    coming.controls = item.controls if item.meeting > 3 else 0
    host = first if coming.controls else first + max(item.advice, 0)
    window.members[first], window.members[host] = window.members[host], window.members[first]
    coming.first, coming.size, coming.site = first, item.meeting, ~item.advice if item.advice < 0 else NONE
    coming.word = gate >> 6 & len(state.done) - 1
    coming.bit = 1 << (gate & 63) if gate < state.control.limit else 0
    coming.weight = weight / item.meeting / (1 + (gate - state.control.cursor) / window.sight.patience)
    return first + item.meeting


@kernel
def open_window(tables: Tables, state: State, window: Window) -> None:
    """Turn the marks into the window, in the gates' order."""
    window.sight.gates = window.sight.runs = members = 0
    for word in range(len(window.marks)):
        marks, window.marks[word] = window.marks[word], 0
        while marks:
            gate = state.control.cursor + 64 * word + lowest_bit(marks)
            marks &= marks - 1
            members = _add_gate(tables, state, window, gate, members)


@inlined
def _distance(tables: Tables, state: State, present: int, site: int) -> int:
    if state.control.uniform:
        return UNIT
    least = tables.routes[lowest_bit(present), site].distance
    while present:
        least = min(least, tables.routes[lowest_bit(present), site].distance)
        present &= present - 1
    return least


@kernel
def _imagine_spreading(tables: Tables, state: State, window: Window, gate: Record) -> float:
    controls, targets, common = 0, 0, -1
    for offset in range(gate.size):
        run = window.runs[window.members[gate.first + offset]]
        common &= run.present
        if run.home != NONE and offset < gate.controls:
            controls |= 1 << run.home
        elif run.home != NONE:
            targets |= 1 << run.home
    if common:
        return 0.0
    return plan_trees(tables, controls if controls else targets, targets, state.control.uniform)[0]


@inlined
def _imagine_gate(tables: Tables, state: State, window: Window, gate: Record) -> float:
    """The price of running the gate with copies alone, which then stay for the rest of their runs."""
    if gate.controls:
        return _imagine_spreading(tables, state, window, gate)
    host = window.runs[window.members[gate.first]]
    others, apart = -1, False
    for member in range(gate.first + 1, gate.first + gate.size):
        others &= window.runs[window.members[member]].present
        apart |= window.runs[window.members[member]].home != host.home
    price = window.sight.friction * UNIT * (apart and others != -1 and host.home != NONE)
    if others & host.present:
        return price
    site = gate.site if gate.site != NONE else lowest_bit(others) if gate.size > 2 and others else host.home
    if site == NONE:
        site = lowest_bit(window.runs[window.members[gate.first + 1]].present)
    for member in range(gate.first, gate.first + gate.size):
        run = window.runs[window.members[member]]
        if not run.present >> site & 1:
            price += run.price * _distance(tables, state, run.present, site)
            run.present |= 1 << site
    return price


@inlined
def _way_home(tables: Tables, state: State, window: Window) -> float:
    total = 0.0
    for wire in range(state.control.num_qubits if window.sight.homing else 0):
        total += tables.routes[state.wires[wire].home, window.fronts[wire].goal].distance
    return total


@kernel
def estimate(tables: Tables, state: State, window: Window, enough: float) -> float:
    """The weighted price of the window's gates, or any value above `enough` once it passes that."""
    for index in range(window.sight.runs):
        run = window.runs[index]
        wire = state.wires[run.wire]
        run.home, run.present = wire.home, 1 << wire.home | (wire.copies if wire.run == run.run else 0)
        if run.born >= wire.next - (wire.run == BLANK):
            run.home, run.present = NONE, -1
    total = _way_home(tables, state, window)
    for index in range(window.sight.gates):
        gate = window.gates[index]
        if not state.done[gate.word] & gate.bit:
            total += gate.weight * _imagine_gate(tables, state, window, gate)
            if total > enough:
                break
    return total
