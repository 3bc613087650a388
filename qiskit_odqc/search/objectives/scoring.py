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
from ...output.lowering.lowering import Lowered, lower
from ...output.routing.routed import on_chips
from ...output.timing.timetable import ChipTimetable, Figures, Timetable, UniformTimetable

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
        found: Timetable
        if network.chips is not None:
            found = ChipTimetable(on_chips(lowered, network.chips, self._settings), network.chips)
        elif self._settings.objective == "time":
            found = UniformTimetable(lowered, network, Figures())
        elif self._rests_on_assumptions(lowered, plan):
            return math.inf
        else:
            found = UniformTimetable(lowered, network, ASSUMED)
        return found.run_time if self._settings.objective == "time" else found.loss

    def _rests_on_assumptions(self, lowered: Lowered, plan: Plan) -> bool:
        """Whether the plan loses more on the links, or on links and gates, than the first one."""
        loads = plan.pairs_per_link
        on_links = -sum(loads[link.qpus] * math.log(link.fidelity) for link in plan.network.links)
        with_gates = UniformTimetable(lowered, plan.network, ASSUMED._replace(coherence_time=math.inf)).loss
        self._limits = self._limits or (on_links + _ROUNDING, with_gates + _ROUNDING)
        return on_links > self._limits[0] or with_gates > self._limits[1]
