"""Reorders a plan's steps for run time: of the units that may come next, the one that can start first."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from ...circuits.operations import Op, Scope
from ...model.kinds import Kind
from ...model.plan import Plan
from ...model.steps import Block, Step, Transfer
from ...output.timing.hardware import Figures
from .forecast import Forecast, qubits_of
from .units import Unit, cut_into_units, join_round_trips

_LARGEST_GROUP = 128  # keeps the time linear in the circuit's length

Rank = Callable[[Forecast, Step, Sequence[Op]], float]  # the least goes first


@dataclass(slots=True)
class _Group:
    name: int
    left: int = 0
    before: _Group | None = None
    followers: list[int] = field(default_factory=list)


def with_gates_reordered(plan: Plan, unrolled: Scope, figures: Figures) -> Plan:
    """Commuting gates trade places, around transfers that keep their order on each QPU."""
    return _reordered(plan, cut_into_units(plan, unrolled), unrolled, figures, Forecast.start)


def with_round_trips_reordered(plan: Plan, unrolled: Scope, figures: Figures) -> Plan:
    """Each copy is first used up as soon as it can be. Those that then overlap no other trade places."""
    tidy = _reordered(plan, cut_into_units(plan, unrolled), unrolled, figures, _reluctance)
    return _reordered(
        tidy, join_round_trips(cut_into_units(tidy, unrolled)), unrolled, figures, Forecast.start
    )


def _reluctance(forecast: Forecast, step: Step, ops: Sequence[Op]) -> float:
    """First drop copies, then run gates on copies, then other gates, and only then spend pairs."""
    if isinstance(step, Transfer):
        return 3 if step.bell_pairs and step.kind != Kind.RETURN else 0
    if (
        isinstance(step, int | Block)
        and len({forecast.tracker.qubits[q].qpu for q in qubits_of(step, ops)}) > 1
    ):
        return 1
    return 2


def _reordered(plan: Plan, units: Sequence[Unit], unrolled: Scope, figures: Figures, rank: Rank) -> Plan:
    forecast, steps = Forecast(plan, unrolled, figures), []
    for stretch in _between_fences(units):
        for unit in _least_first(stretch, lambda step: rank(forecast, step, unrolled.ops)):
            for step in unit.steps:
                steps.append(_sealed_if_linked(step, forecast, unrolled))
                forecast.run(steps[-1], unrolled.ops)
    return replace(plan, steps=tuple(steps))


def _between_fences(units: Sequence[Unit]) -> Iterator[list[Unit]]:
    """Each fence, and each stretch between two."""
    for is_fence, group in groupby(units, lambda unit: not unit.claims):
        stretch = list(group)
        yield from ([fence] for fence in stretch) if is_fence else [stretch]


def _least_first(units: Sequence[Unit], rank: Callable[[Step], float]) -> Iterator[Unit]:
    """Of the units that may come next. Ranks grow as units run, so each is checked again at its turn."""
    groups = _groups(units)
    blockers = [sum(group.before is not None for group in own) for own in groups]
    ready = [(0.0, number) for number, count in enumerate(blockers) if not count]
    while ready:
        noted, number = heapq.heappop(ready)
        if (current := rank(units[number].steps[0])) > noted:
            heapq.heappush(ready, (current, number))
            continue
        yield units[number]
        for group in groups[number]:
            group.left -= 1
            for follower in () if group.left else group.followers:
                blockers[follower] -= 1
                if not blockers[follower]:
                    heapq.heappush(ready, (0.0, follower))


def _groups(units: Sequence[Unit]) -> list[list[_Group]]:
    latest: dict[Hashable, _Group] = {}
    groups: list[list[_Group]] = []
    for number, unit in enumerate(units):
        for lane, name in unit.claims.items():
            group = latest.get(lane)
            if group is None or group.name != name or group.left == _LARGEST_GROUP:
                group = latest[lane] = _Group(name, before=group)
            group.left += 1
            if group.before is not None:
                group.before.followers.append(number)
        groups.append([latest[lane] for lane in unit.claims])
    return groups


def _sealed_if_linked(step: Step, forecast: Forecast, unrolled: Scope) -> Step:
    """A block that has moved in among a qubit's copies keeps their axis only as a whole."""
    if isinstance(step, Block) and step.kind == "open":
        qubits = qubits_of(step, unrolled.ops)
        if any(qubit.copies for qubit in forecast.tracker.at(qubits)):
            return step._replace(kind="whole")
    return step
