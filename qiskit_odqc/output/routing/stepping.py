"""The kernel that takes partial routings further, one task at a time."""

from __future__ import annotations

from ...support.compiled import Record, entry_point, inlined, kernel
from .lookahead import distance, evaluate, is_done, jitter
from .moves import bring_together, clear, coupler_between, have_just_met, nearest_gap, record
from .tables import CLOSE, FINISH, FREE, MEASURE, MEETING, NONE, OPEN, PAIR, RAN, SWAP, USED, Attempt, Problem


@entry_point
def advance(problem: Problem, attempts: Attempt, steps: int) -> None:
    """Run `steps` more tasks in each attempt, and evaluate it."""
    for number in range(len(attempts.contents)):
        attempt = Attempt(
            attempts.contents[number],
            attempts.lanes[number],
            attempts.saved[number],
            attempts.total[number],
            attempts.stream[number],
            attempts.log[number],
        )
        attempt.total[0].logged = 0
        for _ in range(steps):
            _run(problem, attempt, _next_task(problem, attempt))
        attempt.total[0].score = evaluate(problem, attempt)


@inlined
def _lane_of(problem: Problem, operand: int) -> int:
    return problem.entries[problem.operands[operand]].lane


@inlined
def _start(problem: Problem, attempt: Attempt, task: Record) -> float:
    """When the task's states and bits are there, or a negative number if other tasks must come first."""
    start = 0.0
    for operand in range(task.first_operand, task.end_operand):
        entry = problem.entries[problem.operands[operand]]
        lane = attempt.lanes[entry.lane]
        if lane.group_start != entry.group_start:
            return -1.0
        start = max(start, lane.clock if lane.position == NONE else attempt.contents[lane.position].clock)
    return start


@kernel
def _next_task(problem: Problem, attempt: Attempt) -> int:
    """Of the tasks that can run, one that can start early, needs few swaps and has much after it."""
    tuning, least, best = problem.tuning, 1e300, NONE
    for slot in range(problem.num_slots):
        lane = attempt.lanes[slot]
        for index in range(lane.group_start, problem.entries[lane.group_start].group_end):
            entry = problem.entries[index]
            if not entry.leads or is_done(lane, index):
                continue
            task = problem.tasks[entry.task]
            start = _start(problem, attempt, task)
            if start < 0:
                continue
            if task.kind == FREE or task.kind == MEASURE:
                return entry.task
            gap = 0.0
            if task.kind == MEETING:
                other = attempt.lanes[problem.entries[entry.partner].lane]
                if task.is_block and have_just_met(attempt, lane.position, other.position):
                    return entry.task  # Qiskit's optimisation can then fuse the two blocks
                gap = distance(problem, lane.position, other.position) - 1
            cost = tuning.delay_cost * start - tuning.tail_weight * task.tail + tuning.distance_weight * gap
            cost += jitter(problem, attempt)
            if cost < least:
                least, best = cost, entry.task
    return best


@kernel
def _run(problem: Problem, attempt: Attempt, number: int) -> None:
    task, link = problem.tasks[number], NONE
    if task.kind == PAIR:
        link = _make_pair(problem, attempt, task)
    elif task.kind == MEETING:
        _meet(problem, attempt, task, number)
    else:
        _run_in_place(problem, attempt, task)
    record(attempt, RAN, number, link)
    for operand in range(task.first_operand, task.end_operand):
        _tick_off(problem, attempt, problem.operands[operand])


@inlined
def _tick_off(problem: Problem, attempt: Attempt, index: int) -> None:
    entry = problem.entries[index]
    lane = attempt.lanes[entry.lane]
    lane.done |= 1 << index - entry.group_start
    lane.met += entry.partner != NONE
    if lane.done == (1 << entry.group_end - entry.group_start) - 1:
        goes_on = (
            entry.group_end < len(problem.entries) and problem.entries[entry.group_end].lane == entry.lane
        )
        lane.group_start, lane.done = entry.group_end if goes_on else NONE, 0


@kernel
def _occupy(problem: Problem, attempt: Attempt, task: Record, duration: float) -> None:
    """Keep the task's qubits, and the bits that it writes, busy from its start."""
    start = _start(problem, attempt, task)
    if task.kind == MEASURE:  # need not wait for the bit's last value to be used
        start = attempt.contents[attempt.lanes[_lane_of(problem, task.first_operand)].position].clock
    for operand in range(task.first_operand, task.end_slots if task.only_reads else task.end_operand):
        lane = attempt.lanes[_lane_of(problem, operand)]
        if lane.position != NONE:
            content = attempt.contents[lane.position]
            content.clock, content.condition, content.merges_with = start + duration, USED, NONE
        elif operand >= task.end_slots:
            lane.clock = start + duration


