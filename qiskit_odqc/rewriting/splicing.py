"""Replaces those parts of a plan that are cheaper as Pauli products.

The plan's own steps show exactly what each part costs as it stands. A part is cut into tiles, which a
greedy search probes. The promising ones are joined and resynthesised, and kept if that pays.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ..frontend.axes import Geometry
from ..frontend.blocks import is_local
from ..frontend.operations import Op, Scope
from ..plan import Block, Control, Kind, Region, Step, Transfer, positions_of
from ..planning.topology import UNIT, UNREACHABLE, Topology
from .cuts import Cut, Snapshot, axis_at, cost_of, snapshots, stretches
from .pauli.frame import Hardware
from .pauli.products import Product
from .pauli.synthesis import Task, estimate, rotations_cost, synthesise

LOCAL_CX_PER_PAIR = 20  # a saved pair is worth this many more local CX
_LEAST_TILE, _TILE_PER_QUBIT = 16, 1  # in pairs
_MOST_ROTATIONS_PER_PAIR = 16  # with more, each pair already serves so many that no probe is made
_PROMISING = 0.85  # a probe's outlay must stay below this share of the plan's cost
_DOUBTFUL, _SECOND_OPINION = 1.15, 3  # up to that share, a beam of this width probes again
_HOPEFUL = 1.5  # a beam can beat a greedy estimate by about this factor
# Ladders of Cliffords are what rewriting saves. With fewer CX for each rotation, as in Toffoli networks,
# QFT and QAOA, it rarely wins, and a region gets no benefit of the doubt.
_CX_PER_ROTATION_IN_LADDERS = 2
_MOST_SKIPPED = 7  # tiles in a row, after probes have kept failing


class Splice(NamedTuple):
    start: int
    stop: int
    region: Region | None  # None in an estimate
    saving: int  # in cost
    added_cx: int = 0

    @property
    def gain(self) -> float:
        return self.saving - price_of(self.added_cx)


def price_of(local_cx: int) -> float:
    """The saving in cost that pays for so many more local gates."""
    return local_cx * UNIT / LOCAL_CX_PER_PAIR


class Splicer:
    """`width` gives the beam for a region's estimated pairs and its qubits. With none it only estimates."""

    def __init__(self, topology: Topology, can_move: bool, width: Callable[[int, int], int] | None) -> None:
        self._topology, self._hardware, self._width = topology, Hardware.of(topology, can_move), width
        self._geometry = Geometry()
        self.splices: list[Splice] = []

    def rewrite(
        self, scope: Scope, steps: Sequence[Step], homes: Sequence[int], top: bool = True
    ) -> tuple[Step, ...]:
        """The steps with their cheaper regions in place. `homes` is where the qubits are at their start."""
        host = _Host(scope.ops, steps, homes, top, self._topology)
        result = list(steps)
        for index, step in enumerate(steps):
            if isinstance(step, Control):
                bodies, there = zip(scope.ops[step.position].bodies, step.bodies, strict=True), host.at[index]
                result[index] = step._replace(
                    bodies=tuple(self.rewrite(*b, there.homes, False) for b in bodies)
                )
        splices = [item for cuts in host.stretches for item in self._stretch(host, cuts)]
        self.splices += splices
        for start, stop, region, *_ in reversed(splices):
            if region is not None:
                result[start:stop] = [region]
        return tuple(result)

    def is_promising_from(self, homes: Sequence[int], scope: Scope, steps: Sequence[Step]) -> bool:
        """Whether the first tile of the dearest stretch would gain if the qubits stood at `homes`."""
        host = _Host(scope.ops, steps, homes, True, self._topology)
        cuts = max(host.stretches, key=lambda cuts: cuts[-1].cost - cuts[0].cost, default=None)
        return cuts is not None and self._is_promising(host, cuts[0], cuts[1], homes)

    def _stretch(self, host: _Host, cuts: list[Cut]) -> list[Splice]:
        promising = self._probes(host, cuts)
        spans = []
        for is_good, tiles in groupby(range(len(promising)), promising.__getitem__):
            numbers = list(tiles)
            spans += [(cuts[numbers[0]], cuts[numbers[-1] + 1])] if is_good else []
        options = [spans]
        if spans and not all(promising):
            options.append([(cuts[0], cuts[-1])])  # which needs no placement to be met half way
        estimates = [[item for span in option if (item := self._estimate(host, *span))] for option in options]
        best = max(estimates, key=lambda items: (sum(max(item.saving, 0) for item in items), bool(items)))
        if self._width is None:
            return best
        by_index = {cut.step: cut for cut in cuts}
        built = (self._build(host, by_index[item.start], by_index[item.stop], item) for item in best)
        return [item for item in built if item is not None]

    def _probes(self, host: _Host, cuts: list[Cut]) -> list[bool]:
        promising: list[bool] = []
        failures = 0
        for number, (start, stop) in enumerate(pairwise(cuts)):
            if number == len(promising):
                is_good = self._is_promising(host, start, stop, host.at[start.step].homes)
                failures = 0 if is_good else failures + 1
                promising += [is_good] * (1 + min(max(failures - 1, 0), _MOST_SKIPPED))
        return promising[: len(cuts) - 1]

    def _is_promising(self, host: _Host, start: Cut, stop: Cut, homes: Sequence[int]) -> bool:
        cost = stop.cost - start.cost
        task = self._task(host, start, stop, homes, homes, _MOST_ROTATIONS_PER_PAIR * (cost // UNIT + 2))
        if task is None:
            return False
        if not _has_ladders(task):
            frame = rotations_cost(task, _PROMISING * cost, most_choices=2)
            return frame is not None and frame.cost < _PROMISING * cost
        frame = rotations_cost(task, _DOUBTFUL * cost, most_choices=2)
        return frame is not None and (
            frame.outlay < _PROMISING * cost
            or rotations_cost(task, _PROMISING * cost, _SECOND_OPINION) is not None
        )

    def _task(
        self,
        host: _Host,
        start: Cut,
        stop: Cut,
        homes: Sequence[int],
        goals: Sequence[int] | None,
        most: float,
    ) -> Task | None:
        """None if it has more than `most` rotations."""
        positions = [position for step in host.gates(start, stop) for position in positions_of(step)]
        moved = [qubit for qubit, goal in enumerate(goals or ()) if goal != homes[qubit]]
        qubits = sorted({*moved, *(qubit for position in positions for qubit in host.ops[position].qubits)})
        product = Product({qubit: wire for wire, qubit in enumerate(qubits)})
        for position in positions:
            product.add(host.ops[position], position)
            if len(product.rotations) > most + 3 * len(qubits):
                return None
        inside, loads = [homes[qubit] for qubit in qubits], Counter(homes)
        others = [loads[qpu] - inside.count(qpu) for qpu in range(self._topology.num_qpus)]
        ends = None if goals is None else [goals[qubit] for qubit in qubits]
        return Task(product, self._hardware, inside, ends, others) if qubits else None

    def _setting(self, host: _Host, start: Cut, stop: Cut) -> tuple[Task, list[Transfer], int] | None:
        """The task between the cuts, the links that restore the copies after it, and what it may cost."""
        key = start, stop
        if key not in host.settings:
            before, after = host.at[start.step], host.at[stop.step]
            goals = None if host.is_last(stop) else after.homes
            task = self._task(host, start, stop, before.homes, goals, float("inf"))
            links = self._relinks(host, stop, after)
            allowance = stop.cost - start.cost - sum(cost_of(link, self._topology) for link in links or ())
            host.settings[key] = None if task is None or links is None else (task, links, allowance)
        return host.settings[key]

    def _relinks(self, host: _Host, cut: Cut, wanted: Snapshot) -> list[Transfer] | None:
        spare = (self._topology.capacities + self._topology.communication).tolist()
        for home in wanted.homes:
            spare[home] -= 1
        links = []
        for qubit, qpus in wanted.copies.items():
            home, axis = wanted.homes[qubit], axis_at(cut.step, qubit, host.steps, host.ops, self._geometry)
            for qpu in qpus:
                if axis is None or self._hardware.costs[home][qpu] == UNREACHABLE:
                    return None
                path = self._topology.path(home, qpu)
                if any(spare[stop] < (1 if stop in (home, qpu) else 2) for stop in path):
                    return None
                spare[qpu] -= 1
                links.append(Transfer(Kind.LINK, qubit, path, axis))
        return links

    def _estimate(self, host: _Host, start: Cut, stop: Cut) -> Splice | None:
        if (setting := self._setting(host, start, stop)) is None:
            return None
        task, _, allowance = setting
        cost = estimate(task, (_HOPEFUL if _has_ladders(task) else 1) * allowance)
        return None if cost is None else Splice(start.step, stop.step, None, allowance - cost)

    def _build(self, host: _Host, start: Cut, stop: Cut, estimated: Splice) -> Splice | None:
        setting = self._setting(host, start, stop)
        assert setting is not None and self._width is not None
        (task, links, allowance), replaced = setting, host.gates(start, stop)
        copies = host.at[start.step].copies
        unlinks = [Transfer(Kind.UNLINK, qubit, (qpu,)) for qubit, qpus in copies.items() for qpu in qpus]
        width = self._width((allowance - estimated.saving) // UNIT, len(task.homes))
        if (built := synthesise(task, width, allowance, replaced)) is None:
            return None
        region = built.region._replace(steps=(*unlinks, *built.region.steps, *links))
        swapped = 3 * sum(isinstance(step, Block) and step.kind == "relabel" for step in replaced)
        # A body must end with each qubit on its own wire, so a relabelling there costs a swap.
        reseating = 0 if host.is_top else 3 * sum(gate.name == "swap" for gate in region.gates)
        added = built.local_cx + reseating - task.product.local_cx + swapped
        splice = Splice(start.step, stop.step, region, allowance - built.cost, added)
        return splice if splice.gain >= 0 else None


def _has_ladders(task: Task) -> bool:
    return task.product.local_cx >= _CX_PER_ROTATION_IN_LADDERS * len(task.product.rotations)


class _Host:
    """The steps of one scope."""

    def __init__(
        self, ops: Sequence[Op], steps: Sequence[Step], homes: Sequence[int], is_top: bool, topology: Topology
    ) -> None:
        tile = UNIT * max(_LEAST_TILE, _TILE_PER_QUBIT * len(homes))
        self.ops, self.steps, self.is_top = ops, steps, is_top
        self.settings: dict[tuple[Cut, Cut], tuple[Task, list[Transfer], int] | None] = {}
        self.stretches = list(stretches(steps, ops, homes, topology, tile))
        wanted = {cut.step for cuts in self.stretches for cut in cuts}
        wanted.update(index for index, step in enumerate(steps) if isinstance(step, Control))
        self.at = snapshots(steps, ops, homes, wanted)  # where the qubits are before each of those steps

    def gates(self, start: Cut, stop: Cut) -> list[int | Block]:
        return [step for step in self.steps[start.step : stop.step] if isinstance(step, int | Block)]

    def is_last(self, cut: Cut) -> bool:
        """Whether nothing after the cut cares where the qubits are."""
        later = (self.steps[index] for index in range(cut.step, len(self.steps)))
        return self.is_top and all(isinstance(step, int) and is_local(self.ops[step]) for step in later)
