"""A planner's events, traced so that each copy ends with its last use."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from ..problem.outcome import (
    DROPPED,
    EXCHANGED,
    FENCE,
    LINKED,
    NONE,
    RAN,
    SETTLED,
    SPREAD,
    TELEPORTED,
    Outcome,
)
from ..problem.problem import Problem

_CHUNK = 256  # rows that are Python lists at one time


@dataclass(slots=True, eq=False)
class Copy:
    wire: int
    qpu: int
    last: Event  # the last event that needs it
    uses: int = 0
    is_live: bool = True


@dataclass(slots=True)
class Event:
    kind: int
    subject: int
    source: int
    target: int
    detail: int  # a link's group, or an exchange's other wire
    made: Sequence[Copy] = ()
    spent: Sequence[Copy] = ()  # copies that end with it


def traced(problem: Problem, outcome: Outcome) -> Iterator[Event]:
    """The events without their drops, each knowing the copies that it makes and spends.

    Each is handed on as soon as that is known. The collector would scan a long list of them again and again.
    """
    wires, starts, meeting = problem.wire.tolist(), problem.starts.tolist(), problem.meeting.tolist()
    homes, path = outcome.homes.tolist(), cache(outcome.topology.path)
    live: dict[tuple[int, int], Copy] = {}
    waiting: deque[Event] = deque()

    def use(wire: int, qpu: int, event: Event) -> None:
        if homes[wire] != qpu:
            copy = live[wire, qpu]
            copy.last, copy.uses = event, copy.uses + 1

    for kind, subject, source, target, detail in _rows(outcome.events):
        if kind == DROPPED:
            copy = live.pop((subject, source))
            copy.last.spent = (*copy.last.spent, copy)
            copy.is_live = False
            del copy.last  # or the two would wait for the cycle collector
            yield from _complete(waiting)
            continue
        waiting.append(event := Event(kind, subject, source, target, detail))
        if kind == RAN:
            first = starts[subject]
            for wire in wires[first : first + meeting[subject]]:
                if homes[wire] != source:
                    use(wire, source, event)
            continue
        if kind == LINKED:
            use(subject, source, event)
            event.made = [Copy(subject, qpu, event) for qpu in path(source, target)[1:]]
        elif kind == SETTLED:
            use(subject, target, event)
            live.pop((subject, target)).is_live = False
            event.made, homes[subject] = [Copy(subject, source, event)], target
        elif kind == FENCE:
            yield from _complete(waiting)
            yield waiting.pop()
        elif kind != SPREAD:
            homes[subject] = target
            if kind == EXCHANGED:
                homes[detail] = source
        for copy in event.made:
            live[subject, copy.qpu] = copy


def _rows(events: np.ndarray) -> Iterator[list[int]]:
    return chain.from_iterable(
        events[first : first + _CHUNK].tolist() for first in range(0, len(events), _CHUNK)
    )


def _complete(waiting: deque[Event]) -> Iterator[Event]:
    """Take out the events before the first that made a live copy. The last one stays."""
    while len(waiting) > 1:
        event, after = waiting[0], waiting[1]
        if event.made and any(copy.is_live for copy in (*event.made, *after.made)):
            return
        waiting.popleft()
        if event.kind == LINKED and _is_plain_teleport(event, after):
            waiting[0] = Event(TELEPORTED, event.subject, event.source, event.target, NONE)
        else:
            yield event


def _is_plain_teleport(link: Event, after: Event) -> bool:
    """Whether the link is settled at once, leaving nothing that is ever used."""
    settles = after.kind == SETTLED and after.subject == link.subject
    same_way = settles and (after.source, after.target) == (link.source, link.target)
    return same_way and not any(copy.uses for copy in (*link.made[:-1], *after.made))
