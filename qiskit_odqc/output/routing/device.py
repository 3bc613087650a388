"""The chips as the router sees them: what each coupler costs for an objective, and how far qubits are."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np
import rustworkx as rx

from ...model.calibration import PLAIN_GATE, Quality
from ...model.chips import Chips
from .tables import COUPLER, QUBIT, SWAP

_TIME_WEIGHTS = {"pairs": 0.5, "time": 6.0}
_ERROR_SHARE = 0.25  # of a typical gate's cost, where the objective counts gates
_DEAREST = 12.0  # times the typical error; no worse a gate costs more, where the objective counts gates
_LONGEST = 4.0  # and by default no operation counts as longer, since depth is what is asked for
_LEAST_COST = 0.02  # so that no route is free


@dataclass(frozen=True)
class Device:
    qubits: np.ndarray
    couplers: np.ndarray
    distances: np.ndarray
    usable: list[list[int]]
    graphs: list[rx.PyGraph]  # of each chip's usable qubits, in that order, with the couplers' costs
    chip_of: Callable[[int], int]
    links: dict[tuple[int, int], list[tuple[int, int, float]]]  # link qubits and time, by ordered chips
    time_weight: float


class _Scale:
    """Turns errors and durations into the router's units."""

    def __init__(self, chips: Chips, objective: str) -> None:
        figures = [item for chip in chips.calibrations for item in chip.couplers.values()] or [PLAIN_GATE]
        self.loss = median([_loss(item) for item in figures if item.error] or [0.0])
        self.duration = median([item.duration for item in figures if item.duration] or [PLAIN_GATE.duration])
        self._objective = objective

    def excess(self, quality: Quality) -> float:
        """What the operation's error adds to its cost."""
        relative = _loss(quality) / self.loss if self.loss else float(quality.error > 0)
        return relative if self._objective == "fidelity" else _ERROR_SHARE * min(relative, _DEAREST)

    def cost(self, quality: Quality) -> float:
        if not self.loss:
            return 1.0
        return self.excess(quality) + (_LEAST_COST if self._objective == "fidelity" else 1 - _ERROR_SHARE)

    def time(self, duration: float) -> float:
        return min(duration / self.duration, _LONGEST if self._objective == "pairs" else math.inf)


def build_device(chips: Chips, objective: str, num_qubits: int) -> Device:
    """`num_qubits` is the number of logical qubits, which all decay for as long as the circuit runs."""
    scale, offsets = _Scale(chips, objective), chips.offsets
    usable = [sorted([*data, *ports]) for data, ports in zip(chips.data, chips.ports, strict=True)]
    qubits, graphs = np.zeros(offsets[-1], QUBIT), []
    couplers: list[tuple[int, float, float]] = []
    distances = np.zeros((offsets[-1], max(np.diff(offsets))))
    for chip, calibration in enumerate(chips.calibrations):
        start, end = offsets[chip : chip + 2]
        graph, distances[start:end, : end - start] = _graph(calibration.couplers, end - start, scale)
        graphs.append(graph.subgraph([qubit - start for qubit in usable[chip]]))
        for qubit in range(end - start):
            first, neighbours = len(couplers), sorted(graph.neighbors(qubit))
            gates = [calibration.couplers[min(qubit, other), max(qubit, other)] for other in neighbours]
            for other, gate in zip(neighbours, gates, strict=True):
                couplers.append((start + other, scale.cost(gate), scale.time(gate.duration)))
            reset, readout = (calibration.quality(name, (qubit,)) for name in ("reset", "measure"))
            # A reset is a measurement and a flip, so it is no better than the readout.
            error = max(reset.error, readout.error)
            resets = all(error < gate.error for gate in gates), reset.duration / scale.duration
            readout_figures = scale.excess(readout), scale.time(readout.duration)
            qubits[start + qubit] = (start, end, first, len(couplers), *resets, 0.0, *readout_figures)
    links = {}
    for link in chips.links:
        ends, time = chips.wiring[link.qpus], scale.time(link.generation_time)
        links[link.qpus] = [(low, high, time) for low, high in ends]
        links[link.second, link.first] = [(high, low, time) for low, high in ends]
    weight = _TIME_WEIGHTS.get(objective) or _decay_weight(chips, scale, num_qubits)
    return Device(
        qubits, np.array(couplers, COUPLER), distances, usable, graphs, chips.chip_of, links, weight
    )


def _graph(
    couplers: Mapping[tuple[int, int], Quality], size: int, scale: _Scale
) -> tuple[rx.PyGraph, np.ndarray]:
    """The couplers worth using, and the cost of the cheapest path between each two qubits."""
    graph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(size))
    graph.add_edges_from([(*ends, scale.cost(quality)) for ends, quality in couplers.items()])
    distances = rx.floyd_warshall_numpy(graph, float, parallel_threshold=size + 1)
    graph.remove_edges_from(
        [(a, b) for a, b, cost in graph.weighted_edge_list() if cost > SWAP * distances[a, b]]
    )
    return graph, distances


def _decay_weight(chips: Chips, scale: _Scale, num_qubits: int) -> float:
    rate = median(rate for chip in chips.calibrations for rate in chip.decay_rates)
    if not scale.loss:
        return _TIME_WEIGHTS["time" if rate else "pairs"]
    return _LEAST_COST + num_qubits * rate * scale.duration / scale.loss


def _loss(quality: Quality) -> float:
    return -math.log1p(-min(quality.error, 0.999))
