"""Linking, dropping and moving qubits within the QPUs' limits.

A QPU has `slots` qubits in all. Copies may rest in spare data qubits, so a pair needs just one free slot
at each end and two at each relay. A function that returns False leaves the state unusable.
"""

from __future__ import annotations

from ...support.compiled import inlined, kernel, pop_bit
from ..problem.outcome import DROPPED, LINKED, REBORN, SETTLED, TELEPORTED
from ..problem.topology import UNREACHABLE
from .tables import BLANK, NEVER, NONE, State, Tables

_COPY_LOOKAHEAD = 48


@inlined
def log(state: State, kind: int, subject: int, source: int, target: int, group: int) -> None:
    row = state.control.logged
    if row != NONE:
        state.log[row, 0], state.log[row, 1], state.log[row, 2] = kind, subject, source
        state.log[row, 3], state.log[row, 4] = target, group
        state.control.logged += 1


@inlined
def revisit(state: State, wire: int) -> None:
    state.stack[state.control.pending] = wire
    state.control.pending += 1


@inlined
def has_run(state: State, gate: int) -> bool:
    """For a gate from the cursor on."""
    return gate < state.control.limit and state.done[gate >> 6 & len(state.done) - 1] >> (gate & 63) & 1 != 0


@inlined
def drop_copies(state: State, wire: int, qpus: int) -> None:
    qpus &= state.wires[wire].copies
    state.wires[wire].copies ^= qpus
    while qpus:
        qpu, qpus = pop_bit(qpus)
        state.qpus[qpu].held -= 1
        log(state, DROPPED, wire, qpu, qpu, NONE)


@kernel
def drop_every_copy(state: State) -> None:
    for wire in range(state.control.num_qubits):
        drop_copies(state, wire, -1)


@inlined
def is_operand(tables: Tables, gate: int, wire: int) -> bool:
    """Whether the wire must meet others for the gate."""
    item, found = tables.gates[gate], False
    for index in range(item.start, item.start + item.meeting):
        found |= tables.operands[index].wire == wire
    return found


@inlined
def _next_use(tables: Tables, state: State, wire: int, qpu: int) -> int:
    """The first gate that the wire's copy could serve. Copies of finished runs come last of all."""
    first = state.wires[wire].next
    for place in range(first, first + _COPY_LOOKAHEAD):
        operand = tables.by_wire[place]
        if operand.run != state.wires[wire].run:
            return NEVER + (place == first)
        if not has_run(state, operand.gate):
            gate = tables.gates[operand.gate]
            for index in range(gate.start, gate.start + gate.meeting):
                if state.wires[tables.operands[index].wire].home == qpu:
                    return operand.gate
    return NEVER - 1


@kernel
def _drop_least_useful(tables: Tables, state: State, qpu: int, spared: int) -> bool:
    chosen, latest = NONE, NONE
    for wire in range(state.control.num_qubits):
        if state.wires[wire].copies >> qpu & 1 and wire != spared:
            if qpu == state.control.site and is_operand(tables, state.control.cursor, wire):
                continue
            use = _next_use(tables, state, wire, qpu)
            if use > latest:
                chosen, latest = wire, use
    if chosen != NONE:
        drop_copies(state, chosen, 1 << qpu)
    return chosen != NONE


@inlined
def free_slots(tables: Tables, state: State, qpu: int, needed: int, spared: int) -> bool:
    """Drop copies, but none of the wire `spared`, until `needed` slots are free."""
    while state.qpus[qpu].held + needed > tables.qpus[qpu].slots:
        if not _drop_least_useful(tables, state, qpu, spared):
            return False
    return True


@kernel
def _make_pair(tables: Tables, state: State, source: int, target: int, spared: int) -> bool:
    """Pay for a pair, and free the slots along its route."""
    if tables.routes[source, target].cost == UNREACHABLE:
        return False
    state.words[0] += tables.routes[source, target].cost
    qpu = source
    while True:
        needed = 1 if qpu in (source, target) else 2
        if not free_slots(tables, state, qpu, needed, spared if qpu == source else -1):
            return False
        if qpu == target:
            return True
        qpu = tables.routes[qpu, target].hop


@inlined
def _nearest_source(tables: Tables, state: State, wire: int, target: int) -> int:
    source, copies = state.wires[wire].home, state.wires[wire].copies
    while copies:
        qpu, copies = pop_bit(copies)
        is_easier = _burden(tables, state, qpu, target) < _burden(tables, state, source, target)
        if is_easier and tables.qpus[qpu].communication > 1:
            source = qpu
    return source


@inlined
def _burden(tables: Tables, state: State, source: int, target: int) -> int:
    """Of equally near sources, one with a free slot evicts nothing."""
    return 2 * tables.routes[source, target].cost + (state.qpus[source].held == tables.qpus[source].slots)


@kernel
def link(tables: Tables, state: State, wire: int, target: int) -> bool:
    """Copy the wire to `target`, and to the relays on the way, for the run of its next gate."""
    item = state.wires[wire]
    operand = tables.by_wire[item.next]
    if item.run != operand.run:
        drop_copies(state, wire, -1)
        item.run = operand.run
    source = qpu = _nearest_source(tables, state, wire, target)
    if not _make_pair(tables, state, source, target, wire):
        return False
    log(state, LINKED, wire, source, target, operand.group)
    while qpu != target:
        qpu = tables.routes[qpu, target].hop
        item.copies |= 1 << qpu
        state.qpus[qpu].held += 1
    revisit(state, wire)
    return True


@inlined
def rehome(state: State, wire: int, target: int) -> None:
    old, new = state.qpus[state.wires[wire].home], state.qpus[target]
    old.homes -= 1
    new.homes += 1
    old.residents ^= state.wires[wire].salt
    new.residents ^= state.wires[wire].salt
    state.wires[wire].home = target


@kernel
def teleport(tables: Tables, state: State, wire: int, target: int, kind: int) -> bool:
    """If `target` is full the qubit waits in a communication qubit, and the caller must move one out."""
    source = state.wires[wire].home
    if kind == TELEPORTED and state.wires[wire].run == BLANK:
        kind = REBORN
        if tables.routes[source, target].distance == UNREACHABLE:
            return False
        if not free_slots(tables, state, target, 1, NONE):
            return False
    elif not _make_pair(tables, state, source, target, NONE):
        return False
    log(state, kind, wire, source, target, NONE)
    state.qpus[source].held -= 1
    state.qpus[target].held += 1
    rehome(state, wire, target)
    return True


@kernel
def move(tables: Tables, state: State, wire: int, target: int) -> bool:
    """Change the wire's home, for nothing if it has a copy there. It leaves a copy behind if it can."""
    item = state.wires[wire]
    revisit(state, wire)
    if not item.copies >> target & 1:
        coming = tables.by_wire[item.next]
        can_link = state.control.sharing and coming.linkable and coming.gate < state.control.limit
        if item.run == BLANK or not can_link:
            return teleport(tables, state, wire, target, TELEPORTED)
        if not link(tables, state, wire, target):
            return False
    log(state, SETTLED, wire, item.home, target, NONE)
    item.copies ^= 1 << target | 1 << item.home
    rehome(state, wire, target)
    return True
