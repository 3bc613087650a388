"""The window: the coming gates by which the states at one cursor are ranked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.compiled import Record, inlined, kernel, pop_bit
from .tables import NONE, State, Tables

REACH = 1 << 14  # gates further ahead than this are not looked at
_VISIT_PRICE = 1.5  # two pairs, but a move could serve later gates too

COMING_GATE = np.dtype(
    [
        ("bit", "i8"),  # of the gate in a state's `done`; 0 beyond the ring
        ("word", "i4"),
        ("first", "i4"),  # in `members`, where the hinted host leads
        ("size", "i4"),
        ("site", "i2"),  # a hinted third QPU, or NONE
        ("controls", "i2"),  # of a conjunction that may spread, whose members then keep their order
        ("weight", "f8"),
    ]
)
MEMBER = np.dtype(
    [
        ("wire", "i4"),
        ("opens", "i4"),  # the run, if this is its first operand in the window; else NONE
        ("born", "i4"),
        ("price", "f4"),  # in pairs, of bringing it to another QPU
    ]
)
FRONT = np.dtype(
    [
        ("place", "i4"),  # in `by_wire`, of the wire's first operand after the cursor
        ("run", "i4"),  # its last in the window, or NONE if it is not there
        ("goal", "i4"),  # the QPU on which it must end a body
    ]
)
SIGHT = np.dtype(
    [
        ("gates", "i8"),
        ("wires", "i8"),
        ("lookahead", "i8"),
        ("homing", "i8"),  # whether qubits must end at their goals
        ("horizon", "f8"),
        ("remote_penalty", "f8"),
    ]
)


class Window(NamedTuple):
    gates: np.ndarray
    members: np.ndarray
    wires: np.ndarray  # of the members, each once, so that no step takes longer on a wider circuit
    fronts: np.ndarray  # one a wire
    in_sight: np.ndarray  # bit i: the gate i places after the cursor is in sight
    decays: np.ndarray  # the weight of a wire's first, second, ... coming run; the last is 0
    sight: Record


@kernel
def clear_window(window: Window) -> None:
    for wire in window.wires[: window.sight.wires]:
        window.fronts[wire].run = NONE
    window.sight.gates = window.sight.wires = 0


@inlined
def _front(tables: Tables, state: State, window: Window, wire: int) -> Record:
    """The wire's front, brought up to the cursor."""
    front = window.fronts[wire]
    while tables.by_wire[front.place].gate <= state.control.cursor:
        front.place += 1
    return front


@kernel
def look_along(tables: Tables, state: State, window: Window, wire: int) -> None:
    """Bring the wire's coming gates into sight."""
    first, cursor = _front(tables, state, window, wire).place, state.control.cursor
    last_rank = tables.by_wire[first].rank + len(window.decays) - 2
    for place in range(first, first + window.sight.lookahead):
        operand = tables.by_wire[place]
        ahead = operand.gate - cursor
        if ahead >= REACH or operand.rank > last_rank:
            break
        window.in_sight[ahead >> 6] |= operand.meets << (ahead & 63)


@inlined
def _add_member(tables: Tables, state: State, window: Window, member: Record, operand: Record) -> float:
    """Fill in the member, and return how much it weighs."""
    front = _front(tables, state, window, operand.wire)
    if front.run == NONE:
        window.wires[window.sight.wires] = operand.wire
        window.sight.wires += 1
    member.wire, member.born = operand.wire, operand.born
    member.price = 1.0 if operand.linkable else _VISIT_PRICE
    member.opens, front.run = NONE if front.run == operand.run else operand.run, operand.run
    return window.decays[min(operand.rank - tables.by_wire[front.place].rank, len(window.decays) - 1)]


@inlined
def _add_gate(tables: Tables, state: State, window: Window, gate: int, first: int) -> int:
    item, coming = tables.gates[gate], window.gates[window.sight.gates]
    window.sight.gates += 1
    coming.controls = item.controls if item.meeting > 3 else 0
    host, weight = 0 if coming.controls else max(item.hint, 0), 0.0
    for offset in range(item.meeting):
        operand = tables.operands[item.start + (host if offset == 0 else 0 if offset == host else offset)]
        weight += _add_member(tables, state, window, window.members[first + offset], operand)
    coming.first, coming.size, coming.site = first, item.meeting, ~item.hint if item.hint < 0 else NONE
    coming.word = gate >> 6 & len(state.done) - 1
    coming.bit = 1 << (gate & 63) if gate < state.control.limit else 0
    horizon = window.sight.horizon
    coming.weight = weight * horizon / (item.meeting * (horizon + gate - state.control.cursor))
    return first + item.meeting


@kernel
def fill_window(tables: Tables, state: State, window: Window) -> None:
    """Put the gates that are in sight into the window, in their order."""
    members = 0
    for word in range(len(window.in_sight)):
        bits, window.in_sight[word] = window.in_sight[word], 0
        while bits:
            bit, bits = pop_bit(bits)
            members = _add_gate(tables, state, window, state.control.cursor + 64 * word + bit, members)
