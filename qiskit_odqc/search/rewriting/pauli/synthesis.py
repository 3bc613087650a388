"""One region: what resynthesising it would cost, and the result."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ....model.steps import Block, Region
from .closing import Closing, Trial, best_trial
from .frame import Frame, Hardware
from .gathering import Choice, gather
from .products import Product
from .recording import Recording
from .search import Batch, History, advanced, batch_starts, best_of, children, search
from .writing import finish

_ENDINGS_TRIED = 3
_CLOSING_BREADTH = 3
# How much the length of the next few rotations counts when local gates are chosen, and that of the last
# Clifford's rows. Chosen on the library benchmark.
_HORIZONS, _CLOSING_WEIGHT = ((1, 4), (3, 4), (8, 2), (32, 1)), 1


class Task(NamedTuple):
    product: Product
    hardware: Hardware
    homes: Sequence[int]  # of its wires at the start
    goals: Sequence[int] | None  # and at the end, if that matters
    others: Sequence[int]  # the number of other qubits on each QPU


class Synthesis(NamedTuple):
    region: Region
    cost: int
    local_cx: int


def rotations_cost(task: Task, limit: float, width: int = 1, most_choices: int | None = None) -> Frame | None:
    """The frame after a run of the rotations, or None if their net cost reaches `limit`."""
    frame = Frame(task.hardware, task.homes, task.others)
    for start in batch_starts(task.product):
        if not (finished := search(frame, Batch(frame, task.product, start), width, limit, most_choices)):
            return None
        frame = finished[0].frame
    return frame


def estimate(task: Task, limit: float) -> Trial | None:
    """A greedy synthesis, or None if its cost reaches `limit`."""
    frame = rotations_cost(task, limit)
    if frame is None:
        return None
    frame.load([*task.product.tableau.xs, *task.product.tableau.zs])
    return best_trial(frame, 2 * frame.width, task.goals, limit)


def synthesise(
    task: Task, ends: int, width: int, limit: float, replaced: Sequence[int | Block]
) -> Synthesis | None:
    """Search with a beam of `width`, then follow its choices while minding the local gates.

    `ends` says how to do the last Clifford, as the estimate found best.
    """
    recording = Recording(task.hardware, task.homes, task.others, list(task.product.wires))
    for start in batch_starts(task.product):
        batch = Batch(recording, task.product, start)
        finished = search(recording.trial_copy(), batch, width, limit)[:_ENDINGS_TRIED]
        if len(finished) > 1 and batch.is_last:
            finished.sort(key=lambda state: _closed_cost(state.frame, batch, task, ends))
        if not finished or not _follow(recording, batch, finished[0].history):
            return None
    recording.look_ahead(((batch.closing_rows, 1),))
    closing = Closing(recording, batch.closing_row, task.goals, ends, _CLOSING_BREADTH)
    if not closing.run(limit):
        return None
    return Synthesis(
        finish(recording, task.product, closing.wires, replaced), recording.cost, recording.local_cx
    )


def _closed_cost(frame: Frame, batch: Batch, task: Task, ends: int) -> float:
    return frame.cost if Closing(frame, batch.closing_row, task.goals, ends, breadth=1).run(inf) else inf


def _follow(recording: Recording, batch: Batch, history: History) -> bool:
    pending, planned = batch.rows, deque(history)
    while True:
        for row in batch.runnable(pending, recording.blocked()):
            pending ^= row
            recording.look_ahead(_weights(pending, batch))
            if not recording.rotate(row, batch.rotation_of(row)):
                return False
        if not pending:
            return True
        if (step := _next_step(recording, batch, pending, planned)) is None:
            return False
        recording.look_ahead(_weights(pending ^ step[0], batch))
        if not gather(recording, *step, pending | batch.closing_rows):
            return False


def _next_step(
    frame: Frame, batch: Batch, pending: int, planned: deque[tuple[int, Choice]]
) -> tuple[int, Choice] | None:
    """Other local gates can lead to other copies being given up, and so off the search's path."""
    while planned and not (planned[0][0] & pending and batch.must_wait(planned[0][0], pending)):
        row, choice = step = planned.popleft()
        if row & pending and gather(frame.trial_copy(), row, choice, pending | batch.closing_rows):
            return step
    best = best_of(children(advanced(frame.trial_copy(), batch, pending), batch), frame.net_cost, 1)
    return best[0].history[0] if best else None


def _weights(pending: int, batch: Batch) -> list[tuple[int, int]]:
    first = pending & -pending
    return [
        *((pending & (first << count) - 1, weight) for count, weight in _HORIZONS),
        (batch.closing_rows, _CLOSING_WEIGHT),
    ]
