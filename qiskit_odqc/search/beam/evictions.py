"""Choosing which qubit leaves a full QPU, and where it goes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.compiled import inlined, kernel, pop_bit
from ..problem.topology import UNREACHABLE
from .tables import BLANK, NEVER, NONE, State, Tables
from .transfers import has_run, is_operand

EVICTION = np.dtype([("price", "f8"), ("wire", "i4"), ("refuge", "i4")])
_LOOKAHEAD = 16
_RUN_DECAY = 0.6
_FAINTEST = 0.04
_REPEAT = 0.15  # a further gate with one QPU in one run can share the first one's copy


class Evictions(NamedTuple):
    best: np.ndarray  # the cheapest found, in order
    pull: np.ndarray  # scratch: how much the wire under study needs each QPU
    horizon: float  # a gate this many places ahead counts half


@inlined
def _measure_pull(tables: Tables, state: State, evictions: Evictions, wire: int, arriving: int) -> int:
    """Weigh the homes of the wire's coming partners, and return them as a bit mask."""
    first, pull = state.wires[wire].next, evictions.pull
    run = tables.by_wire[first].run
    weight, needed, needed_in_run = 1.0, 0, 0
    for place in range(first, first + _LOOKAHEAD):
        operand = tables.by_wire[place]
        if operand.run != run:
            run, weight, needed_in_run = operand.run, weight * _RUN_DECAY, 0
        if operand.gate == NEVER or weight < _FAINTEST or operand.resets:
            break
        gate = tables.gates[operand.gate]
        if has_run(state, operand.gate) or not operand.meets:
            continue
        urgency = weight / (1 + (operand.gate - state.control.cursor) / evictions.horizon)
        for index in range(gate.start, gate.start + gate.meeting):
            partner = tables.operands[index].wire
            if partner != wire:
                qpu = state.wires[wire if partner == arriving else partner].home
                earlier = pull[qpu] if needed >> qpu & 1 else 0.0
                pull[qpu] = earlier + urgency * (_REPEAT if needed_in_run >> qpu & 1 else 1.0)
                needed |= 1 << qpu
                needed_in_run |= 1 << qpu
    return needed


@inlined
def _price(tables: Tables, state: State, wire: int, refuge: int, pull: np.ndarray, needed: int) -> float:
    item = state.wires[wire]
    if item.run == BLANK:  # it leaves for nothing, and can come back for nothing
        needed = 0
    is_free = item.run == BLANK or item.copies >> refuge & 1
    price = 0.0 if is_free else float(tables.routes[item.home, refuge].cost)
    while needed:
        qpu, needed = pop_bit(needed)
        price += pull[qpu] * (tables.routes[refuge, qpu].distance - tables.routes[item.home, qpu].distance)
    # Of equal choices, send away the qubit that is needed last.
    return price + 4.0 / (4 + tables.by_wire[item.next].gate - state.control.cursor)


@inlined
def _rank(best: np.ndarray, price: float, wire: int, refuge: int) -> None:
    place = len(best)
    while place and price < best[place - 1].price:
        place -= 1
        if place + 1 < len(best):
            best[place + 1] = best[place]
    if place < len(best):
        best[place].price, best[place].wire, best[place].refuge = price, wire, refuge


@inlined
def _refuges(tables: Tables, state: State, full: int, vacated: int) -> tuple[int, int]:
    """The QPUs that will have room, as a bit mask, and the nearest of them."""
    refuges, nearest = 0, vacated
    for qpu in range(len(tables.qpus)):
        has_room = qpu == vacated or state.qpus[qpu].homes < tables.qpus[qpu].capacity
        if has_room and tables.routes[full, qpu].cost < UNREACHABLE:
            refuges |= 1 << qpu
            if tables.routes[full, qpu].cost < tables.routes[full, nearest].cost:
                nearest = qpu
    return refuges, nearest


@kernel
def rank_evictions(tables: Tables, state: State, evictions: Evictions, full: int, arriving: int) -> None:
    """Fill `evictions.best` with ways to make room on `full` for the wire `arriving`."""
    for place in range(len(evictions.best)):
        evictions.best[place].price, evictions.best[place].wire = np.inf, NONE
    refuges, nearest = _refuges(tables, state, full, state.wires[arriving].home)
    for wire in range(state.control.num_qubits):
        if state.wires[wire].home == full and not is_operand(tables, state.control.cursor, wire):
            needed = _measure_pull(tables, state, evictions, wire, arriving)
            choices = refuges & (needed | state.wires[wire].copies | 1 << nearest)
            while choices:
                refuge, choices = pop_bit(choices)
                price = _price(tables, state, wire, refuge, evictions.pull, needed)
                _rank(evictions.best, price, wire, refuge)
