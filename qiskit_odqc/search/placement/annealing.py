"""Annealing of one fixed placement together with the QPU on which each gate runs.

A run pays once for each QPU on which any of its gates runs, so this partitions the hypergraph of runs.
A wide conjunction has no site: it pays for the QPUs that it touches.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.compiled import Record, draw, entry_point, inlined, kernel
from ..beam.spreading import plan_trees
from ..beam.tables import NEVER, NONE, Tables, build_tables, default_hints
from ..problem.problem import Problem
from ..problem.topology import UNIT, UNREACHABLE, Topology
from ..problem.workers import SLICE, Workers
from .pins import FREE

_COLDEST = 0.08 * UNIT
_STAGES = 12  # of cooling, at least
WORK_PER_GATE = 45
_GATE_MOVES_PER_WIRE_MOVE = 4


class Arrangement(NamedTuple):
    homes: np.ndarray
    sites: np.ndarray  # of the gates
    weights: np.ndarray  # of the gates
    loads: np.ndarray
    is_pinned: np.ndarray
    uses: np.ndarray  # [run, QPU]: how many of its gates run there
    wire_starts: np.ndarray
    journal: np.ndarray  # gate and former site
    stream: np.ndarray
    best_homes: np.ndarray
    best_sites: np.ndarray
    costs: np.ndarray  # now, and of the best; NONE until the gates are booked
    uniform: int


class Annealer:
    def __init__(self, problem: Problem, topology: Topology, pins: np.ndarray, workers: Workers) -> None:
        self._is_pinned = pins != FREE
        self._problem, self._topology, self._workers = problem, topology, workers
        self._tables = build_tables(problem, topology, default_hints(problem))
        self._wire_starts = np.searchsorted(self._tables.by_wire["wire"], np.arange(problem.num_qubits + 1))

    def cost(self, homes: np.ndarray, hints: np.ndarray) -> int:
        """What the arrangement costs if communication qubits are plenty."""
        return int(self._arrangement(homes, hints, 0).costs[0])

    def run(
        self, homes: np.ndarray, hints: np.ndarray, heat: float, work: int, seed: int
    ) -> tuple[int, np.ndarray, np.ndarray]:
        """The cost, homes and hints of the best arrangement. `heat` is the first temperature, in pairs."""
        self._tables.gates["hint"] = hints
        state = self._arrangement(homes, hints, seed)
        credit = 0  # negative after a move that took more than its share
        temperatures = np.geomspace(heat * UNIT, _COLDEST, max(_STAGES, work // SLICE))
        each = min(work // _STAGES, SLICE)
        together = SLICE // max(each, 1)
        for first in range(0, len(temperatures), together):
            with self._workers.sharing():
                stages = temperatures[first : first + together]
                credit = _cool(self._tables, state, stages, each // WORK_PER_GATE, credit)
            self._workers.advance()
        best_hints = _as_hints(self._problem, state.best_homes, state.best_sites, hints)
        return int(state.costs[1]), state.best_homes, best_hints

    def _arrangement(self, homes: np.ndarray, hints: np.ndarray, seed: int) -> Arrangement:
        sites, num_qpus = _sites(self._problem, homes, hints), self._topology.num_qpus
        state = Arrangement(
            homes.copy(),
            sites,
            self._problem.weights,
            np.bincount(homes, minlength=num_qpus),
            self._is_pinned,
            np.zeros((self._problem.run.max() + 1, num_qpus), np.int32),
            self._wire_starts,
            np.empty((2 * np.diff(self._wire_starts).max(), 2), np.int64),
            np.array([seed], np.int64),
            homes.copy(),
            sites.copy(),
            np.full(2, NONE),
            int(self._topology.uniform),
        )
        _cool(self._tables, state, np.zeros(0), 0, 0)  # books the gates
        return state


def _sites(problem: Problem, homes: np.ndarray, hints: np.ndarray) -> np.ndarray:
    hosts = problem.wire[problem.starts[:-1] + np.maximum(hints, 0)]
    return np.where(hints < 0, ~hints, np.append(homes, 0)[hosts]).astype(np.int64)


def _as_hints(problem: Problem, homes: np.ndarray, sites: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Name each site by an operand that lives there, the usual host if it does, so that it follows moves."""
    hints = ~sites
    operands = np.flatnonzero(problem.meets & (np.append(homes, 0)[problem.wire] == sites[problem.gate]))
    gates = problem.gate[operands]
    offsets = operands - problem.starts[gates]
    hints[gates] = offsets
    kept = gates[offsets == usual[gates]]
    hints[kept] = usual[kept]
    hints[problem.spreads] = np.maximum(usual[problem.spreads], 0)
    return hints.astype(np.int32)


