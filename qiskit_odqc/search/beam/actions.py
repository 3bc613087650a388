"""The ways to run a gate whose operands are apart: listing them, and carrying one out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.compiled import Record, inlined, kernel, lowest_bit, pop_bit, widened
from ..problem.outcome import RETURNED, VISITED
from .evictions import Evictions, rank_evictions
from .gates import presence, run_gate
from .spreading import homes_touched, plan_trees, spread_and_run
from .tables import NONE, State, Tables
from .transfers import drop_copies, link, move, teleport

ACTION = np.dtype(
    [
        ("kind", "i2"),
        ("site", "i1"),  # where the gate runs
        ("target", "i1"),  # where the mover goes
        ("parent", "i4"),
        ("mover", "i2"),  # a wire, NONE or EVERY_OPERAND
        ("evicted", "i2"),
        ("refuge", "i4"),
    ]
)
KEEP, ASSEMBLE, WALK, SPREAD_OUT = range(4)
EVERY_OPERAND = -2
MOST_ACTIONS = 64  # for one state
_MOST_SINGLE_MOVERS = 3


class Scratch(NamedTuple):
    evictions: Evictions
    journal: np.ndarray  # moves to undo after the gate


@inlined
def add_action(actions: np.ndarray, count: int, kind: int, site: int, mover: int, target: int) -> int:
    action = actions[count]
    action.kind, action.site, action.mover, action.target, action.evicted = kind, site, mover, target, NONE
    return count + 1


@inlined
def _hinted_site(tables: Tables, state: State) -> int:
    gate = tables.gates[state.control.cursor]
    return ~gate.hint if gate.hint < 0 else state.wires[tables.operands[gate.start + gate.hint].wire].home


@kernel
def _candidate_sites(tables: Tables, state: State, hinted: int) -> tuple[int, int]:
    """Bit masks of the QPUs worth running the gate on, and of its operands' homes."""
    gate = tables.gates[state.control.cursor]
    sites, homes = 1 << hinted, 0
    for index in range(gate.start, gate.start + gate.meeting):
        home = state.wires[tables.operands[index].wire].home
        homes |= 1 << home
        if state.control.sharing:
            sites |= presence(state, tables.operands[index]) | 1 << tables.routes[home, hinted].walk
    return sites | homes, homes


@kernel
def _list_moves(
    tables: Tables, state: State, evictions: Evictions, actions: np.ndarray, count: int, site: int, wire: int
) -> int:
    """Add the moves of `wire` to the site, and on a sparse network to the first QPU on the way."""
    home = state.wires[wire].home
    first_hop = widened(tables.routes[home, site].walk)
    for target in (site, first_hop):
        if state.qpus[target].homes < tables.qpus[target].capacity:
            count = add_action(actions, count, ASSEMBLE, site, wire, target)
        else:
            rank_evictions(tables, state, evictions, target, wire)
            for eviction in evictions.best:
                if eviction.wire != NONE:
                    count = add_action(actions, count, ASSEMBLE, site, wire, target)
                    actions[count - 1].evicted, actions[count - 1].refuge = eviction.wire, eviction.refuge
        if first_hop == site:
            break
    return count


@inlined
def _fare(tables: Tables, state: State, site: int) -> int:
    """What it costs to copy the absent operands of the cursor's gate from their homes to `site`."""
    gate, fare = tables.gates[state.control.cursor], 0
    for index in range(gate.start, gate.start + gate.meeting):
        operand = tables.operands[index]
        if not presence(state, operand) >> site & 1:
            fare += tables.routes[state.wires[operand.wire].home, site].distance
    return fare


@inlined
def _list_gatherings(
    tables: Tables, state: State, evictions: Evictions, actions: np.ndarray, count: int, last_start: int
) -> int:
    """Add the moves that let a conjunction spread over one QPU less: a lone operand joins others."""
    gate, once, twice = tables.gates[state.control.cursor], 0, 0
    for index in range(gate.start, gate.start + gate.meeting):
        home = 1 << state.wires[tables.operands[index].wire].home
        once, twice = once | home, twice | once & home
    first = count
    for index in range(gate.start, gate.start + gate.meeting):
        wire = tables.operands[index].wire
        sites = 0 if twice >> state.wires[wire].home & 1 else twice
        while sites and count <= last_start:
            site, sites = pop_bit(sites)
            count = _list_moves(tables, state, evictions, actions, count, site, wire)
    for index in range(first, count):
        actions[index].kind = SPREAD_OUT
    return count


