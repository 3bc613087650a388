"""Ranks plans by their estimated run time or success."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import median

from ...circuits.operations import Scope
from ...model.calibration import PLAIN_GATE, decay_rate
from ...model.network import Network
from ...model.plan import Plan
from ...model.settings import Settings
from ...output.annotation.annotating import annotate
from ...output.lowering.lowering import lower
from ...output.routing.routed import on_chips
from ...output.timing.hardware import ChipHardware, Figures, Hardware, UniformHardware
from ...output.timing.losses import Losses, losses_of
from ...output.timing.timetable import timetable_of

# What "fidelity" assumes of QPUs that are not chips, of which a network says nothing.
ASSUMED = Figures(gate_error=1e-3, measurement_error=1e-3, coherence_time=10.0)
_ROUNDING = 1e-9


def typical_figures(network: Network) -> Figures:
    if network.chips is None:
        return ASSUMED
    chips = network.chips.calibrations
    gates = [gate for chip in chips for gate in chip.couplers.values()] or [PLAIN_GATE]
    readouts = [chip.quality("measure", (qubit,)) for chip in chips for qubit in range(len(chip.decay_rates))]
    rate = median(rate for chip in chips for rate in chip.decay_rates)
    return Figures(
        median(gate.duration for gate in gates),
        median(readout.duration for readout in readouts),
        median(gate.error for gate in gates),
        median(readout.error for readout in readouts),
        decay_rate(1.0, 1.0) / rate if rate else math.inf,
    )


class Scorer:
    """Lower scores are better. The first plan that it sees is the one that the others must beat."""

    def __init__(self, settings: Settings) -> None:
        # A quick routing ranks plans well enough; the winner is routed again at the full effort.
        self._settings = replace(settings, effort=min(settings.effort, 1))
        self._limits: tuple[float, float] | None = None

    def score(self, plan: Plan, unrolled: Scope) -> float:
        lowered, network = lower(annotate(unrolled, plan), plan), plan.network
        is_for_time = self._settings.objective == "time"
        hardware: Hardware
        if network.chips is None:
            hardware = UniformHardware(network, Figures() if is_for_time else ASSUMED, lowered.ports)
        else:
            lowered, hardware = on_chips(lowered, network.chips, self._settings), ChipHardware(network)
        timetable = timetable_of(lowered, hardware)
        if is_for_time:
            return timetable.run_time
        losses = losses_of(timetable, lowered.final)
        return math.inf if network.chips is None and self._rests_on_assumptions(losses) else losses.total

    def _rests_on_assumptions(self, losses: Losses) -> bool:
        """Whether the plan loses more on the links, or on links and gates, than the first one."""
        on_links, with_gates = losses.pairs, losses.total - losses.waiting
        self._limits = self._limits or (on_links + _ROUNDING, with_gates + _ROUNDING)
        return on_links > self._limits[0] or with_gates > self._limits[1]
