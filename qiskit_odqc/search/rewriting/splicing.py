"""Replaces those parts of a plan that are cheaper as Pauli products.

The plan's own steps show exactly what each part costs as it stands. A part is cut into tiles, which a
greedy search probes. The promising ones are joined and resynthesised, and kept if that pays.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from ...circuits.operations import Scope
from ...model.steps import Block, Control, Step
from ..problem.topology import UNIT, Topology
from .cuts import Cut
from .hosts import Excerpt, Host
from .pauli.closing import Trial
from .pauli.frame import Hardware
from .pauli.synthesis import Task, estimate, rotations_cost, synthesise

LOCAL_CX_PER_PAIR = 20  # a saved pair is worth this many more local CX
_MOST_ROTATIONS_PER_PAIR = 16  # with more, each pair already serves so many that no probe is made
_PROMISING = 0.85  # a probe's net cost must stay below this share of the plan's cost
_DOUBTFUL, _SECOND_OPINION = 1.15, 3  # up to that share, a beam of this width probes again
_HOPEFUL = 1.5  # a beam can beat a greedy estimate by about this factor
# Ladders of Cliffords are what rewriting saves. With fewer CX for each rotation, as in Toffoli networks,
# QFT and QAOA, it rarely wins, and a region gets no benefit of the doubt.
_CX_PER_ROTATION_IN_LADDERS = 2
_MOST_SKIPPED = 7  # tiles in a row, after probes have kept failing

BeamWidth = Callable[[int, int], int]  # for a region's estimated pairs and its number of qubits


class Spliced(NamedTuple):
    steps: tuple[Step, ...]
    added_cx: int  # the local gates that the regions have, over those that they replace


def price_of(local_cx: int) -> float:
    """The saving in cost that pays for so many more local gates."""
    return local_cx * UNIT / LOCAL_CX_PER_PAIR


class Splicer:
    """Finds the regions of one plan once, however often it is asked. The qubits start at `homes`."""

    def __init__(
        self, topology: Topology, can_move: bool, scope: Scope, steps: Sequence[Step], homes: Sequence[int]
    ) -> None:
        self._host = Host(Hardware.of(topology, can_move), scope.ops, steps, homes)

    @property
    def saving(self) -> int | None:
        """The estimated saving in cost, or None if no region is even worth a closer look."""
        savings = [
            host.weight * max(region.saving, 0)
            for host, regions in self._regions.items()
            for region in regions
        ]
        return sum(savings) if savings else None

    def build(self, width: BeamWidth) -> Spliced:
        """The steps, with each region in place that pays for its local gates."""
        return self._spliced(self._host, width)

    def is_promising_from(self, homes: Sequence[int]) -> bool:
        """Whether the first tile of the dearest stretch would gain if the qubits stood at `homes`."""
        cuts = max(self._host.stretches, key=lambda cuts: cuts[-1].cost - cuts[0].cost, default=None)
        return cuts is not None and _is_promising(self._host, cuts[0], cuts[1], homes)

    @cached_property
    def _regions(self) -> dict[Host, list[_EstimatedRegion]]:
        hosts = [self._host]
        for host in hosts:
            hosts += [body for bodies in host.bodies.values() for body in bodies]
        return {host: [item for cuts in host.stretches for item in _regions_of(host, cuts)] for host in hosts}

    def _spliced(self, host: Host, width: BeamWidth) -> Spliced:
        steps, added_cx = list(host.steps), 0
        for index, hosts in host.bodies.items():
            control, bodies = steps[index], [self._spliced(body, width) for body in hosts]
            assert isinstance(control, Control)
            steps[index] = control._replace(bodies=tuple(body.steps for body in bodies))
            added_cx += sum(body.added_cx for body in bodies)
        for estimated in reversed(self._regions[host]):
            if (region := estimated.build(width)) is not None:
                steps[estimated.excerpt.start.step : estimated.excerpt.stop.step] = region.steps
                added_cx += region.added_cx
        return Spliced(tuple(steps), added_cx)


class _EstimatedRegion:
    """An excerpt with the estimated cost of a region for it, and the regions that have been built."""

    def __init__(self, host: Host, excerpt: Excerpt, trial: Trial) -> None:
        self._host, self.excerpt, self._trial = host, excerpt, trial
        self.saving = excerpt.allowance - trial.cost
        self._built: dict[int, Spliced | None] = {}

    def build(self, width: BeamWidth) -> Spliced | None:
        """One step, unless the region does not pay."""
        task = self.excerpt.task
        beam = width(self._trial.cost // UNIT, len(task.homes)) if task.product.rotations else 1
        if beam not in self._built:
            self._built[beam] = self._synthesised(beam)
        return self._built[beam]

    def _synthesised(self, beam: int) -> Spliced | None:
        excerpt, replaced = self.excerpt, self._host.gates(self.excerpt.start, self.excerpt.stop)
        if (built := synthesise(excerpt.task, self._trial.ends, beam, excerpt.allowance, replaced)) is None:
            return None
        region = built.region._replace(steps=(*excerpt.unlinks, *built.region.steps, *excerpt.links))
        swapped = 3 * sum(isinstance(step, Block) and step.kind == "relabel" for step in replaced)
        # A body must end with each qubit on its own wire, so a relabelling there costs a swap.
        reseating = 0 if self._host.is_top else 3 * sum(gate.name == "swap" for gate in region.gates)
        added = built.local_cx + reseating - excerpt.task.product.local_cx + swapped
        return Spliced((region,), added) if excerpt.allowance - built.cost >= price_of(added) else None


def _regions_of(host: Host, cuts: list[Cut]) -> list[_EstimatedRegion]:
    """Each run of promising tiles, or else the whole stretch, which needs no placement met half way."""
    promising = _probes(host, cuts)
    spans = []
    for is_good, tiles in groupby(range(len(promising)), promising.__getitem__):
        numbers = list(tiles)
        spans += [(cuts[numbers[0]], cuts[numbers[-1] + 1])] if is_good else []
    options = [spans, [(cuts[0], cuts[-1])]] if spans and not all(promising) else [spans]
    return max(
        (list(_estimates(host, option)) for option in options),
        key=lambda items: (sum(max(item.saving, 0) for item in items), bool(items)),
    )


def _estimates(host: Host, spans: list[tuple[Cut, Cut]]) -> Iterator[_EstimatedRegion]:
    for excerpt in filter(None, (host.excerpt(*span) for span in spans)):
        trial = estimate(excerpt.task, (_HOPEFUL if _has_ladders(excerpt.task) else 1) * excerpt.allowance)
        if trial is not None:
            yield _EstimatedRegion(host, excerpt, trial)


def _probes(host: Host, cuts: list[Cut]) -> list[bool]:
    """Whether each tile is promising."""
    promising: list[bool] = []
    failures = 0
    for number, (start, stop) in enumerate(pairwise(cuts)):
        if number == len(promising):
            is_good = _is_promising(host, start, stop, host.at[start.step].homes)
            failures = 0 if is_good else failures + 1
            promising += [is_good] * (1 + min(max(failures - 1, 0), _MOST_SKIPPED))
    return promising[: len(cuts) - 1]


def _is_promising(host: Host, start: Cut, stop: Cut, homes: Sequence[int]) -> bool:
    cost = stop.cost - start.cost
    task = host.task(start, stop, homes, homes, _MOST_ROTATIONS_PER_PAIR * (cost // UNIT + 2))
    if task is None:
        return False
    if not _has_ladders(task):
        frame = rotations_cost(task, _PROMISING * cost, most_choices=2)
        return frame is not None and frame.cost < _PROMISING * cost
    frame = rotations_cost(task, _DOUBTFUL * cost, most_choices=2)
    return frame is not None and (
        frame.net_cost < _PROMISING * cost
        or rotations_cost(task, _PROMISING * cost, _SECOND_OPINION) is not None
    )


def _has_ladders(task: Task) -> bool:
    return task.product.local_cx >= _CX_PER_ROTATION_IN_LADDERS * len(task.product.rotations)