@inlined
def _fare(tables: Tables, state: Arrangement, index: int, site: int) -> int:
    """What it costs to have an operand on `site`: a copy, or else a visit and a return."""
    operand = tables.operands[index]
    return (2 - operand.linkable) * tables.routes[state.homes[operand.wire], site].distance


@inlined
def _spreads(gate: Record) -> bool:
    return gate.controls > 0 and gate.meeting > 3


@inlined
def _spreading_cost(tables: Tables, state: Arrangement, gate: Record) -> int:
    controls, targets = 0, 0
    for offset in range(gate.meeting):
        home = 1 << state.homes[tables.operands[gate.start + offset].wire]
        if offset < gate.controls:
            controls |= home
        else:
            targets |= home
    return plan_trees(tables, controls, targets, state.uniform)[0]


@kernel
def _book(tables: Tables, state: Arrangement, gate: int, change: int) -> None:
    """Add the gate to its site's uses (+1) or take it off (-1)."""
    item, site = tables.gates[gate], state.sites[gate]
    if _spreads(item):
        state.costs[0] += change * state.weights[gate] * _spreading_cost(tables, state, item)
        return
    for index in range(item.start, item.start + item.meeting):
        run = tables.operands[index].run
        state.uses[run, site] += change
        if state.uses[run, site] == max(change, 0):
            state.costs[0] += change * state.weights[gate] * _fare(tables, state, index, site)


@inlined
def _extra(tables: Tables, state: Arrangement, gate: int, site: int) -> int:
    item, extra = tables.gates[gate], 0
    for index in range(item.start, item.start + (0 if _spreads(item) else item.meeting)):
        if state.uses[tables.operands[index].run, site] == 0:
            extra += _fare(tables, state, index, site)
    return state.weights[gate] * extra


@inlined
def _cheapest_site(tables: Tables, state: Arrangement, gate: int) -> int:
    item = tables.gates[gate]
    best = state.homes[tables.operands[item.start + max(item.hint, 0)].wire]
    least = _extra(tables, state, gate, best)
    for offset in range(min(item.meeting, 3) + 1):
        site = (
            state.sites[gate] if offset == 0 else state.homes[tables.operands[item.start + offset - 1].wire]
        )
        if least and site != best and _extra(tables, state, gate, site) < least:
            best, least = site, _extra(tables, state, gate, site)
    return best


@inlined
def _lift(tables: Tables, state: Arrangement, wire: int, other: int) -> int:
    """Take the gates of both wires off their sites and into the journal. Return how many there are."""
    count = 0
    for moved in (wire, other):
        for place in range(state.wire_starts[moved], state.wire_starts[moved + 1] - 1 if moved >= 0 else 0):
            gate = tables.by_wire[place].gate
            if tables.gates[gate].meeting and state.sites[gate] >= 0:
                _book(tables, state, gate, -1)
                state.journal[count, 0], state.journal[count, 1] = gate, state.sites[gate]
                state.sites[gate] = -1
                count += 1
    return count


@inlined
def _trade(state: Arrangement, wire: int, other: int, target: int) -> None:
    source, state.homes[wire] = state.homes[wire], target
    if other >= 0:
        state.homes[other] = source
    else:
        state.loads[source] -= 1
        state.loads[target] += 1


