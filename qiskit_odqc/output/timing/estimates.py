"""Run time and success probability of a lowered or routed circuit. docs/hardware.md states the model."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...model.plan import Plan
from .timetable import Timetable


@dataclass(frozen=True)
class Estimate:
    """What a distribution asks of the hardware. Times are in seconds."""

    pairs_per_link: dict[tuple[int, int], int]
    peak_communication_qubits: tuple[int, ...]
    run_time: float
    success_probability: float


def estimate_of(timetable: Timetable, plan: Plan, peaks: tuple[int, ...]) -> Estimate:
    return Estimate(plan.pairs_per_link, peaks, timetable.run_time, math.exp(-timetable.loss))
