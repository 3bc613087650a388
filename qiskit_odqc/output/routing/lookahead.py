"""Kernels that look ahead from a partial routing: how far states are from their coming partners."""

from __future__ import annotations

from ...support.compiled import Record, draw, inlined, kernel
from .tables import NONE, UNTOUCHED, Attempt, Problem

_FARTHEST_ENTRY = 24  # looked at along one lane


@inlined
def distance(problem: Problem, first: int, second: int) -> float:
    return problem.distances[first, second - problem.qubits[second].chip_start]


@inlined
def jitter(problem: Problem, attempt: Attempt) -> float:
    return draw(attempt.stream, 1024) * problem.tuning.noise / 1024


@inlined
def is_done(lane: Record, entry: int) -> bool:
    offset = entry - lane.group_start
    return offset < 0 or (offset < 63 and lane.done >> offset & 1 == 1)


@inlined
def _gap(problem: Problem, attempt: Attempt, qubit: int, partner: Record) -> float:
    """The distance to the state of `partner`, or to the nearest link qubit on which it could be born."""
    lane = attempt.lanes[partner.lane]
    if partner.birth == NONE or partner.birth < lane.group_start:
        if lane.position == NONE:
            return 1.0
        gap = distance(problem, qubit, lane.position)
        is_seated = attempt.contents[lane.position].condition != UNTOUCHED
        return gap if is_seated else 1.0 + problem.tuning.unseated_share * (gap - 1.0)
    birth = problem.entries[partner.birth]
    pair, least = problem.tasks[birth.task], 1e18
    for index in range(pair.first_link, pair.end_link):
        link = problem.links[index]
        least = min(least, distance(problem, qubit, link.near if birth.leads else link.far))
    return max(least, 2.0 - least)  # a state on the link qubit must step off it


@kernel
def lookahead_cost(
    problem: Problem, attempt: Attempt, slot: int, here: int, there: int, skipped: int
) -> float:
    """How much the slot's coming meetings, but for task `skipped`, cost more from `there` than from `here`.

    With `here` NONE, how much they cost from `there`.
    """
    lane, change, coming = attempt.lanes[slot], 0.0, 0
    for index in range(lane.group_start, min(lane.group_start + _FARTHEST_ENTRY, len(problem.entries))):
        entry = problem.entries[index]
        if entry.lane != slot or entry.is_last or coming == len(problem.weights):
            break
        if entry.partner == NONE or is_done(lane, index):
            continue
        partner = problem.entries[entry.partner]
        other = attempt.lanes[partner.lane]
        wait = max(coming, partner.rank - other.met)
        coming += 1
        if wait >= len(problem.weights) or entry.task == skipped:
            continue
        if here == NONE:
            change += problem.weights[wait] * (_gap(problem, attempt, there, partner) - 1)
        elif other.position != there:  # two that swap places stay as close
            gain = _gap(problem, attempt, there, partner) - _gap(problem, attempt, here, partner)
            change += problem.weights[wait] * gain
    return (
        change
        + problem.qubits[there].link_penalty
        - (0.0 if here == NONE else problem.qubits[here].link_penalty)
    )


@kernel
def _time_left(problem: Problem, lane: Record) -> float:
    first = problem.entries[lane.group_start]
    longest, in_a_row = 0.0, first.later
    for index in range(lane.group_start, first.group_end):
        if not is_done(lane, index):
            longest = max(longest, problem.tasks[problem.entries[index].task].tail)
            in_a_row += problem.entries[index].time
    return max(longest, in_a_row)


@kernel
def evaluate(problem: Problem, attempt: Attempt) -> float:
    """The cost so far, with guesses at the coming swaps and at the time of the end."""
    swaps, latest, summed, live = 0.0, 0.0, 0.0, 0
    for slot in range(problem.num_slots):
        lane = attempt.lanes[slot]
        if lane.position != NONE:
            finish = attempt.contents[lane.position].clock
            if lane.group_start != NONE:
                # Each meeting is seen from both its ends.
                swaps += lookahead_cost(problem, attempt, slot, NONE, lane.position, NONE) / 2
                finish += _time_left(problem, lane)
            latest, summed, live = max(latest, finish), summed + finish, live + 1
    tuning = problem.tuning
    end = (1 - tuning.mean_share) * latest + tuning.mean_share * summed / max(live, 1)
    return attempt.total[0].cost + swaps + tuning.time_weight * end