@inlined
def _try_wire(tables: Tables, state: Arrangement, wire: int, target: int, allowed: float) -> int:
    """Move the wire, swapping if need be, and site its gates anew. Return the number of gates handled."""
    other, source = -1, state.homes[wire]
    if draw(state.stream, tables.qpus[target].capacity) < state.loads[target] and (
        state.loads[target] == tables.qpus[target].capacity or draw(state.stream, 2)
    ):
        while other < 0 or state.homes[other] != target:
            other = draw(state.stream, len(state.homes))
    if state.is_pinned[wire] or (other >= 0 and state.is_pinned[other]):
        return 0
    count = _lift(tables, state, wire, other)
    _trade(state, wire, other, target)
    booked = 0
    while booked < count and state.costs[0] <= allowed:
        gate = state.journal[booked, 0]
        state.sites[gate] = state.journal[booked, 1]
        state.sites[gate] = _cheapest_site(tables, state, gate)
        _book(tables, state, gate, 1)
        booked += 1
    if booked < count or state.costs[0] > allowed:
        for entry in range(booked):
            _book(tables, state, state.journal[entry, 0], -1)
        _trade(state, wire, other, source)
        for entry in range(count):
            state.sites[state.journal[entry, 0]] = state.journal[entry, 1]
            _book(tables, state, state.journal[entry, 0], 1)
    return count


@inlined
def _try_site(tables: Tables, state: Arrangement, gate: int, site: int, allowed: float) -> None:
    _book(tables, state, gate, -1)
    if state.costs[0] + _extra(tables, state, gate, site) <= allowed:
        state.sites[gate] = site
    _book(tables, state, gate, 1)


@inlined
def _keep_if_best(state: Arrangement) -> None:
    if state.costs[0] < state.costs[1]:
        state.costs[1] = state.costs[0]
        for wire in range(len(state.homes)):
            state.best_homes[wire] = state.homes[wire]
        for gate in range(len(state.sites)):
            state.best_sites[gate] = state.sites[gate]


@entry_point
def _cool(tables: Tables, state: Arrangement, temperatures: np.ndarray, gates: int, credit: int) -> int:
    """Handle about `gates` gates at each temperature, and return what is left of `credit`."""
    if state.costs[1] == NONE:
        state.costs[0] = 0
        for index in range(len(state.sites)):
            _book(tables, state, index, 1)
        state.costs[1] = state.costs[0]
    for stage in range(len(temperatures)):
        credit = _sweep(tables, state, temperatures[stage], credit + gates)
    return credit


@kernel
def _sweep(tables: Tables, state: Arrangement, temperature: float, gates: int) -> int:
    """Propose changes until `gates` gates have been handled. Return the balance, which is not positive."""
    since_kept = 0
    while gates > 0:
        place = draw(state.stream, state.wire_starts[-1])
        operand = tables.by_wire[place]
        neighbour = tables.by_wire[place + 1]
        handled = 1
        if operand.gate != NEVER and tables.gates[operand.gate].meeting:
            gate = tables.gates[operand.gate]
            target = state.homes[tables.operands[gate.start + draw(state.stream, gate.meeting)].wire]
            if neighbour.run == operand.run and draw(state.stream, 3) == 0:
                target = state.sites[neighbour.gate]
            allowed = state.costs[0] - temperature * math.log((draw(state.stream, 1 << 30) + 1) / (1 << 30))
            home = state.homes[operand.wire]
            if draw(state.stream, _GATE_MOVES_PER_WIRE_MOVE) and not _spreads(gate):
                _try_site(tables, state, operand.gate, target, allowed)
            elif target != home and tables.routes[home, target].distance < UNREACHABLE:
                handled += _try_wire(tables, state, operand.wire, target, allowed)
        gates, since_kept = gates - handled, since_kept + handled
        if 64 * since_kept > len(state.sites):  # keeps the copying a small share of the work
            _keep_if_best(state)
            since_kept = 0
    return gates
