"""Assigning each block's parts to QPUs so that the fewest qubits move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....support.compiled import entry_point, inlined, kernel
from ...placement.refining import IDLE

_FORBIDDEN = 1 << 30
_LINE = np.dtype([(name, "i8") for name in ("row_price", "price", "slack", "part", "via", "seen")])


class Matcher(NamedTuple):
    capacities: np.ndarray
    costs: np.ndarray  # [part, QPU]: the qubits that would move
    lines: np.ndarray  # the Hungarian method's data for each QPU, and for a virtual one at the end
    counts: np.ndarray  # [0]: each part's size, [1]: each QPU's idle qubits, [2]: each part's QPU


def build_matcher(capacities: np.ndarray) -> Matcher:
    count = len(capacities)
    return Matcher(
        np.array(capacities, np.int64),
        np.zeros((count, count), np.int64),
        np.zeros(count + 1, _LINE),
        np.zeros((3, count), np.int64),
    )


@inlined
def _extend_tree(costs: np.ndarray, lines: np.ndarray, column: int) -> int:
    """One step of the search for an augmenting path: return the nearest column not yet seen."""
    lines[column].seen = True
    row, least, nearest = lines[column].part, 2 * _FORBIDDEN * len(lines), 0
    for other in range(len(costs)):
        line = lines[other]
        if not line.seen:
            slack = costs[row, other] - lines[row].row_price - line.price
            if slack < line.slack:
                line.slack, line.via = slack, column
            if line.slack < least:
                least, nearest = line.slack, other
    for line in lines:
        if line.seen:
            lines[line.part].row_price += least
            line.price -= least
        else:
            line.slack -= least
    return nearest


@kernel
def _assign(costs: np.ndarray, lines: np.ndarray) -> None:
    """The Hungarian method, compiled because it runs for every block of every individual."""
    virtual = len(costs)
    for index in range(len(lines)):
        lines[index].row_price, lines[index].price, lines[index].part = 0, 0, IDLE
    for row in range(virtual):
        for index in range(len(lines)):
            lines[index].slack, lines[index].seen = 4 * _FORBIDDEN * len(lines), False
        column, lines[virtual].part = virtual, row
        while lines[column].part != IDLE:
            column = _extend_tree(costs, lines, column)
        while column != virtual:
            lines[column].part, column = lines[lines[column].via].part, lines[column].via


@inlined
def _price_parts(matcher: Matcher, homes: np.ndarray, parts: np.ndarray) -> None:
    count, costs, counts = len(matcher.capacities), matcher.costs, matcher.counts
    for part in range(count):
        counts[0, part] = counts[1, part] = 0
        for qpu in range(count):
            costs[part, qpu] = 0
    for qubit in range(len(homes)):
        if parts[qubit] == IDLE:
            counts[1, homes[qubit]] += 1
        else:
            counts[0, parts[qubit]] += 1
            costs[parts[qubit], homes[qubit]] -= 1
    for part in range(count):
        for qpu in range(count):
            room = matcher.capacities[qpu] - counts[0, part]
            costs[part, qpu] += _FORBIDDEN if room < 0 else counts[0, part] + max(counts[1, qpu] - room, 0)


@inlined
def _move_to_parts(matcher: Matcher, homes: np.ndarray, parts: np.ndarray) -> int:
    """Update `homes` and return how many moved. Idle qubits stay unless their QPU overflows."""
    _price_parts(matcher, homes, parts)
    _assign(matcher.costs, matcher.lines)
    counts, moved = matcher.counts, 0
    for qpu in range(len(matcher.capacities)):
        part = matcher.lines[qpu].part
        moved += matcher.costs[part, qpu]
        counts[2, part] = qpu
        counts[1, qpu] += counts[0, part] - matcher.capacities[qpu]  # now the overflow
    refuge = 0
    for qubit in range(len(homes)):
        if parts[qubit] != IDLE:
            homes[qubit] = counts[2, parts[qubit]]
        elif counts[1, homes[qubit]] > 0:
            while counts[1, refuge] >= 0:
                refuge += 1
            counts[1, homes[qubit]] -= 1
            counts[1, refuge] += 1
            homes[qubit] = refuge
    return moved


@entry_point
def chain_blocks(matcher: Matcher, homes: np.ndarray, parts: np.ndarray, moved: np.ndarray) -> None:
    """Turn each row of `parts` into the placement that follows `homes`, and note the qubits moved."""
    for block in range(len(parts)):
        moved[block] = _move_to_parts(matcher, homes, parts[block])
        for qubit in range(len(homes)):
            parts[block, qubit] = homes[qubit]
