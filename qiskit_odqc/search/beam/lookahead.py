"""Estimating what the window's gates will cost, for a batch of states at once.

The gates are imagined to run in order with copies alone, and each copy to last for the rest of its run.
The states are the last axis of every array, so that the compiler turns the inner loops into vector code.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.compiled import Record, inlined, kernel, lowest_bit, pop_bit
from ..problem.topology import UNIT
from .spreading import plan_trees
from .tables import BLANK, NONE, State, Tables
from .window import Window

_VECTOR = 16
BATCH = 5 * _VECTOR  # not a power of two, at which the rows would compete for the same cache lines
ANYWHERE = -1  # the home, as a bit mask, of a qubit that will be reborn before it is needed


class Batch(NamedTuple):
    """QPUs are bit masks here. The first five arrays have a row for each wire."""

    homes: np.ndarray
    copies: np.ndarray
    runs: np.ndarray  # for which the copies were made
    settled: np.ndarray  # resets before this place in `by_wire` can no longer be used
    present: np.ndarray  # where the wire is available in the run being imagined
    done: np.ndarray
    common: np.ndarray  # where all guests of the gate being imagined are present
    together: np.ndarray  # the home that all its members share
    sites: np.ndarray  # where it runs, or 0 if it needs no copy
    totals: np.ndarray


def build_batch(state: State) -> Batch:
    by_wire = np.zeros((5, len(state.wires), BATCH), np.int64)
    done, by_state = np.zeros((len(state.done), BATCH), np.int64), np.zeros((3, BATCH), np.int64)
    return Batch(*by_wire, done, *by_state, np.zeros(BATCH))  # type: ignore[call-arg]


@kernel
def add_to_batch(tables: Tables, state: State, window: Window, batch: Batch, column: int) -> None:
    homes, copies, runs = batch.homes[:, column], batch.copies[:, column], batch.runs[:, column]
    for wire in window.wires[: window.sight.wires]:
        item = state.wires[wire]
        homes[wire], copies[wire], runs[wire] = 1 << item.home, item.copies, item.run
        if state.control.rebirth:
            batch.settled[wire, column] = item.next - (item.run == BLANK)
    for word in range(len(state.done)):
        batch.done[word, column] = state.done[word]
    batch.totals[column] = 0.0
    for wire in range(state.control.num_qubits if window.sight.homing else 0):
        batch.totals[column] += tables.routes[state.wires[wire].home, window.fronts[wire].goal].distance


@inlined
def _open_run(batch: Batch, member: Record, size: int) -> None:
    run, born, wire = member.opens, member.born, member.wire
    homes, present = batch.homes[wire], batch.present[wire]
    copies, runs = batch.copies[wire], batch.runs[wire]
    for column in range(size if born != NONE else 0):
        if born >= batch.settled[wire, column]:
            homes[column] = ANYWHERE
    for column in range(size):
        present[column] = homes[column] | copies[column] & -(runs[column] == run)


@inlined
def _imagine_pair(window: Window, batch: Batch, gate: Record, size: int) -> None:
    """The common case in one loop: two operands on a uniform network, with the gate at the host's home."""
    host, guest = window.members[gate.first], window.members[gate.first + 1]
    host_home, guest_home = batch.homes[host.wire], batch.homes[guest.wire]
    host_present, guest_present = batch.present[host.wire], batch.present[guest.wire]
    done, bit, totals = batch.done[gate.word], gate.bit, batch.totals
    price, penalty = gate.weight * UNIT * guest.price, gate.weight * UNIT * window.sight.remote_penalty
    for column in range(size):
        home, present, is_coming = host_home[column], guest_present[column], done[column] & bit == 0
        is_remote = is_coming & (home & guest_home[column] == 0)
        needs_copy = is_coming & (host_present[column] & present == 0)
        totals[column] += (penalty if is_remote else 0.0) + (price if needs_copy else 0.0)
        guest_present[column] = present | home & -needs_copy


@inlined
def _choose_host(window: Window, batch: Batch, gate: Record, size: int) -> int:
    """`_choose_sites` for two operands, with the gate at the host's home. Returns all the sites chosen."""
    host, guest = window.members[gate.first].wire, window.members[gate.first + 1].wire
    host_home, guest_home = batch.homes[host], batch.homes[guest]
    host_present, guest_present = batch.present[host], batch.present[guest]
    done, bit, totals, sites = batch.done[gate.word], gate.bit, batch.totals, batch.sites
    penalty, chosen = gate.weight * UNIT * window.sight.remote_penalty, 0
    for column in range(size):
        home, is_coming = host_home[column], done[column] & bit == 0
        totals[column] += penalty if is_coming & (home & guest_home[column] == 0) else 0.0
        site = home & -(is_coming & (host_present[column] & guest_present[column] == 0))
        sites[column], chosen = site, chosen | site
    return chosen


