"""Running a conjunction with every operand at home.

The AND of the controls is gathered along a tree to a root, the home of a target, and fanned out along
another tree to the other targets.
"""

from __future__ import annotations

from ...support.compiled import inlined, kernel, lowest_bit, pop_bit
from ..problem.outcome import SPREAD
from ..problem.topology import UNIT, UNREACHABLE
from .gates import finish_gate
from .tables import NONE, State, Tables
from .transfers import free_slots, log

_SLOTS_FOR_A_CHAIN = 2  # one for the bit that arrives, and one to pass it on


@kernel
def _closest(tables: Tables, inside: int, outside: int) -> tuple[int, int]:
    """The nearest two QPUs, one from each bit mask."""
    least, ends = UNREACHABLE + 1, (0, 0)
    while inside:
        source, inside = pop_bit(inside)
        targets = outside
        while targets:
            target, targets = pop_bit(targets)
            if tables.routes[source, target].distance < least:
                least, ends = tables.routes[source, target].distance, (source, target)
    return ends


@kernel
def _spanning_tree(tables: Tables, qpus: int, uniform: int) -> tuple[int, int]:
    """The cost and the pairs of the cheapest tree on a bit mask of QPUs, by Prim's method."""
    inside, cost, pairs = 1 << lowest_bit(qpus), 0, 0
    while inside != qpus:
        outside = qpus & ~inside
        if uniform:
            inside, cost, pairs = inside | 1 << lowest_bit(outside), cost + UNIT, pairs + 1
        else:
            source, target = _closest(tables, inside, outside)
            route = tables.routes[source, target]
            inside, cost, pairs = inside | 1 << target, cost + route.distance, pairs + route.pairs
    return cost, pairs


@kernel
def plan_trees(tables: Tables, controls: int, targets: int, uniform: int) -> tuple[int, int, int]:
    """The cost, pairs and root for controls and targets on these bit masks of QPUs."""
    if not targets:  # all are classical, or the gate is a phase on its controls
        targets = 1 << lowest_bit(controls)
    root = lowest_bit(controls & targets) if controls & targets else _closest(tables, controls, targets)[1]
    cost_in, pairs_in = _spanning_tree(tables, controls | 1 << root, uniform)
    cost_out, pairs_out = _spanning_tree(tables, targets, uniform)
    return cost_in + cost_out, pairs_in + pairs_out, root


@inlined
def homes_touched(tables: Tables, state: State) -> tuple[int, int]:
    """Bit masks of the homes of the controls and of the targets of the cursor's gate."""
    gate, controls, targets = tables.gates[state.control.cursor], 0, 0
    for offset in range(gate.meeting):
        home = 1 << state.wires[tables.operands[gate.start + offset].wire].home
        if offset < gate.controls:
            controls |= home
        else:
            targets |= home
    return controls, targets


@kernel
def spread_and_run(tables: Tables, state: State) -> None:
    controls, targets = homes_touched(tables, state)
    cost, pairs, root = plan_trees(tables, controls, targets, state.control.uniform)
    state.control.site = NONE
    for qpu in range(len(tables.qpus)):
        if (controls | targets) >> qpu & 1 or not state.control.uniform:
            free_slots(tables, state, qpu, _SLOTS_FOR_A_CHAIN, NONE)
    state.words[0] += cost
    finish_gate(tables, state, state.control.cursor)
    log(state, SPREAD, state.control.cursor, root, pairs, tables.gates[state.control.cursor].hint)
