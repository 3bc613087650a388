"""Variants of the search that are worth trying for an objective.

The planner only counts weighted pairs. It is steered by giving it a surrogate network, with other link
weights or with less room, so that any plan for the surrogate also fits the real one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ...model.calibration import decay_rate
from ...model.links import Link
from ...model.network import Network
from ...model.plan import Plan
from ...model.settings import Settings
from ...output.timing.hardware import Figures

_GATES_PER_PAIR, _MEASUREMENTS_PER_PAIR = 1, 2
_EFFORTS_FOR_TIME = (0, 1, 1, 2)


class Variant(NamedTuple):
    network: Network
    settings: Settings


def search_variants(first: Plan, settings: Settings, figures: Figures) -> Iterator[Variant]:
    """Likeliest to gain first. `first` is the plan with fewest pairs, and `figures` are typical ones."""
    real, for_time = first.network, settings.objective == "time"
    weights = {link.qpus: _weight(real, link, figures, len(first.placement), for_time) for link in real.links}
    weighted = _surrogate(real, weights)
    if for_time:  # the last few pairs that a long search saves hardly change the run time
        settings = replace(settings, effort=_EFFORTS_FOR_TIME[settings.effort])
    if first.bell_pairs and len(set(weights.values())) > 1:
        yield Variant(weighted, settings)
    if real.chips is not None and settings.initial_placement is None:
        for capacities in _capacities(real, len(first.placement), for_time):
            yield Variant(_surrogate(real, weights, capacities), settings)
    if first.pairs_as_written is not None:  # rewriting pays for pairs with local gates
        yield Variant(weighted, replace(settings, rewrite=False))
    for round_ in range(1, 5 if first.bell_pairs else 0):
        reseeded = replace(settings, seed=(settings.seed or 0) + round_)
        if for_time:
            yield Variant(_with_spare_ports(weighted) or _evened(real, weights, first), reseeded)
        if for_time and round_ == 1 and _with_spare_ports(weighted):
            yield Variant(_evened(real, weights, first), reseeded)
        if round_ == 2 and settings.method == "auto":  # moves no qubit, and so runs few extra gates
            yield Variant(weighted, replace(settings, method="static"))
        yield Variant(weighted, reseeded)


def _weight(network: Network, link: Link, figures: Figures, num_qubits: int, for_time: bool) -> float:
    """What one pair on the link costs, with the gates and measurements that use it."""
    ports = (network.communication_qubits[qpu] or math.inf for qpu in link.qpus)
    duration = (
        link.generation_time / min(network.channels(link), *ports)
        + figures.gate_time
        + figures.measurement_time
    )
    if for_time:
        return duration
    local = _GATES_PER_PAIR * figures.gate_error + _MEASUREMENTS_PER_PAIR * figures.measurement_error
    idle = num_qubits * duration * decay_rate(figures.coherence_time, figures.coherence_time)
    return local + idle - math.log(link.fidelity) or 1e-9


def _surrogate(
    real: Network, weights: Mapping[tuple[int, int], float], capacities: list[int] | None = None
) -> Network:
    """Between links of one fidelity, the planner's weights are the ratios of their times."""
    greatest = max(weights.values(), default=1.0)
    links = [Link(*ends, generation_time=max(weight / greatest, 1e-6)) for ends, weight in weights.items()]
    return Network(capacities or real.capacities, real.communication_qubits, links)


def _with_spare_ports(network: Network) -> Network | None:
    """Half the communication qubits are kept from the planner, to make pairs ahead of need."""
    limits = [limit and (limit + 1) // 2 for limit in network.communication_qubits]
    same = tuple(limits) == network.communication_qubits
    return None if same else Network(network.capacities, limits, network.links)


def _evened(real: Network, weights: Mapping[tuple[int, int], float], first: Plan) -> Network:
    """The busiest links cost up to twice as much, so that the others take more."""
    busy = {ends: weights[ends] * pairs for ends, pairs in first.pairs_per_link.items()}
    busiest = max(busy.values())
    return _surrogate(real, {ends: weights[ends] * (1 + (busy[ends] / busiest) ** 2) for ends in weights})


def _capacities(real: Network, num_qubits: int, for_time: bool) -> Iterator[list[int]]:
    """The best chips filled first, and all chips filled evenly, which leaves them room to route."""
    assert real.chips is not None
    costs = [
        fmean([gate.duration if for_time else gate.error for gate in chip.couplers.values()] or [math.inf])
        for chip in real.chips.calibrations
    ]
    packed, left = list(real.capacities), num_qubits
    for qpu in sorted(range(real.num_qpus), key=costs.__getitem__):
        packed[qpu] = packed[qpu] if left > 0 else 1
        left -= packed[qpu]
    share = num_qubits / sum(real.capacities)
    spread = [max(1, math.ceil(capacity * share)) for capacity in real.capacities]
    for capacities in (packed, spread) if len(set(costs)) > 1 else (spread,):
        if tuple(capacities) != real.capacities:
            yield capacities
