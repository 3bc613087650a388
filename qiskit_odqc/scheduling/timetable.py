"""A quick model of when a plan's steps run. It guides choices, and the full estimate then judges them."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ..inspection.estimates import Figures
from ..plan import Block, Control, Plan, Region, Step, Transfer

TRAVELS = ("teleport", "visit", "return")
PLAIN_KINDS = (*TRAVELS, "link", "unlink", "settle", "exchange")  # whose use of qubits and links is modelled


@dataclass(eq=False, slots=True)
class Whereabouts:
    """Of one logical qubit: the QPUs that hold it or a copy, and when it is free on each."""

    home: int
    clocks: dict[int, float] = field(default_factory=dict)

    def clock(self, qpu: int) -> float:
        return self.clocks.get(qpu, self.clocks[self.home])


def qubits_of(step: int | Block | Control, ops: Sequence[Any]) -> tuple[int, ...]:
    if isinstance(step, Block):
        return tuple(dict.fromkeys(qubit for member in step.members for qubit in ops[member].qubits))
    return ops[step if isinstance(step, int) else step.position].qubits


def site_of(qubits: Sequence[Whereabouts]) -> int | None:
    """The QPU on which a gate runs: of those that hold all its qubits, the one with most homes."""
    homes = [qubit.home for qubit in qubits]
    if len(set(homes)) == 1:
        return homes[0]
    common = set.intersection(*(set(qubit.clocks) for qubit in qubits)) if qubits else set()
    return max(sorted(common), key=homes.count, default=None)


class Timetable:
    def __init__(self, plan: Plan, figures: Figures) -> None:
        network, self._figures = plan.network, figures
        self.qubits = [Whereabouts(home, {home: 0.0}) for home in plan.placement]
        self.guests = [plan.placement.count(qpu) for qpu in range(network.num_qpus)]  # qubits and copies
        self._pair_times = {link.qpus: link.generation_time for link in network.links}
        self._links = dict.fromkeys(self._pair_times, 0.0)
        self._limits = network.communication_qubits
        self._ports = [[0.0] * min(limit or 0, 64) for limit in self._limits]  # heaps of when each is free
        self._holders: list[set[Whereabouts]] = [set() for _ in self._limits]  # of the other ones

    def start(self, step: Step, ops: Sequence[Any]) -> float:
        """When the step's qubits could first act."""
        if isinstance(step, Transfer):
            ready = self.pairs_ready(step.path) if step.bell_pairs else 0.0
            return max(ready, self.qubits[step.qubit].clock(step.path[0]))
        if not isinstance(step, int | Block):
            return 0.0
        qubits = [self.qubits[qubit] for qubit in qubits_of(step, ops)]
        site = site_of(qubits)
        return max((qubit.clock(qubit.home if site is None else site) for qubit in qubits), default=0.0)

    def pairs_ready(self, path: Sequence[int]) -> float:
        """When a pair between the path's ends could be there."""
        return (
            max(ready for _, ready in self._hops(path)) + (len(path) - 2) * 2 * self._figures.measurement_time
        )

    def run(self, step: Step, ops: Sequence[Any]) -> None:
        """`ops` need only have `qubits`. Control flow ends with every qubit where it was."""
        if isinstance(step, Transfer):
            self._transfer(step)
        elif isinstance(step, Block) and step.kind == "relabel":
            first, second = qubits_of(step, ops)
            self.qubits[first], self.qubits[second] = self.qubits[second], self.qubits[first]
        elif isinstance(step, int | Block):
            end = self.start(step, ops) + self._figures.gate_time * (
                1 if isinstance(step, int) else len(step.members)
            )
            qubits = [self.qubits[qubit] for qubit in qubits_of(step, ops)]
            site = site_of(qubits)
            for qubit in qubits:
                qubit.clocks[qubit.home if site is None else site] = end
        elif isinstance(step, Region):
            for inner in step.steps:
                self.run(inner, step.gates)

    def _hops(self, path: Sequence[int]) -> Iterator[tuple[tuple[int, int], float]]:
        """Each link of the path, and when its pair could be there."""
        for first, second in pairwise(path):
            link = min(first, second), max(first, second)
            ports = self._port_free(first, first != path[0]), self._port_free(second, False)
            yield link, max(self._links[link], *ports) + self._pair_times[link]

    def _port_free(self, qpu: int, second: bool) -> float:
        ports = self._ports[qpu]
        return min(ports[1:3]) if second and len(ports) > 1 else ports[0] if ports else 0.0

    def _transfer(self, transfer: Transfer) -> None:
        qubit, kind, source, target = (
            self.qubits[transfer.qubit],
            transfer.kind,
            transfer.path[0],
            transfer.path[-1],
        )
        end = self.start(transfer, ()) + self._figures.measurement_time
        if transfer.bell_pairs:
            self._make_pairs(transfer.path, end, qubit if kind == "link" else None)
        if kind == "link":
            qubit.clocks[source] = qubit.clocks[target] = end
            self.guests[target] += 1
        elif kind == "unlink":
            del qubit.clocks[source]
            qubit.clocks[qubit.home] = max(end, qubit.clocks[qubit.home])
            self.guests[source] -= 1
            self._free_port(qubit, source, end)
        elif kind == "settle":
            qubit.home = target
            self._free_port(qubit, target, qubit.clocks[target])
        elif kind in (*TRAVELS, "exchange", "rebirth"):
            self._move(qubit, target, end)
            if transfer.partner is not None:
                self._move(self.qubits[transfer.partner], source, end)

    def _move(self, qubit: Whereabouts, target: int, end: float) -> None:
        del qubit.clocks[qubit.home]
        self.guests[qubit.home] -= 1
        self.guests[target] += 1
        qubit.home, qubit.clocks[target] = target, end

    def _make_pairs(self, path: Sequence[int], end: float, holder: Whereabouts | None) -> None:
        """The communication qubits are free again at `end`, but for the last, if a copy stays in it."""
        for link, ready in list(self._hops(path)):
            self._links[link] = ready
            for qpu in link:
                if self._ports[qpu] and qpu == path[-1] and holder is not None:
                    heapq.heappop(self._ports[qpu])
                    self._holders[qpu].add(holder)
                elif self._ports[qpu]:
                    heapq.heapreplace(self._ports[qpu], end)

    def _free_port(self, qubit: Whereabouts, qpu: int, time: float) -> None:
        if qubit in self._holders[qpu]:
            self._holders[qpu].remove(qubit)
            heapq.heappush(self._ports[qpu], time)
