"""The beam search over gates, and the replay of its best path.

1. All states have run the gates before the cursor, and any later ones that were free.
2. A state in which the cursor's gate is not free branches on the ways to run it.
3. The best distinct states by cost plus estimate go on. Their actions are kept as a tree, the trail.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import Record, entry_point, inlined, kernel, mixed
from .actions import KEEP, WALK, Scratch, add_action, assemble_and_run, list_actions
from .gates import free_site, run_free_gates, run_gate
from .lookahead import Window, estimate, look_along, open_window
from .tables import NONE, State, Tables
from .transfers import drop_every_copy, has_run, move
from .walking import trade_places, walk_and_run

STATUS = np.dtype(
    [
        ("size", "i8"),  # states in the beam
        ("side", "i8"),  # which half of the pool holds them
        ("stop", "i8"),  # the end of the stretch being searched
        ("trail", "i8"),  # nodes in use, or while replaying the next action
        ("work", "i8"),  # roughly in nanoseconds, but counted
        ("candidates", "i8"),
        ("obedient", "i8"),  # take the first action that works
        ("margin", "f8"),  # states this much worse than the best are dropped
    ]
)
WORK_PER_CANDIDATE = 400
WORK_PER_COMING_GATE = 7


class Beam(NamedTuple):
    pool: np.ndarray  # [side, state, word]
    nodes: np.ndarray  # [side, state]: its last node in the trail
    scores: np.ndarray
    keys: np.ndarray
    origins: np.ndarray  # the action that made each new state
    actions: np.ndarray
    trail: np.ndarray  # actions whose parent is the node before
    status: Record


@inlined
def _load(state: State, beam: Beam, index: int) -> None:
    for word in range(len(state.words)):
        state.words[word] = beam.pool[beam.status.side, index, word]
    state.control.pending, state.control.site = 0, NONE


@inlined
def _store(state: State, beam: Beam, side: int, index: int) -> None:
    for word in range(len(state.words)):
        beam.pool[side, index, word] = state.words[word]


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
    """Where the cursor's gate is marked in `state.words`."""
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
            _load(state, beam, index)
            blocked = not _run_if_free(tables, state)
            _store(state, beam, beam.status.side, index)
        if blocked:
            count = list_actions(tables, state, scratch.evictions, beam.actions, count)
        else:
            count = add_action(beam.actions, count, KEEP, NONE, NONE, NONE)
        for action in range(first, count):
            beam.actions[action].parent = index
    return count


@kernel
def _look_ahead(tables: Tables, state: State, window: Window, beam: Beam, count: int) -> None:
    if len(beam.scores) > 1:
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
    open_window(tables, state, window)


@kernel
def _key(state: State, outlook: float) -> int:
    """Equal for states that differ only in copies that the coming gates do not need."""
    key = int(outlook * 1024)
    for wire in range(len(state.wires)):
        key = mixed(key, state.wires[wire].home)
    for word in state.done:
        key = mixed(key ^ key >> 29, word)
    return key


@kernel
def _worst(beam: Beam) -> int:
    worst = 0
    for index in range(1, len(beam.scores)):
        if beam.scores[index] > beam.scores[worst]:
            worst = index
    return worst


@kernel
def _place_for(beam: Beam, size: int, worst: int, key: int, score: float) -> int:
    """The index that a new state takes, or NONE if an equal one is there for no more."""
    for index in range(size):
        if beam.keys[index] == key:
            return index if score < beam.scores[index] else NONE
    return size if size < len(beam.scores) else worst


@kernel
def _select(tables: Tables, state: State, scratch: Scratch, window: Window, beam: Beam, count: int) -> int:
    """Try the actions, keep the best results on the other side of the pool, and return how many."""
    size, worst, cutoff, served = 0, 0, np.inf, NONE
    for index in range(count):
        action = beam.actions[index]
        if action.parent == served and (action.kind == WALK or beam.status.obedient):
            continue
        _load(state, beam, action.parent)
        if not _perform(tables, state, scratch, action):
            continue
        served = action.parent
        outlook = estimate(tables, state, window, cutoff - state.words[0])
        score = state.words[0] + outlook
        key = _key(state, outlook) if score < cutoff else 0
        place = _place_for(beam, size, worst, key, score) if score < cutoff else NONE
        if place != NONE:
            _store(state, beam, 1 - beam.status.side, place)
            beam.scores[place], beam.keys[place], beam.origins[place] = score, key, index
            size = max(size, place + 1)
            cutoff = min(cutoff, score + beam.status.margin)
            if size == len(beam.scores):
                worst = _worst(beam)
                cutoff = min(cutoff, beam.scores[worst])
    return size


@kernel
def _extend_trail(beam: Beam, size: int) -> None:
    status = beam.status
    for index in range(size):
        action = beam.actions[beam.origins[index]]
        node = beam.nodes[status.side, action.parent]
        if action.kind != KEEP:
            beam.trail[status.trail] = action
            beam.trail[status.trail].parent = node
            node = status.trail
            status.trail += 1
        beam.nodes[1 - status.side, index] = node
    status.size, status.side = size, 1 - status.side


@inlined
def _set_limit(state: State, stop: int) -> None:
    state.control.limit = min(stop, state.control.cursor + 64 * len(state.done))


@kernel
def _search(tables: Tables, state: State, scratch: Scratch, window: Window, beam: Beam, work: int) -> None:
    status = beam.status
    while state.control.cursor < status.stop and status.work < work:
        if status.trail + len(beam.scores) > len(beam.trail):
            return
        _set_limit(state, status.stop)
        count = _branch(tables, state, scratch, beam)
        if count > status.size:
            _look_ahead(tables, state, window, beam, count)
            _extend_trail(beam, _select(tables, state, scratch, window, beam, count))
            status.candidates += count
            each = WORK_PER_CANDIDATE + len(state.words) // 2 + WORK_PER_COMING_GATE * window.sight.gates
            status.work += (count + 2) * each
        word, bit = _cursor_bit(state)
        for index in range(status.size):
            beam.pool[status.side, index, word] &= ~bit
        status.work += 20 * status.size
        state.control.cursor += 1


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
def advance(tables: Tables, state: State, scratch: Scratch, window: Window, beam: Beam, work: int) -> None:
    """Search towards `status.stop` until `work` is done; or, if the log is on, replay the trail in order.

    The two share an entry point so that their kernels are compiled once.
    """
    if state.control.logged == NONE:
        _search(tables, state, scratch, window, beam, work)
    else:
        _replay(tables, state, scratch, beam)


@entry_point
def best_path(beam: Beam, path: np.ndarray) -> int:
    """Write the best state's nodes into `path`, last first, and return how many there are."""
    best = 0
    for index in range(beam.status.size):
        if beam.scores[index] < beam.scores[best]:
            best = index
    node, length = beam.nodes[beam.status.side, best], 0
    while node != NONE:
        path[length] = node
        node, length = beam.trail[node].parent, length + 1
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
