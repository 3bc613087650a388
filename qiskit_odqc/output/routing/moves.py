"""Kernels that move states along a chip's couplers: to meet each other, or to clear a link qubit."""

from __future__ import annotations

from ...support.compiled import Record, inlined, kernel
from .lookahead import distance, jitter, lookahead_cost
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
def have_just_met(attempt: Attempt, first: int, second: int) -> bool:
    return attempt.contents[first].merges_with == second and attempt.contents[second].merges_with == first


@inlined
def _kind_of_swap(problem: Problem, attempt: Attempt, source: int, target: int) -> int:
    """The cheapest way to take the state on `source` to `target`, and any that is there back."""
    here, there = attempt.contents[source], attempt.contents[target]
    if here.condition == UNTOUCHED and there.condition == UNTOUCHED:
        return RESEAT
    if have_just_met(attempt, source, target):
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
def _swap_cost(
    problem: Problem, attempt: Attempt, source: int, target: int, coupler: Record, task: int
) -> float:
    """Of a swap: its gates, its end, and what it does to the meetings after `task`."""
    here, there = attempt.contents[source], attempt.contents[target]
    gates = _gates(_kind_of_swap(problem, attempt, source, target))
    end = max(here.clock, there.clock) + gates * coupler.time
    cost = gates * coupler.cost + problem.tuning.delay_cost * end + jitter(problem, attempt)
    cost += lookahead_cost(problem, attempt, here.slot, source, target, task)
    if there.slot != NONE:
        cost += lookahead_cost(problem, attempt, there.slot, target, source, task)
    return cost


@kernel
def _swap(problem: Problem, attempt: Attempt, source: int, target: int) -> None:
    here, there = attempt.contents[source], attempt.contents[target]
    kind = _kind_of_swap(problem, attempt, source, target)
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
    if attempt.contents[source].condition != UNTOUCHED or coupler_between(problem, source, goal) != NONE:
        return
    least, best, reach = SWAP * distance(problem, source, goal), source, distance(problem, source, goal)
    for target in range(problem.qubits[goal].chip_start, problem.qubits[goal].chip_end):
        content, left = attempt.contents[target], distance(problem, target, goal)
        if content.condition == UNTOUCHED and target != goal and left < reach:
            cost = (
                SWAP * left
                + jitter(problem, attempt)
                + lookahead_cost(problem, attempt, slot, source, target, task)
            )
            if content.slot != NONE:
                cost += lookahead_cost(problem, attempt, content.slot, target, source, task)
            if cost < least:
                least, best = cost, target
    if best != source:
        _swap(problem, attempt, source, best)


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
                    cost = SWAP * left + _swap_cost(
                        problem, attempt, source, coupler.neighbour, coupler, task
                    )
                    if cost < least:
                        least, best_source, best_target = cost, source, coupler.neighbour
        _swap(problem, attempt, best_source, best_target)


@kernel
def nearest_gap(problem: Problem, attempt: Attempt, port: int) -> float:
    """The distance from the link qubit to an empty one."""
    least = 1e300
    for qubit in range(problem.qubits[port].chip_start, problem.qubits[port].chip_end):
        if attempt.contents[qubit].slot == NONE:
            least = min(least, distance(problem, port, qubit))
    return least


@kernel
def clear(problem: Problem, attempt: Attempt, port: int) -> None:
    """Empty a link qubit, by shifting the states between it and an empty qubit one place each."""
    start, end = problem.qubits[port].chip_start, problem.qubits[port].chip_end
    slack = _NEARLY_AS_NEAR  # only at first, so that every later step brings the nearest gap nearer
    while attempt.contents[port].slot != NONE:
        reach, slack = nearest_gap(problem, attempt, port) + slack, 0.0
        least, best_source, best_target = 1e300, NONE, NONE
        for empty in range(start, end):
            if attempt.contents[empty].slot != NONE or distance(problem, port, empty) > reach:
                continue
            for index in range(problem.qubits[empty].first_coupler, problem.qubits[empty].end_coupler):
                coupler = problem.couplers[index]
                left = distance(problem, port, coupler.neighbour)
                if left < distance(problem, port, empty) and attempt.contents[coupler.neighbour].slot != NONE:
                    cost = SWAP * left + _swap_cost(problem, attempt, coupler.neighbour, empty, coupler, NONE)
                    if cost < least:
                        least, best_source, best_target = cost, coupler.neighbour, empty
        _swap(problem, attempt, best_source, best_target)
