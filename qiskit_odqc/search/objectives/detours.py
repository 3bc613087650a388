"""Spends more pairs where that is faster: a transfer goes round a busy link, through an idle QPU."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from ...circuits.new_gates import new_gates
from ...circuits.operations import Op, Scope
from ...model.plan import Plan
from ...model.steps import Region, Step, Transfer
from ...output.timing.hardware import Figures
from .forecast import Forecast

_LEAST_GAIN = 0.5  # of the time of the direct pair
_RELAY_QUBITS = 2
_MOST_RELAYS = 2


def with_detours(plan: Plan, unrolled: Scope, figures: Figures) -> Plan:
    if any(transfer.bell_pairs and transfer.traits.is_rewrite for transfer in plan.transfers):
        return plan  # how much room such a transfer leaves on each QPU is not modelled
    return replace(plan, steps=_Detours(plan, unrolled, figures).steps(plan.steps, unrolled.ops))


class _Detours:
    def __init__(self, plan: Plan, unrolled: Scope, figures: Figures) -> None:
        self._forecast = Forecast(plan, unrolled, figures)
        self._neighbours: dict[int, dict[int, float]] = defaultdict(dict)  # with the time of a pair
        for link in plan.network.links:
            self._neighbours[link.first][link.second] = link.generation_time
            self._neighbours[link.second][link.first] = link.generation_time
        self._paths: dict[tuple[int, int], list[tuple[int, ...]]] = {}

    def steps(self, steps: Sequence[Step], ops: Sequence[Op]) -> tuple[Step, ...]:
        result = []
        for step in steps:
            if isinstance(step, Transfer) and step.traits.pairs_per_link == 1:
                step = self._fastest(step)
            if isinstance(step, Region):
                step = step._replace(steps=self.steps(step.steps, new_gates(step, ops)))
            else:
                self._forecast.run(step, ops)
            result.append(step)
        return tuple(result)

    def _fastest(self, transfer: Transfer) -> Transfer:
        """Each further pair must save a good part of one pair's time, since it keeps others waiting."""
        given = transfer.path
        price = _LEAST_GAIN * self._neighbours[given[0]][given[1]]
        can_relay = cache(lambda qpu: self._forecast.machine.free_qubits(qpu) >= _RELAY_QUBITS)
        others = [
            path for path in self._paths_between(given[0], given[-1]) if all(map(can_relay, path[1:-1]))
        ]
        options = [transfer._replace(path=path) for path in (given, *others)]
        return min(options, key=lambda option: self._forecast.start(option, ()) + price * len(option.path))

    def _paths_between(self, source: int, target: int) -> list[tuple[int, ...]]:
        if (source, target) not in self._paths:
            found: list[tuple[int, ...]] = []
            heads: list[tuple[int, ...]] = [(source,)]
            for relays in range(_MOST_RELAYS + 1):
                found += [(*head, target) for head in heads if target in self._neighbours[head[-1]]]
                if relays == _MOST_RELAYS or any(len(path) > 2 for path in found):
                    break
                heads = [
                    (*head, qpu)
                    for head in heads
                    for qpu in self._neighbours[head[-1]]
                    if qpu not in (*head, target)
                ]
            self._paths[source, target] = found
        return self._paths[source, target]