@inlined
def _choose_sites(window: Window, batch: Batch, gate: Record, size: int) -> None:
    common, together, sites, totals = batch.common, batch.together, batch.sites, batch.totals
    for index in range(gate.first + 1, gate.first + gate.size):
        wire, earlier = window.members[index].wire, 0 if index > gate.first + 1 else -1
        present, homes = batch.present[wire], batch.homes[wire]
        for column in range(size):
            common[column] = (common[column] | earlier) & present[column]
            together[column] = (together[column] | earlier) & homes[column]
    host = window.members[gate.first].wire
    present, homes, done, bit = batch.present[host], batch.homes[host], batch.done[gate.word], gate.bit
    hinted, several = 1 << gate.site if gate.site != NONE else 0, -(gate.size > 2)
    penalty = gate.weight * UNIT * window.sight.remote_penalty
    for column in range(size):
        guests, home, is_coming = common[column], homes[column], done[column] & bit == 0
        totals[column] += penalty if is_coming & (together[column] & home == 0) else 0.0
        site = guests & -guests if guests & several else home
        sites[column] = (hinted if hinted else site) & -(is_coming & (guests & present[column] == 0))


@inlined
def _nearest(tables: Tables, present: int, site: int) -> int:
    nearest = lowest_bit(present)
    while present:
        qpu, present = pop_bit(present)
        if tables.routes[qpu, site].distance < tables.routes[nearest, site].distance:
            nearest = qpu
    return nearest


@inlined
def _bring(tables: Tables, state: State, batch: Batch, member: Record, weight: float, size: int) -> None:
    """Copy the member to the sites that lack it."""
    present, price = batch.present[member.wire], weight * member.price
    sites, totals = batch.sites, batch.totals
    if state.control.uniform:
        for column in range(size):
            site, there = sites[column], present[column]
            totals[column] += price * UNIT if (site != 0) & (site & there == 0) else 0.0
            present[column] = there | site
        return
    # States side by side are mostly children of one parent, so the last route usually serves again.
    last_site, last_there, cost, reached = 0, 0, 0.0, 0
    for column in range(size):
        site, there = sites[column], present[column]
        if site and not site & there:
            if site != last_site or there != last_there:
                route = tables.routes[_nearest(tables, there, lowest_bit(site)), lowest_bit(site)]
                last_site, last_there, cost = site, there, price * route.distance
                reached = there | site | route.passed  # a link leaves copies on its relays
            totals[column] += cost
            present[column] = reached


@kernel
def _spreading_cost(
    tables: Tables, state: State, window: Window, batch: Batch, gate: Record, column: int
) -> int:
    controls, targets, common = 0, 0, -1
    for offset in range(gate.size):
        wire = window.members[gate.first + offset].wire
        common &= batch.present[wire, column]
        if batch.homes[wire, column] != ANYWHERE and offset < gate.controls:
            controls |= batch.homes[wire, column]
        elif batch.homes[wire, column] != ANYWHERE:
            targets |= batch.homes[wire, column]
    if common or batch.done[gate.word, column] & gate.bit:
        return 0
    return plan_trees(tables, controls if controls else targets, targets, state.control.uniform)[0]


@kernel
def estimate(tables: Tables, state: State, window: Window, batch: Batch, size: int) -> None:
    """Add the weighted price of the window's gates to the first `size` totals."""
    padded = -(-size // _VECTOR) * _VECTOR  # spares the loops a scalar remainder
    for place in range(window.sight.gates):
        gate = window.gates[place]
        for index in range(gate.first, gate.first + gate.size):
            if window.members[index].opens != NONE:
                _open_run(batch, window.members[index], padded)
        if gate.controls:
            for column in range(size):
                cost = _spreading_cost(tables, state, window, batch, gate, column)
                batch.totals[column] += gate.weight * cost
        elif gate.size == 2 and gate.site == NONE and state.control.uniform:
            _imagine_pair(window, batch, gate, padded)
        elif gate.size == 2 and gate.site == NONE:
            if _choose_host(window, batch, gate, padded):
                _bring(tables, state, batch, window.members[gate.first + 1], gate.weight, size)
        else:
            _choose_sites(window, batch, gate, padded)
            for index in range(gate.first, gate.first + gate.size):
                _bring(tables, state, batch, window.members[index], gate.weight, size)
