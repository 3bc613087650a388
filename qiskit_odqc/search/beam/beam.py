"""The beam search over gates, and the replay of its best path.

1. All states have run the gates before the cursor, and any later ones that were free.
2. A state in which the cursor's gate is not free branches on the ways to run it.
3. The best distinct states by cost plus estimate go on. Their actions are kept as a tree, the trail.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.compiled import Record, entry_point, inlined, kernel, mixed
from .actions import KEEP, WALK, Scratch, add_action, assemble_and_run, list_actions
from .gates import free_site, run_free_gates, run_gate
from .heap import pop, push
from .lookahead import BATCH, Batch, add_to_batch, estimate
from .tables import NONE, State, Tables
from .transfers import drop_every_copy, has_run, move
from .walking import trade_places, walk_and_run
from .window import Window, clear_window, fill_window, look_along

STATUS = np.dtype(
    [
        ("size", "i8"),  # states in the beam
        ("side", "i8"),  # which half of the pool holds them
        ("stop", "i8"),  # the end of the stretch being searched
        ("trail", "i8"),  # nodes in use, or while replaying the next action
        ("work", "i8"),  # roughly in nanoseconds, but counted
        ("candidates", "i8"),
        ("follows_hints", "i8"),  # take the first action that works
        ("margin", "f8"),  # states this much worse than the best are dropped
    ]
)
# Fitted to the times of a few hundred passes, in nanoseconds.
WORK_PER_CANDIDATE, _WORK_PER_COMING_GATE, _WORK_PER_OPERAND = 300, 40, 20
_INDEX_BITS = 20  # of an entry in the heap, below its score
_RESOLUTION = 256  # steps of a score in each unit of cost


class Beam(NamedTuple):
    pool: np.ndarray  # [side, state, word], best first
    nodes: np.ndarray  # [side, state]: its last node in the trail
    keys: np.ndarray  # of the states chosen so far
    actions: np.ndarray
    heap: np.ndarray  # the actions that work, by score
    trail: np.ndarray  # actions whose parent is the node before
    status: Record


@kernel
def _load(state: State, stored: np.ndarray) -> None:
    for word in range(len(stored)):
        state.words[word] = stored[word]
    state.control.pending, state.control.site = 0, NONE


@kernel
def _store(state: State, stored: np.ndarray) -> None:
    for word in range(len(stored)):
        stored[word] = state.words[word]


@kernel
def _run_if_free(tables: Tables, state: State) -> bool:
    site = free_site(tables, state, state.control.cursor)
    if site != NONE:
        run_gate(tables, state, state.control.cursor, site)
        run_free_gates(tables, state)
    return site != NONE


@kernel
def _perform(tables: Tables, state: State, scratch: Scratch, action: Record) -> bool:
    if action.kind == WALK:
        walk_and_run(tables, state, scratch.journal)
    elif action.kind != KEEP and not assemble_and_run(tables, state, scratch, action):
        return False
    run_free_gates(tables, state)
    return True


@inlined
def _cursor_bit(state: State) -> tuple[int, int]:
    """Where the cursor's gate has its bit in `state.words`."""
    cursor, ring = state.control.cursor, len(state.done)
    return len(state.words) - ring + (cursor >> 6 & ring - 1), 1 << (cursor & 63)


@kernel
def _branch(tables: Tables, state: State, scratch: Scratch, beam: Beam) -> int:
    """List every state's actions, and return how many there are."""
    word, bit = _cursor_bit(state)
    count = 0
    for index in range(beam.status.size):
        first, blocked = count, False
        if not beam.pool[beam.status.side, index, word] & bit:
            _load(state, beam.pool[beam.status.side, index])
            blocked = not _run_if_free(tables, state)
            if not blocked:
                _store(state, beam.pool[beam.status.side, index])
        if blocked:
            count = list_actions(tables, state, scratch.evictions, beam.actions, count)
        else:
            count = add_action(beam.actions, count, KEEP, NONE, NONE, NONE)
        for action in range(first, count):
            beam.actions[action].parent = index
    return count


@kernel
def _look_ahead(tables: Tables, state: State, window: Window, beam: Beam, count: int) -> None:
    clear_window(window)
    if len(beam.keys) > 1:
        for wire in range(state.control.num_qubits):
            look_along(tables, state, window, wire)
    else:
        # The children of one state differ only in the wires that their actions touch.
        gate = tables.gates[state.control.cursor]
        for index in range(gate.start, gate.start + gate.meeting):
            look_along(tables, state, window, tables.operands[index].wire)
        for index in range(count):
            if beam.actions[index].evicted != NONE:
                look_along(tables, state, window, beam.actions[index].evicted)
    fill_window(tables, state, window)


@kernel
def _key(tables: Tables, state: State, ahead: int) -> int:
    """Equal for states that differ only in copies that the window does not need, or by swapping twin QPUs."""
    placement = 0
    for qpu in range(len(state.qpus)):
        part = mixed(state.qpus[qpu].residents + tables.qpus[qpu].twin, 0)
        placement ^= mixed(part ^ part >> 29, 0)
    key = mixed(placement, ahead)
    for word in state.done:
        key = mixed(key ^ key >> 29, word)
    return key


