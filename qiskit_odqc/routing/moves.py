"""Kernels that move states along a chip's couplers: to meet each other, or to clear a link qubit."""

from __future__ import annotations

from ..planning.compiled import Record, inlined, kernel
from .outlook import distance, jitter, pull
from .tables import MERGE, MOVE, NONE, RESEAT, RESET_AND_MOVE, SWAP, UNTOUCHED, ZERO, Attempt, Problem

_NEARLY_AS_NEAR = 1.5


@inlined
def record(attempt: Attempt, kind: int, first: int, second: int) -> None:
    row = attempt.total[0].logged
    attempt.log[row, 0], attempt.log[row, 1], attempt.log[row, 2] = kind, first, second
    attempt.total[0].logged = row + 1


@inlined
def coupler_between(problem: Problem, first: int, second: int) -> int:
    for index in range(problem.qubits[first].first_coupler, problem.qubits[first].end_coupler):
        if problem.couplers[index].neighbour == second:
            return index
    return NONE


@inlined
def _kind_of_trade(problem: Problem, attempt: Attempt, source: int, target: int) -> int:
    """The cheapest way to take the state on `source` to `target`, and any that is there back."""
    here, there = attempt.sites[source], attempt.sites[target]
    if here.condition == UNTOUCHED and there.condition == UNTOUCHED:
        return RESEAT
    if here.merges_with == target and there.merges_with == source:
        return MERGE
    if there.slot != NONE:
        return SWAP
    if there.condition == ZERO:
        return MOVE
    qubit, idle = problem.qubits[target], max(here.clock - there.clock, 0.0)
    return RESET_AND_MOVE if qubit.resets_well and qubit.reset_time <= idle else SWAP


@inlined
def _gates(kind: int) -> int:
    return MOVE if kind == RESET_AND_MOVE else kind


@kernel
def _price(problem: Problem, attempt: Attempt, source: int, target: int, coupler: Record, task: int) -> float:
    """Of a trade: its gates, its end, and what it does to the meetings after `task`."""
    here, there = attempt.sites[source], attempt.sites[target]
    gates = _gates(_kind_of_trade(problem, attempt, source, target))
    end = max(here.clock, there.clock) + gates * coupler.time
    price = gates * coupler.cost + problem.tuning.haste * end + jitter(problem, attempt)
    price += pull(problem, attempt, here.slot, source, target, task)
    if there.slot != NONE:
        price += pull(problem, attempt, there.slot, target, source, task)
    return price


@kernel
def _trade(problem: Problem, attempt: Attempt, source: int, target: int) -> None:
    here, there = attempt.sites[source], attempt.sites[target]
    kind = _kind_of_trade(problem, attempt, source, target)
    record(attempt, kind, source, target)
    if kind != RESEAT:
        coupler = problem.couplers[coupler_between(problem, source, target)]
        attempt.total[0].cost += _gates(kind) * coupler.cost
        here.clock = there.clock = max(here.clock, there.clock) + _gates(kind) * coupler.time
        here.merges_with = there.merges_with = NONE
        here.condition, there.condition = ZERO if _gates(kind) == MOVE else there.condition, here.condition
    here.slot, there.slot = there.slot, here.slot
    attempt.lanes[there.slot].position = target
    if here.slot != NONE:
        attempt.lanes[here.slot].position = source


@kernel
def _reseat(problem: Problem, attempt: Attempt, slot: int, partner: int, task: int) -> None:
    """Let a state that has not been used yet start where it best meets `partner`."""
    source, goal = attempt.lanes[slot].position, attempt.lanes[partner].position
    if attempt.sites[source].condition != UNTOUCHED or coupler_between(problem, source, goal) != NONE:
        return
    least, best, reach = SWAP * distance(problem, source, goal), source, distance(problem, source, goal)
    for target in range(problem.qubits[goal].chip_start, problem.qubits[goal].chip_end):
        site, left = attempt.sites[target], distance(problem, target, goal)
        if site.condition == UNTOUCHED and target != goal and left < reach:
            price = (
                SWAP * left + jitter(problem, attempt) + pull(problem, attempt, slot, source, target, task)
            )
            if site.slot != NONE:
                price += pull(problem, attempt, site.slot, target, source, task)
            if price < least:
                least, best = price, target
    if best != source:
        _trade(problem, attempt, source, best)


@kernel
def bring_together(problem: Problem, attempt: Attempt, first: int, second: int, task: int) -> None:
    """Move the two slots' states, each step nearer the other, until a coupler joins them."""
    _reseat(problem, attempt, second, first, task)
    _reseat(problem, attempt, first, second, task)
    while coupler_between(problem, attempt.lanes[first].position, attempt.lanes[second].position) == NONE:
        least, best_source, best_target = 1e300, NONE, NONE
        for side in range(2):
            source = attempt.lanes[second if side else first].position
            goal = attempt.lanes[first if side else second].position
            for index in range(problem.qubits[source].first_coupler, problem.qubits[source].end_coupler):
                coupler = problem.couplers[index]
                left = distance(problem, coupler.neighbour, goal)
                if left < distance(problem, source, goal):
                    price = SWAP * left + _price(problem, attempt, source, coupler.neighbour, coupler, task)
                    if price < least:
                        least, best_source, best_target = price, source, coupler.neighbour
        _trade(problem, attempt, best_source, best_target)


@kernel
def nearest_gap(problem: Problem, attempt: Attempt, port: int) -> float:
    """The distance from the link qubit to an empty one."""
    least = 1e300
    for qubit in range(problem.qubits[port].chip_start, problem.qubits[port].chip_end):
        if attempt.sites[qubit].slot == NONE:
            least = min(least, distance(problem, port, qubit))
    return least


@kernel
def clear(problem: Problem, attempt: Attempt, port: int) -> None:
    """Empty a link qubit, by shifting the states between it and an empty qubit one place each."""
    start, end = problem.qubits[port].chip_start, problem.qubits[port].chip_end
    slack = _NEARLY_AS_NEAR  # only at first, so that every later step brings the nearest gap nearer
    while attempt.sites[port].slot != NONE:
        reach, slack = nearest_gap(problem, attempt, port) + slack, 0.0
        least, best_source, best_target = 1e300, NONE, NONE
        for empty in range(start, end):
            if attempt.sites[empty].slot != NONE or distance(problem, port, empty) > reach:
                continue
            for index in range(problem.qubits[empty].first_coupler, problem.qubits[empty].end_coupler):
                coupler = problem.couplers[index]
                left = distance(problem, port, coupler.neighbour)
                if left < distance(problem, port, empty) and attempt.sites[coupler.neighbour].slot != NONE:
                    price = SWAP * left + _price(problem, attempt, coupler.neighbour, empty, coupler, NONE)
                    if price < least:
                        least, best_source, best_target = price, coupler.neighbour, empty
        _trade(problem, attempt, best_source, best_target)
