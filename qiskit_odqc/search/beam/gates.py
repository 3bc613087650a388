"""Running gates, including every one that a transfer has made free."""

from __future__ import annotations

from ...support.compiled import Record, inlined, kernel, lowest_bit
from ..problem.outcome import RAN, REBORN
from ..problem.topology import UNREACHABLE
from .tables import BLANK, NEVER, NONE, State, Tables
from .transfers import drop_copies, has_run, log, rehome, revisit

_REBIRTH_LOOKAHEAD = 32  # operands


@inlined
def presence(state: State, operand: Record) -> int:
    """The QPUs on which the operand is available, as a bit mask."""
    wire = state.wires[operand.wire]
    return 1 << wire.home | (wire.copies if wire.run == operand.run else 0)


@inlined
def _open_group(tables: Tables, state: State, wire: int) -> int:
    return tables.by_wire[state.wires[wire].next].group


@inlined
def free_site(tables: Tables, state: State, gate: int) -> int:
    """A QPU on which the gate can run now for nothing, or NONE."""
    item = tables.gates[gate]
    common, homes = -1, 0
    for index in range(item.start, item.stop):
        operand = tables.operands[index]
        if operand.group != _open_group(tables, state, operand.wire):
            return NONE
        if index < item.start + item.meeting:
            common &= presence(state, operand)
            homes |= 1 << state.wires[operand.wire].home
    if common == 0:
        return NONE
    return lowest_bit(common & homes if common & homes else common)


@kernel
def finish_gate(tables: Tables, state: State, gate: int) -> None:
    """Mark the gate as run, and move its wires on."""
    item = tables.gates[gate]
    state.done[gate >> 6 & len(state.done) - 1] |= 1 << (gate & 63)
    for index in range(item.start, item.stop):
        operand = tables.operands[index]
        wire = state.wires[operand.wire]
        if wire.run != operand.run or operand.resets:
            drop_copies(state, operand.wire, -1)
            wire.run = BLANK if operand.resets else NONE
        while has_run(state, tables.by_wire[wire.next].gate):
            wire.next += 1
        if _open_group(tables, state, operand.wire) != operand.group:
            revisit(state, operand.wire)


@kernel
def _join_next_partner(tables: Tables, state: State, wire: int) -> None:
    """Give a blank wire its rebirth beside the first qubit that it must meet, if there is room."""
    home = target = state.wires[wire].home
    for place in range(state.wires[wire].next, state.wires[wire].next + _REBIRTH_LOOKAHEAD):
        operand = tables.by_wire[place]
        if operand.meets:
            first = tables.gates[operand.gate].start
            target = state.wires[tables.operands[first + (tables.operands[first].wire == wire)].wire].home
        if operand.meets or operand.resets or operand.gate == NEVER:
            break
    there, limits = state.qpus[target], tables.qpus[target]
    has_room = there.homes < limits.capacity and there.held < limits.slots
    if target != home and has_room and tables.routes[home, target].distance < UNREACHABLE:
        log(state, REBORN, wire, home, target, NONE)
        state.qpus[home].held -= 1
        there.held += 1
        rehome(state, wire, target)


@kernel
def run_gate(tables: Tables, state: State, gate: int, site: int) -> None:
    item = tables.gates[gate]
    # A gate that a blank wire need not travel for would end its chance to move for nothing. While a gate is
    # being assembled, the room may be a visitor's.
    if state.control.rebirth and not state.control.frozen and state.control.site == NONE:
        for index in range(item.start, item.stop):
            operand = tables.operands[index]
            if state.wires[operand.wire].run == BLANK and not operand.meets:
                _join_next_partner(tables, state, operand.wire)
        if item.meeting == 1:
            site = state.wires[tables.operands[item.start].wire].home
    finish_gate(tables, state, gate)
    log(state, RAN, gate, site, site, _host(tables, state, gate, site))
    if not state.control.sharing:
        for index in range(item.start, item.stop):
            drop_copies(state, tables.operands[index].wire, -1)


@inlined
def _host(tables: Tables, state: State, gate: int, site: int) -> int:
    """Where the gate ran, as hints for a later search."""
    item = tables.gates[gate]
    if state.control.logged == NONE or item.meeting == 0:
        return item.hint
    hints = ~site
    for offset in range(item.meeting):
        at_home = state.wires[tables.operands[item.start + offset].wire].home == site
        if at_home and (hints < 0 or offset == item.hint):
            hints = offset
    return hints


@kernel
def run_free_gates(tables: Tables, state: State) -> None:
    """Run whatever costs nothing, ahead of its turn if need be: that is how one copy covers many gates."""
    while state.control.pending:
        state.control.pending -= 1
        place = state.wires[state.stack[state.control.pending]].next
        operand = tables.by_wire[place]
        group = operand.group
        while operand.group == group and operand.gate < state.control.limit:
            if not has_run(state, operand.gate):
                site = free_site(tables, state, operand.gate)
                if site != NONE:
                    run_gate(tables, state, operand.gate, site)
            place += 1
            state.control.scanned += 1
            operand = tables.by_wire[place]
