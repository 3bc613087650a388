"""A planner's events, traced so that each copy ends with its last use."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..planning.outcome import (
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
from ..planning.problem import Problem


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


def traced(problem: Problem, outcome: Outcome) -> Iterator[Event]:
    """The events without their drops, each knowing the copies that it makes and spends."""
    wires, starts, meeting = problem.wire.tolist(), problem.starts.tolist(), problem.meeting.tolist()
    homes = outcome.homes.tolist()
    live: dict[tuple[int, int], Copy] = {}
    span: list[Event] = []

    def use(wire: int, qpu: int, event: Event) -> None:
        if homes[wire] != qpu:
            copy = live[wire, qpu]
            copy.last, copy.uses = event, copy.uses + 1

    for kind, subject, source, target, detail in _rows(outcome.events):
        if kind == DROPPED:
            copy = live.pop((subject, source))
            copy.last.spent = (*copy.last.spent, copy)
            continue
        span.append(event := Event(kind, subject, source, target, detail))
        if kind == RAN:
            for wire in wires[starts[subject] : starts[subject] + meeting[subject]]:
                use(wire, source, event)
        elif kind == LINKED:
            use(subject, source, event)
            event.made = [Copy(subject, qpu, event) for qpu in outcome.topology.path(source, target)[1:]]
        elif kind == SETTLED:
            use(subject, target, event)
            del live[subject, target]
            event.made, homes[subject] = [Copy(subject, source, event)], target
        elif kind == FENCE:
            yield from _with_plain_teleports(span)
            span = []
        elif kind != SPREAD:
            homes[subject] = target
            if kind == EXCHANGED:
                homes[detail] = source
        for copy in event.made:
            live[subject, copy.qpu] = copy


def _rows(events: np.ndarray) -> Iterator[list[int]]:
    for first in range(0, len(events), 1 << 16):
        yield from events[first : first + (1 << 16)].tolist()


def _with_plain_teleports(span: list[Event]) -> Iterator[Event]:
    """A link that is settled at once, leaving nothing that is ever used, is a teleport."""
    index = 0
    while index < len(span):
        event = span[index]
        if event.kind == LINKED:
            after = span[index + 1]
            settles = after.kind == SETTLED and after.subject == event.subject
            same_way = (after.source, after.target) == (event.source, event.target)
            if settles and same_way and not any(copy.uses for copy in (*event.made[:-1], *after.made)):
                event = Event(TELEPORTED, event.subject, event.source, event.target, NONE)
                index += 1
        yield event
        index += 1
