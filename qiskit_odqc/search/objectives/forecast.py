"""A quick forecast of when a plan's steps can start. It guides choices, which the timetable then judges."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...circuits.operations import Op
from ...circuits.simplifying import new_gates
from ...model.kinds import Kind
from ...model.plan import Plan
from ...model.steps import Block, Region, Step, Transfer, positions_of
from ...output.annotation.tracker import TrackedQubit, Tracker, meeting_site
from ...output.timing.timetable import Figures

_Timed = TrackedQubit[float]  # its holders are the times at which it is free


def qubits_of(step: int | Block, ops: Sequence[Op]) -> tuple[int, ...]:
    return tuple(dict.fromkeys([qubit for member in positions_of(step) for qubit in ops[member].qubits]))


class Forecast:
    def __init__(self, plan: Plan, figures: Figures) -> None:
        network, self._figures = plan.network, figures
        self.tracker = Tracker(TrackedQubit(home, 0.0) for home in plan.placement)
        self.loads = Counter(plan.placement)  # the qubits and copies on each QPU
        self._pair_times = {link.qpus: link.generation_time for link in network.links}
        self._links = dict.fromkeys(self._pair_times, 0.0)
        # Heaps of when each communication qubit is free, and the qubits whose copies hold the others.
        self._ports = [[0.0] * min(limit or 0, 64) for limit in network.communication_qubits]
        self._in_ports: list[set[_Timed]] = [set() for _ in self._ports]

    def start(self, step: Step, ops: Sequence[Op]) -> float:
        """When the step's qubits could first act."""
        if isinstance(step, Transfer):
            ready = self.pairs_ready(step.path) if step.bell_pairs else 0.0
            return max(ready, self.tracker.qubits[step.qubit].on(step.path[0]))
        if not isinstance(step, int | Block):
            return 0.0
        qubits = self.tracker.at(qubits_of(step, ops))
        site = meeting_site(qubits)
        return max((qubit.holder if site is None else qubit.on(site) for qubit in qubits), default=0.0)

    def pairs_ready(self, path: Sequence[int]) -> float:
        """When a pair between the path's ends could be there."""
        relaying = (len(path) - 2) * 2 * self._figures.measurement_time
        return max(ready for _, ready in self._hops(path)) + relaying

    def run(self, step: Step, ops: Sequence[Op]) -> None:
        if isinstance(step, Transfer):
            self._transfer(step)
        elif isinstance(step, Region):
            gates = new_gates(step, ops)
            for inner in step.steps:
                self.run(inner, gates)
        elif isinstance(step, int) or (isinstance(step, Block) and step.kind != "relabel"):
            end = self.start(step, ops) + self._figures.gate_time * len(positions_of(step))
            qubits = self.tracker.at(qubits_of(step, ops))
            site = meeting_site(qubits)
            for qubit in qubits:
                _keep_busy(qubit, site, end)
        else:
            self.tracker.follow(step, ops)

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
        qubit, kind, target = self.tracker.qubits[transfer.qubit], transfer.kind, transfer.path[-1]
        end = (
            qubit.on(target)
            if kind == Kind.SETTLE
            else self.start(transfer, ()) + self._figures.measurement_time
        )
        if transfer.bell_pairs:
            self._make_pairs(transfer.path, end, qubit if kind == Kind.LINK else None)
        if kind in (Kind.UNLINK, Kind.SETTLE) and qubit in self._in_ports[target]:
            self._in_ports[target].remove(qubit)
            heapq.heappush(self._ports[target], end)
        if kind in (Kind.LINK, Kind.UNLINK):
            _keep_busy(qubit, transfer.path[0] if kind == Kind.LINK else None, end)
        elif transfer.partner is not None:
            qubit.holder = self.tracker.qubits[transfer.partner].holder = end
        self.loads.subtract([qubit.qpu, *qubit.copies])
        self.tracker.apply(transfer, end)
        self.loads.update([qubit.qpu, *qubit.copies])

    def _make_pairs(self, path: Sequence[int], end: float, copied: _Timed | None) -> None:
        """The communication qubits are free again at `end`, but for the last, if a copy stays in it."""
        for link, ready in list(self._hops(path)):
            self._links[link] = ready
            for qpu in link:
                if self._ports[qpu] and qpu == path[-1] and copied is not None:
                    heapq.heappop(self._ports[qpu])
                    self._in_ports[qpu].add(copied)
                elif self._ports[qpu]:
                    heapq.heapreplace(self._ports[qpu], end)


def _keep_busy(qubit: _Timed, qpu: int | None, until: float) -> None:
    """Its copy on that QPU, or else the qubit itself."""
    if qpu is not None and qpu in qubit.copies:
        qubit.copies[qpu] = until
    else:
        qubit.holder = max(qubit.holder, until)
