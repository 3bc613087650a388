"""A planner's events, traced so that each copy ends with its last use."""

from __future__ import annotations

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

_CHUNK = 1 << 16  # rows that are Python lists at one time


@dataclass(slots=True, eq=False)
class Copy:
    wire: int
    qpu: int
    last: Event  # the last event that needs it
    uses: int = 0


@dataclass(slots=True)
class Event:
    kind: int
    subject: int
    source: int
    target: int
    detail: int  # a link's group, or an exchange's other wire
    made: Sequence[Copy] = ()
    spent: Sequence[Copy] = ()  # copies that end with it


def traced(problem: Problem, outcome: Outcome) -> Iterator[Iterator[Event]]:
    """Each span's events without their drops, each knowing the copies that it makes and spends."""
    wires, starts, meeting = problem.wire.tolist(), problem.starts.tolist(), problem.meeting.tolist()
    homes, path = outcome.homes.tolist(), cache(outcome.topology.path)
    live: dict[tuple[int, int], Copy] = {}
    span: list[Event] = []
    links: list[int] = []  # places in the span

    def use(wire: int, qpu: int, event: Event) -> None:
        if homes[wire] != qpu:
            copy = live[wire, qpu]
            copy.last, copy.uses = event, copy.uses + 1

    for kind, subject, source, target, detail in _rows(outcome.events):
        if kind == DROPPED:
            copy = live.pop((subject, source))
            copy.last.spent = (*copy.last.spent, copy)
            del copy.last  # or the two would wait for the cycle collector
            continue
        span.append(event := Event(kind, subject, source, target, detail))
        if kind == RAN:
            first = starts[subject]
            for wire in wires[first : first + meeting[subject]]:
                if homes[wire] != source:
                    use(wire, source, event)
            continue
        if kind == LINKED:
            links.append(len(span) - 1)
            use(subject, source, event)
            event.made = [Copy(subject, qpu, event) for qpu in path(source, target)[1:]]
        elif kind == SETTLED:
            use(subject, target, event)
            del live[subject, target]
            event.made, homes[subject] = [Copy(subject, source, event)], target
        elif kind == FENCE:
            yield _with_plain_teleports(span, links)
            span, links = [], []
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


def _with_plain_teleports(span: list[Event], links: list[int]) -> Iterator[Event]:
    """A link that is settled at once, leaving nothing that is ever used, is a teleport."""
    merged: list[Event | None] = list(span)
    for index in links:
        event, after = span[index : index + 2]
        settles = after.kind == SETTLED and after.subject == event.subject
        same_way = settles and (after.source, after.target) == (event.source, event.target)
        if same_way and not any(copy.uses for copy in (*event.made[:-1], *after.made)):
            merged[index : index + 2] = (
                Event(TELEPORTED, event.subject, event.source, event.target, NONE),
                None,
            )
    return filter(None, merged)
