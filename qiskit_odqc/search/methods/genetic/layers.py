"""Layering a problem's gates by their dependencies."""

from __future__ import annotations

import numpy as np

from ....support.compiled import entry_point
from ...problem.problem import Problem


def earliest_layers(problem: Problem) -> np.ndarray:
    """The earliest layer of each gate. A control-flow operation, bodies and all, is one layer."""
    starts, meeting, wires = [
        np.ascontiguousarray(array, np.int32) for array in (problem.starts, problem.meeting, problem.wire)
    ]
    layers, first, depth = np.empty(problem.num_gates, np.int64), 0, 0
    for span in problem.spans:
        if span.body:
            layers[first : span.stop] = depth
        else:
            depth += bool(first and layers[first - 1] == depth)
            _fill_layers(
                starts, meeting, wires, np.full(problem.num_qubits + 1, depth), layers, first, span.stop
            )
            depth = int(layers[first : span.stop].max(initial=depth - 1)) + 1
        first = span.stop
    return layers


@entry_point
def _fill_layers(
    starts: np.ndarray,
    meeting: np.ndarray,
    wires: np.ndarray,
    free: np.ndarray,
    layers: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """`free` holds the first layer in which each wire is free."""
    for gate in range(first, stop):
        layer = 0
        for index in range(starts[gate], starts[gate + 1]):
            layer = max(layer, free[wires[index]])
        layers[gate] = layer
        for index in range(starts[gate], starts[gate + 1]):
            free[wires[index]] = layer + (meeting[gate] > 0)
