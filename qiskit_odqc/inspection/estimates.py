"""Run time and success probability of an executable circuit. docs/hardware.md states the model."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from ..emission.lowering import Lowered
from ..emission.markers import BELL_PAIR
from ..frontend.operations import is_directive, walk, wires_of
from ..plan import Plan


@dataclass(frozen=True)
class Estimate:
    """What a distribution asks of the hardware. Times are in seconds."""

    pairs_per_link: dict[tuple[int, int], int]
    peak_communication_qubits: tuple[int, ...]
    run_time: float
    success_probability: float


def estimate(
    lowered: Lowered,
    plan: Plan,
    gate_time: float,
    measurement_time: float,
    gate_error: float,
    measurement_error: float,
) -> Estimate:
    """Start each operation as soon as its qubits, classical bits and link are free."""
    links = {link.qpus: link for link in plan.network.links}
    owners = {wire: qpu for qpu, wires in enumerate(lowered.ports) for wire in wires}
    outcomes = {register[0] for register in lowered.outcomes}
    free: dict[Hashable, float] = defaultdict(float)
    limits = zip(plan.network.communication_qubits, lowered.ports, strict=True)
    spare = [None if limit is None else [0.0] * (limit - len(ports)) for limit, ports in limits]
    success, run_time = 1.0, 0.0
    for op in walk(lowered.scope.ops):
        needs, name = list(wires_of(op)), op.action.name
        duration = 0.0 if is_directive(op) or not op.qubits else gate_time
        if name == "reset" and op.qubits[0] in owners:
            # The next pair takes the communication qubit that is free first, used so far or not.
            wire, unused = op.qubits[0], spare[owners[op.qubits[0]]]
            free[wire] = 0.0 if unused is None else heapq.heappushpop(unused, free[wire])
        if name == BELL_PAIR:
            first, second = sorted(owners[wire] for wire in op.qubits)
            link = links[first, second]
            needs.append(link)
            duration, success = link.generation_time, success * link.fidelity
        elif name in ("measure", "reset"):
            duration = measurement_time
            success *= 1 - measurement_error * (name == "measure")
        elif len(op.qubits) > 1 and not is_directive(op):
            success *= 1 - gate_error
        # The executable reuses one outcome bit on each QPU, but hardware need not wait for it.
        waits = op.qubits if name == "measure" and op.clbits[0] in outcomes else needs
        end = max((free[need] for need in waits), default=0.0) + duration
        free.update(dict.fromkeys(needs, end))
        run_time = max(run_time, end)
    peaks = tuple(map(len, lowered.ports))
    return Estimate(plan.pairs_per_link, peaks, run_time, success)
