"""Lowers a plan step by step onto a timetable, to tell when a further step could start."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ...circuits.operations import Op, Scope, walk
from ...model.plan import Plan
from ...model.steps import Block, Step, Transfer, positions_of
from ...output.annotation.annotating import Annotator
from ...output.annotation.tracker import meeting_site
from ...output.lowering.lowering import Lowering
from ...output.routing.native import is_correction
from ...output.timing.hardware import Figures, UniformHardware
from ...output.timing.timetable import Timetable


def qubits_of(step: int | Block, ops: Sequence[Op]) -> tuple[int, ...]:
    return tuple(dict.fromkeys([qubit for member in positions_of(step) for qubit in ops[member].qubits]))


class Forecast:
    def __init__(self, plan: Plan, unrolled: Scope, figures: Figures) -> None:
        self._unrolled, self._figures = unrolled, figures
        self._annotator, self._lowering = Annotator(plan, sealed=False), Lowering(unrolled, plan)
        self.machine, self.tracker = self._lowering.machine, self._lowering.tracker
        self._timetable = Timetable(UniformHardware(plan.network, figures, self.machine.ports), ())

    def run(self, step: Step, ops: Sequence[Op]) -> None:
        annotated, lowered = self._unrolled.emptied(), self.machine.ops
        self._annotator.extend(annotated, [step], ops)
        self._lowering.extend(annotated.ops)
        self._timetable.outcomes.update(bit for op in walk(lowered) if is_correction(op) for bit in op.clbits)
        self._timetable.add(lowered)
        lowered.clear()

    def start(self, step: Step, ops: Sequence[Op]) -> float:
        """When the step's qubits could first act."""
        if isinstance(step, Transfer):
            source = self.tracker.qubits[step.qubit].on(step.path[0])
            return max(self._timetable.free_time(source.wire), self._pairs_ready(step))
        if not isinstance(step, int | Block):
            return 0.0
        qubits = self.tracker.at(qubits_of(step, ops))
        site = meeting_site(qubits)
        held = [qubit.holder if site is None else qubit.on(site) for qubit in qubits]
        return max((self._timetable.free_time(virtual.wire) for virtual in held), default=0.0)

    def _pairs_ready(self, transfer: Transfer) -> float:
        """When a pair between the ends of its path could be there."""
        if not transfer.bell_pairs:
            return 0.0
        path, measuring, times = transfer.path, self._figures.measurement_time, []
        for first, second in pairwise(path):
            link = self._timetable.hardware.links[min(first, second), max(first, second)]
            reset = max(self._port_free(first, first != path[0]), self._port_free(second, False)) + measuring
            times.append(max(reset, min(self._timetable.pool(link.qpus).free_times())) + link.generation_time)
        return max(times) + (len(path) - 2) * 2 * measuring

    def _port_free(self, qpu: int, is_second: bool) -> float:
        """When the first of the QPU's communication qubits is free, or for a relay the second."""
        idle = map(self._timetable.free_time, self.machine.idle_ports[qpu])
        times = sorted([*self._timetable.pool(qpu).free_times(), *idle])
        return max(times[: 1 + is_second], default=0.0)