@kernel
def _meet(problem: Problem, attempt: Attempt, task: Record, number: int) -> None:
    first, second = _lane_of(problem, task.first_operand), _lane_of(problem, task.first_operand + 1)
    bring_together(problem, attempt, first, second, number)
    here, there = attempt.lanes[first].position, attempt.lanes[second].position
    coupler = problem.couplers[coupler_between(problem, here, there)]
    _occupy(problem, attempt, task, task.gates * coupler.time)
    # Only the excess, so that attempts that have run different tasks still compare.
    attempt.total[0].cost += task.gates * (coupler.cost - 1)
    if task.is_block:
        attempt.contents[here].merges_with, attempt.contents[there].merges_with = there, here


@kernel
def _make_pair(problem: Problem, attempt: Attempt, task: Record) -> int:
    chosen = _best_link(problem, attempt, task) if task.end_link > task.first_link + 1 else task.first_link
    link = problem.links[chosen]
    clear(problem, attempt, link.near)
    clear(problem, attempt, link.far)
    end = max(attempt.contents[link.near].clock, attempt.contents[link.far].clock) + link.time
    for side in range(2):
        slot, port = _lane_of(problem, task.first_operand + side), link.far if side else link.near
        content = attempt.contents[port]
        content.slot, content.clock, content.condition, content.merges_with = slot, end, USED, NONE
        attempt.lanes[slot].position = port
    return chosen


@kernel
def _best_link(problem: Problem, attempt: Attempt, task: Record) -> int:
    """Of several links between two chips, one that is free early and near the states that need it."""
    least, best = 1e300, NONE
    for index in range(task.first_link, task.end_link):
        link = problem.links[index]
        start = max(attempt.contents[link.near].clock, attempt.contents[link.far].clock)
        cost = problem.tuning.delay_cost * start + SWAP * jitter(problem, attempt)
        for side in range(2):
            port = link.far if side else link.near
            cost += SWAP * nearest_gap(problem, attempt, port)
            cost += SWAP * _way_from(problem, attempt, problem.operands[task.first_operand + side], port)
        if cost < least:
            least, best = cost, index
    return best


@inlined
def _way_from(problem: Problem, attempt: Attempt, birth: int, port: int) -> float:
    """The distance from `port` to the first state that the half born there will meet."""
    index = birth + 1
    while problem.entries[index].partner == NONE:
        if problem.entries[index].is_last or problem.tasks[problem.entries[index].task].kind == FINISH:
            return 0.0
        index += 1
    position = attempt.lanes[problem.entries[problem.entries[index].partner].lane].position
    return 0.0 if position == NONE else distance(problem, port, position)


@kernel
def _run_in_place(problem: Problem, attempt: Attempt, task: Record) -> None:
    lane, duration = attempt.lanes[_lane_of(problem, task.first_operand)], 0.0
    if task.kind == MEASURE:
        duration = problem.qubits[lane.position].readout_time
        attempt.total[0].cost += problem.qubits[lane.position].readout_cost
    _occupy(problem, attempt, task, duration)
    if task.kind == FREE:
        attempt.contents[lane.position].slot, lane.position = NONE, NONE
    elif task.kind == FINISH:
        _read_out(problem, attempt, task)
    elif task.kind == OPEN or task.kind == CLOSE:
        _cross_body_edge(problem, attempt, task)


@kernel
def _read_out(problem: Problem, attempt: Attempt, task: Record) -> None:
    for operand in range(task.first_operand, task.end_slots):
        entry = problem.entries[problem.operands[operand]]
        if entry.is_read_out:
            attempt.total[0].cost += problem.qubits[attempt.lanes[entry.lane].position].readout_cost


@kernel
def _cross_body_edge(problem: Problem, attempt: Attempt, task: Record) -> None:
    """Note the positions at a body's start, or return to them. The writer finds the swaps back."""
    saved, start = attempt.saved[task.depth], _start(problem, attempt, task)
    for qubit in range(len(attempt.contents)):
        content = attempt.contents[qubit]
        content.slot, content.clock, content.condition, content.merges_with = NONE, start, USED, NONE
    for slot in range(problem.num_slots):
        lane = attempt.lanes[slot]
        if task.kind == OPEN:
            saved[slot] = lane.position
        elif lane.position != NONE and saved[slot] != NONE:
            attempt.total[0].cost += SWAP * distance(problem, lane.position, saved[slot]) / 2
        lane.position = saved[slot]
        if lane.position != NONE:
            attempt.contents[lane.position].slot = slot
