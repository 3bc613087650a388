"""The way of last resort to run a gate. It needs only one communication qubit on each QPU."""

from __future__ import annotations

import numpy as np

from ...support.compiled import inlined, kernel, widened
from ..problem.outcome import EXCHANGED, TELEPORTED
from ..problem.topology import UNREACHABLE
from .gates import run_gate
from .tables import NONE, State, Tables
from .transfers import drop_every_copy, is_operand, link, log, rehome, revisit, teleport


@kernel
def trade_places(tables: Tables, state: State, wire: int, target: int, other: int) -> None:
    """Move `wire` to `target`, and `other`, unless it is NONE, the opposite way. No copy may be live."""
    source = widened(state.wires[wire].home)
    if other != NONE and tables.qpus[target].slots - state.qpus[target].held < 2:
        wire, other, source, target = other, wire, target, source
    if other != NONE and tables.qpus[target].slots - state.qpus[target].held < 2:
        # Neither side can hold an arrival while it sends, so three remote CX gates make the swap.
        state.words[0] += 3 * tables.routes[source, target].cost
        log(state, EXCHANGED, wire, source, target, other)
        rehome(state, wire, target)
        rehome(state, other, source)
        return
    for traveller, destination in ((wire, target), (other, source)):
        if traveller != NONE:
            teleport(tables, state, traveller, destination, TELEPORTED)


@inlined
def _meeting_place(tables: Tables, state: State) -> tuple[int, bool]:
    """Where the cursor's gate will run, and whether its last operand to arrive may come as a copy."""
    gate = tables.gates[state.control.cursor]
    linkable = True
    for index in range(gate.start, gate.start + gate.meeting):
        linkable &= tables.operands[index].linkable != 0
    site, least = NONE, np.inf
    for qpu in range(len(tables.qpus)):
        distance = 0
        for index in range(gate.start, gate.start + gate.meeting):
            distance += tables.routes[state.wires[tables.operands[index].wire].home, qpu].distance
        if tables.qpus[qpu].capacity >= gate.meeting - linkable and distance < least:
            site, least = qpu, distance
    return site, linkable


@inlined
def _absent(tables: Tables, state: State, site: int) -> int:
    gate, count = tables.gates[state.control.cursor], 0
    for index in range(gate.start, gate.start + gate.meeting):
        count += state.wires[tables.operands[index].wire].home != site
    return count


@inlined
def _displaced(tables: Tables, state: State, qpu: int) -> int:
    """The qubit that makes way on `qpu`, not an operand if that can be helped; NONE if there is room."""
    chosen = NONE
    if state.qpus[qpu].homes == tables.qpus[qpu].capacity:
        for wire in range(state.control.num_qubits):
            if state.wires[wire].home == qpu:
                chosen = wire
                if not is_operand(tables, state.control.cursor, wire):
                    break
    return chosen


@kernel
def walk_and_run(tables: Tables, state: State, journal: np.ndarray) -> None:
    """Bring the operands together through data qubits, and undo that afterwards if qubits must stay put."""
    drop_every_copy(state)
    gate = tables.gates[state.control.cursor]
    site, linkable = _meeting_place(tables, state)
    steps = 0
    for index in range(gate.start, gate.start + gate.meeting):
        wire = tables.operands[index].wire
        while state.wires[wire].home != site:
            source = state.wires[wire].home
            in_reach = tables.routes[source, site].cost < UNREACHABLE
            if in_reach and linkable and _absent(tables, state, site) == 1:
                link(tables, state, wire, site)
                break
            target = site if in_reach else tables.routes[source, site].walk
            other = _displaced(tables, state, target)
            trade_places(tables, state, wire, target, other)
            journal[steps, 0], journal[steps, 1], journal[steps, 2] = wire, source, other
            steps += 1
        revisit(state, wire)
    run_gate(tables, state, state.control.cursor, site)
    if state.control.frozen:
        drop_every_copy(state)
        for step in range(steps - 1, -1, -1):
            trade_places(tables, state, journal[step, 0], journal[step, 1], journal[step, 2])