@kernel
def _rank_actions(
    tables: Tables, state: State, scratch: Scratch, window: Window, batch: Batch, beam: Beam, count: int
) -> int:
    """Try the actions, put those that work on the heap, and return how many they are."""
    ranked, size, served = 0, 0, NONE
    for index in range(count):
        action = beam.actions[index]
        if action.parent != served or not (action.kind == WALK or beam.status.follows_hints):
            _load(state, beam.pool[beam.status.side, action.parent])
            if _perform(tables, state, scratch, action):
                served = action.parent
                add_to_batch(tables, state, window, batch, size)
                # It waits just behind the heap, with its cost alone, until the batch is estimated.
                beam.heap[ranked + size] = state.words[0] * _RESOLUTION << _INDEX_BITS | index
                size += 1
        if size == BATCH or index == count - 1:
            estimate(tables, state, window, batch, size)
            for column in range(size):
                ahead = int(batch.totals[column] * _RESOLUTION + 0.5)
                push(beam.heap, ranked + column, beam.heap[ranked + column] + (ahead << _INDEX_BITS))
            ranked, size = ranked + size, 0
    return ranked


@inlined
def _extend_trail(beam: Beam, action: Record) -> int:
    """The node of the state that the action makes."""
    status = beam.status
    node = beam.nodes[status.side, action.parent]
    if action.kind == KEEP:
        return node
    beam.trail[status.trail] = action
    beam.trail[status.trail].parent = node
    status.trail += 1
    return status.trail - 1


@kernel
def _select(tables: Tables, state: State, scratch: Scratch, beam: Beam, ranked: int) -> None:
    """Make the best distinct states again, on the other side of the pool, and turn to that side."""
    status, size = beam.status, 0
    cutoff = (beam.heap[0] >> _INDEX_BITS) + status.margin * _RESOLUTION
    while ranked and size < len(beam.keys) and beam.heap[0] >> _INDEX_BITS < cutoff:
        entry, ranked = pop(beam.heap, ranked), ranked - 1
        action = beam.actions[entry & (1 << _INDEX_BITS) - 1]
        _load(state, beam.pool[beam.status.side, action.parent])
        _perform(tables, state, scratch, action)
        key, copies = _key(tables, state, (entry >> _INDEX_BITS) - state.words[0] * _RESOLUTION), 0
        for index in range(size):
            copies += beam.keys[index] == key
        if not copies:
            _store(state, beam.pool[1 - status.side, size])
            beam.keys[size], beam.nodes[1 - status.side, size] = key, _extend_trail(beam, action)
            size += 1
    status.size, status.side = size, 1 - status.side


@inlined
def _set_limit(state: State, stop: int) -> None:
    state.control.limit = min(stop, state.control.cursor + 64 * len(state.done))


@kernel
def _run_while_free(tables: Tables, state: State, beam: Beam) -> None:
    """Take a lone state up to the next gate that is not free, without copying it for each one that is."""
    status = beam.status
    _load(state, beam.pool[status.side, 0])
    while state.control.cursor < status.stop:
        _set_limit(state, status.stop)
        if not has_run(state, state.control.cursor) and not _run_if_free(tables, state):
            break
        status.work += _WORK_PER_OPERAND * (1 + state.control.scanned)
        _step(state)
    _store(state, beam.pool[status.side, 0])


@inlined
def _step(state: State) -> None:
    word, bit = _cursor_bit(state)
    state.words[word] &= ~bit
    state.control.scanned = 0
    state.control.cursor += 1


@kernel
def _search(
    tables: Tables, state: State, scratch: Scratch, window: Window, batch: Batch, beam: Beam, work: int
) -> None:
    status = beam.status
    while state.control.cursor < status.stop and status.work < work:
        if status.trail + len(beam.keys) > len(beam.trail):
            return
        _set_limit(state, status.stop)
        count = _branch(tables, state, scratch, beam)
        if count > status.size:
            if not status.follows_hints:
                _look_ahead(tables, state, window, beam, count)
            ranked = _rank_actions(tables, state, scratch, window, batch, beam, count)
            _select(tables, state, scratch, beam, ranked)
            status.candidates += count
            status.work += count * (WORK_PER_CANDIDATE + len(state.words) + window.sight.gates)
            status.work += _WORK_PER_COMING_GATE * window.sight.gates
        word, bit = _cursor_bit(state)
        for index in range(status.size):
            beam.pool[status.side, index, word] &= ~bit
        status.work += _WORK_PER_OPERAND * (status.size + state.control.scanned)
        _step(state)
        if status.size == 1:
            _run_while_free(tables, state, beam)


@kernel
def _replay(tables: Tables, state: State, scratch: Scratch, beam: Beam) -> None:
    status = beam.status
    while state.control.cursor < status.stop and 2 * state.control.logged < len(state.log):
        _set_limit(state, status.stop)
        if not has_run(state, state.control.cursor) and not _run_if_free(tables, state):
            _perform(tables, state, scratch, beam.trail[status.trail])
            status.trail += 1
        word, bit = _cursor_bit(state)
        state.words[word] &= ~bit
        state.control.cursor += 1


@entry_point
def advance(
    tables: Tables, state: State, scratch: Scratch, window: Window, batch: Batch, beam: Beam, work: int
) -> None:
    """Search towards `status.stop` until `work` is done; or, if the log is on, replay the trail in order.

    The two share an entry point so that their kernels are compiled once.
    """
    if state.control.logged == NONE:
        _search(tables, state, scratch, window, batch, beam, work)
    else:
        _replay(tables, state, scratch, beam)


@entry_point
def trace_back(trail: np.ndarray, node: int, path: np.ndarray) -> int:
    """Write the node and its ancestors into `path`, last first, and return how many there are."""
    length = 0
    while node != NONE:
        path[length] = node
        node, length = trail[node].parent, length + 1
    return length


RELEASE, MOVE, TRADE = range(3)


@entry_point
def migrate(tables: Tables, state: State, kind: int, wire: int, target: int, other: int) -> None:
    """One step of a rearrangement between stretches."""
    state.control.site = NONE
    if kind == MOVE:
        move(tables, state, wire, target)
    else:
        drop_every_copy(state)
        if kind == TRADE:
            trade_places(tables, state, wire, target, other)
    state.control.pending = 0
