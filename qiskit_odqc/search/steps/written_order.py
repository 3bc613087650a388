"""Puts an outcome's gates back in the order written, wherever that changes no transfer.

The beam runs whatever is free at once. That is harmless to the unitary, but the order of commuting gates
decides where an error spreads. So each event gets a *deadline*, the first gate that has to wait for it,
and the events are sorted by that. A gate then runs early only if an earlier one's transfer needs it to.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...support.compiled import entry_point, inlined
from ..problem.outcome import DROPPED, EXCHANGED, FENCE, LINKED, RAN, SPREAD, Outcome

_NEVER, _NO_GROUP = 2**31 - 1, -1
# Of the events seen so far, going backwards: the earliest deadline in the wire's latest group, and after it.
_WIRE = np.dtype([("group", "i8"), ("within", "i8"), ("beyond", "i8")])


class _Gates(NamedTuple):
    starts: np.ndarray
    meeting: np.ndarray
    wire: np.ndarray
    group: np.ndarray


def in_written_order(outcome: Outcome) -> Outcome:
    problem, events = outcome.problem, outcome.events
    columns = (problem.starts, problem.meeting, problem.wire, problem.group)
    gates = _Gates(*(np.ascontiguousarray(column, np.int32) for column in columns))
    deadlines = np.where(np.isin(events[:, 0], (RAN, SPREAD)), events[:, 1], _NEVER).astype(np.int64)
    deadlines[events[:, 0] == FENCE] = [span.stop - 1 for span in problem.spans]
    wires = np.full(problem.num_qubits + 1, np.array((_NO_GROUP, _NEVER, _NEVER), _WIRE))
    uses_network = np.ones(len(events), np.bool_)
    _tighten(events, gates, outcome.homes.astype(np.int64), uses_network, wires, deadlines)
    return replace(outcome, events=events[np.argsort(deadlines, kind="stable")])


@inlined
def _is_gate(kind: int) -> bool:
    return kind in (RAN, SPREAD)


@inlined
def _is_move(kind: int) -> bool:
    return not _is_gate(kind) and kind not in (LINKED, DROPPED, FENCE)


@inlined
def _find_local_gates(events: np.ndarray, gates: _Gates, homes: np.ndarray, uses_network: np.ndarray) -> None:
    for row in range(len(events)):
        kind, subject, source = events[row, 0], events[row, 1], events[row, 2]
        if kind == RAN:
            uses_network[row] = False
            for index in range(gates.starts[subject], gates.starts[subject] + gates.meeting[subject]):
                uses_network[row] |= homes[gates.wire[index]] != source
        elif _is_move(kind):
            homes[subject] = events[row, 3]
            if kind == EXCHANGED:
                homes[events[row, 4]] = source


@inlined
def _join(wires: np.ndarray, wire: int, group: int, deadline: int) -> int:
    """An event of `group` precedes the wire's later groups. A move is in none, and so precedes everything."""
    state = wires[wire]
    if group != state.group or group == _NO_GROUP:
        state.group, state.within, state.beyond = group, _NEVER, min(state.within, state.beyond)
    deadline = min(deadline, state.beyond)
    state.within = min(state.within, deadline)
    return deadline


@inlined
def _join_all(events: np.ndarray, row: int, gates: _Gates, wires: np.ndarray, deadline: int) -> int:
    kind, subject, detail = events[row, 0], events[row, 1], events[row, 4]
    if _is_gate(kind):
        for index in range(gates.starts[subject], gates.starts[subject + 1]):
            deadline = _join(wires, gates.wire[index], gates.group[index], deadline)
    elif kind not in (DROPPED, FENCE):
        deadline = _join(wires, subject, detail if kind == LINKED else _NO_GROUP, deadline)
        if kind == EXCHANGED:
            deadline = _join(wires, detail, _NO_GROUP, deadline)
    return deadline


@entry_point
def _tighten(
    events: np.ndarray,
    gates: _Gates,
    homes: np.ndarray,
    uses_network: np.ndarray,
    wires: np.ndarray,
    deadlines: np.ndarray,
) -> None:
    """Whatever uses the network keeps its order, since the QPUs' limits were checked in it.

    Transfers in a row share one deadline, since a QPU may be overfull between them.
    """
    _find_local_gates(events, gates, homes, uses_network)
    network_deadline, stop = _NEVER, len(events)
    while stop:
        first = stop - 1
        while first and not (_is_gate(events[first, 0]) or _is_gate(events[first - 1, 0])):
            first -= 1
        deadline = network_deadline if uses_network[first] else _NEVER
        for _ in range(2):  # once to find the deadline, and once to leave it on every wire
            for row in range(stop - 1, first - 1, -1):
                deadline = _join_all(events, row, gates, wires, min(deadline, deadlines[row]))
                deadlines[row] = deadline
        if uses_network[first]:
            network_deadline = deadline
        stop = first