@kernel
def list_actions(tables: Tables, state: State, evictions: Evictions, actions: np.ndarray, count: int) -> int:
    """Append the actions for the cursor's gate: the hinted one first and the last resort last."""
    gate = tables.gates[state.control.cursor]
    last_start = count + MOST_ACTIONS - 2 * _MOST_SINGLE_MOVERS * len(evictions.best) - 4
    site = widened(_hinted_site(tables, state))
    sites, homes = _candidate_sites(tables, state, site)
    spreads_first = False
    if gate.controls:
        controls, targets = homes_touched(tables, state)
        spreading = plan_trees(tables, controls, targets, state.control.uniform)[0]
        spreads_first = spreading < _fare(tables, state, site)
    if spreads_first:
        count = add_action(actions, count, SPREAD_OUT, NONE, NONE, NONE)
        if not state.control.frozen:
            count = _list_gatherings(tables, state, evictions, actions, count, last_start - MOST_ACTIONS // 4)
    while sites and count <= last_start:
        sites = widened(sites & ~(1 << site))
        if gate.controls and gate.meeting > tables.qpus[site].capacity + 1:
            site = lowest_bit(sites)
            continue
        count = add_action(actions, count, ASSEMBLE, site, NONE, site)
        has_room = state.qpus[site].homes < tables.qpus[site].capacity
        if not state.control.frozen and (has_room or homes >> site & 1):
            movers = 0
            for index in range(gate.start, gate.start + gate.meeting):
                wire = tables.operands[index].wire
                if state.wires[wire].home != site and movers < _MOST_SINGLE_MOVERS:
                    count = _list_moves(tables, state, evictions, actions, count, site, wire)
                    movers += 1
            if movers > 1:
                count = add_action(actions, count, ASSEMBLE, site, EVERY_OPERAND, site)
        site = lowest_bit(sites)
    if gate.controls and not spreads_first:
        count = add_action(actions, count, SPREAD_OUT, NONE, NONE, NONE)
    # Tried only if nothing else has worked, and so never for a conjunction.
    return add_action(actions, count, WALK, NONE, NONE, NONE)


@kernel
def _relocate(tables: Tables, state: State, evictions: Evictions, wire: int, action: Record) -> bool:
    target, evicted, refuge = widened(action.target), widened(action.evicted), widened(action.refuge)
    if evicted == NONE and state.qpus[target].homes == tables.qpus[target].capacity:
        rank_evictions(tables, state, evictions, target, wire)
        evicted, refuge = evictions.best[0].wire, evictions.best[0].refuge
        if evicted == NONE:
            return False
    moves = ((wire, target), (evicted, refuge))
    if evicted != NONE and (
        state.qpus[refuge].homes < tables.qpus[refuge].capacity or tables.qpus[target].communication < 2
    ):
        moves = (moves[1], moves[0])
    moved = True
    for traveller, destination in moves:
        moved = moved and (traveller == NONE or move(tables, state, traveller, destination))
    return moved


@kernel
def _summon(tables: Tables, state: State, journal: np.ndarray, site: int) -> int:
    """Bring absent operands as copies, or else as visitors. Return how many visit, or NONE on failure."""
    gate = tables.gates[state.control.cursor]
    visitors = 0
    for index in range(gate.start, gate.start + gate.meeting):
        operand = tables.operands[index]
        if presence(state, operand) >> site & 1:
            continue
        if operand.linkable:
            arrived = link(tables, state, operand.wire, site)
        else:
            journal[visitors, 0], journal[visitors, 1] = operand.wire, state.wires[operand.wire].home
            visitors += 1
            drop_copies(state, operand.wire, -1)
            arrived = teleport(tables, state, operand.wire, site, VISITED)
        if not arrived:
            return NONE
    return visitors


@kernel
def assemble_and_run(tables: Tables, state: State, scratch: Scratch, action: Record) -> bool:
    """Make the action's moves, summon the other operands and run the cursor's gate, if the limits allow."""
    gate = tables.gates[state.control.cursor]
    site = state.control.site = action.site
    for index in range(gate.start, gate.start + gate.meeting):
        wire = widened(tables.operands[index].wire)
        moves = action.mover in (wire, EVERY_OPERAND) and state.wires[wire].home != action.target
        if moves and not _relocate(tables, state, scratch.evictions, wire, action):
            return False
    if action.kind == SPREAD_OUT:
        spread_and_run(tables, state)
        return True
    visitors = _summon(tables, state, scratch.journal, site)
    if visitors == NONE:
        return False
    run_gate(tables, state, state.control.cursor, site)
    state.control.site = NONE
    returned = True
    for visitor in range(visitors):
        wire, home = scratch.journal[visitor, 0], scratch.journal[visitor, 1]
        returned = returned and teleport(tables, state, wire, home, RETURNED)
    return returned
