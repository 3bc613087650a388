"""A rough depth of an outcome, to choose among those of equal cost."""

from __future__ import annotations

import numpy as np

from ...support.compiled import entry_point
from ..problem.outcome import DROPPED, FENCE, RAN, REBORN, SETTLED, SPREAD, Outcome


def depth(outcome: Outcome) -> int:
    """The steps taken if each gate and each pair takes one, and each link makes one pair at a time."""
    problem, topology = outcome.problem, outcome.topology
    clocks, links = np.zeros(problem.num_qubits + 1, np.int64), np.zeros(topology.routes.shape, np.int64)
    starts, wires = (np.ascontiguousarray(array, np.int32) for array in (problem.starts, problem.wire))
    _run_clocks(outcome.events, starts, wires, topology.routes, clocks, links)
    return int(clocks.max())


@entry_point
def _run_clocks(
    events: np.ndarray,
    starts: np.ndarray,
    wires: np.ndarray,
    routes: np.ndarray,
    clocks: np.ndarray,
    links: np.ndarray,
) -> None:
    for row in range(len(events)):
        kind, subject, source, target = events[row, 0], events[row, 1], events[row, 2], events[row, 3]
        if kind in (RAN, SPREAD):
            time = 0
            for index in range(starts[subject], starts[subject + 1]):
                time = max(time, clocks[wires[index]])
            for index in range(starts[subject], starts[subject + 1]):
                clocks[wires[index]] = time + 1 + (target if kind == SPREAD else 0)
        elif kind not in (DROPPED, SETTLED, REBORN, FENCE):
            while source != target:
                hop = routes[source, target].hop
                clocks[subject] = max(clocks[subject], links[source, hop]) + 1
                links[source, hop] = links[hop, source] = clocks[subject]
                source = hop
