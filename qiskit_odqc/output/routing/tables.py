"""The arrays that the router's kernels read and write.

Costs are in typical CX gates of the chips, and times in that gate's duration.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

NONE = -1
PLAIN, MEASURE, MEETING, PAIR, FREE, OPEN, CLOSE, FINISH = range(8)  # kinds of task
LARGEST_GROUP = 62  # a group's progress is one bit mask

# How two qubits swap states. The first four are the numbers of CX gates that it adds.
RESEAT, MERGE, MOVE, SWAP, RESET_AND_MOVE = range(5)
RAN = 5  # the other kind of row in a log

# The condition of a qubit's content. Untouched contents have at most been swapped. Any two can still trade
# names for nothing, by a change of the starting seats.
UNTOUCHED, ZERO, USED = range(3)


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


QUBIT = _record(
    chip_start="i4",
    chip_end="i4",
    first_coupler="i4",
    end_coupler="i4",
    resets_well="?",  # a reset fails less often than the CX that it saves
    reset_time="f8",
    link_penalty="f8",  # for standing on it, where pairs are made
    readout_cost="f8",
    readout_time="f8",
)
COUPLER = _record(neighbour="i4", cost="f8", time="f8")
LINK = _record(near="i4", far="i4", time="f8")  # two link qubits, in the order of a pair's slots

TASK = _record(
    kind="i4",
    first_operand="i4",
    end_slots="i4",  # operands from here on are classical, or only hold a pair back
    end_operand="i4",
    first_link="i4",
    end_link="i4",
    gates="i4",
    depth="i4",
    is_block="?",
    only_reads="?",
    tail="f8",  # the time from its start to the end of the circuit
)
# One task's use of one lane. A lane's consecutive entries form groups, within which any order is right.
ENTRY = _record(
    task="i4",
    lane="i4",
    group_start="i4",
    group_end="i4",
    partner="i4",  # the other entry of a meeting
    rank="i4",  # how many meetings the lane has before it
    birth="i4",  # the entry of the pair that made the slot's state
    leads="?",  # the task is looked at from this entry only
    is_last="?",  # of its state
    is_read_out="?",  # the slot is measured after the last task
    time="f8",
    later="f8",  # the tail of the lane's next group
)

CONTENT = _record(slot="i4", merges_with="i4", condition="i4", clock="f8")  # a qubit, in one attempt
LANE = _record(position="i4", group_start="i4", met="i4", done="i8", clock="f8")
TOTAL = _record(cost="f8", score="f8", logged="i8")


class Tuning(NamedTuple):
    """The weights of the search, tuned one at a time. `python -m benchmarks chips` measures a change."""

    time_weight: float  # the cost of one unit of run time
    delay_cost: float  # the cost of starting a task, or ending a swap, one unit of time later
    tail_weight: float  # the worth of one unit of a task's tail
    lookahead: float = 2.6  # the cost of one unit of distance in a state's next meeting
    decay: float = 0.62  # the share of that for each meeting further on
    distance_weight: float = 2.5  # the cost of one unit of distance, in choosing the next task
    unseated_share: float = 0.3  # the share of a distance that counts while the partner can still be reseated
    noise: float = 2.0  # the most that chance adds to the cost of a choice
    meeting_overhead: float = 2.0  # how much longer than its gates a meeting is expected to take
    mean_share: float = 0.5  # the weight of the states' mean finishing time against the latest

    @classmethod
    def for_time_weight(cls, weight: float) -> Tuning:
        delay_cost = min(0.3 * weight, 0.5)
        return cls(weight, delay_cost, min(delay_cost, 0.2))


class Problem(NamedTuple):
    qubits: np.ndarray
    couplers: np.ndarray
    distances: np.ndarray  # from each qubit to each of its own chip, in the chip's numbering
    links: np.ndarray
    tasks: np.ndarray
    operands: np.ndarray  # the entries of each task
    entries: np.ndarray
    weights: np.ndarray  # of the coming meetings
    num_slots: int
    tuning: Tuning


class Attempt(NamedTuple):
    """One partial routing; or with one more dimension, several."""

    contents: np.ndarray
    lanes: np.ndarray
    saved: np.ndarray  # the slots' positions at the start of each enclosing body
    total: np.ndarray
    stream: np.ndarray  # of random numbers
    log: np.ndarray  # rows of (kind of swap, qubit, qubit) and (RAN, task, link)
