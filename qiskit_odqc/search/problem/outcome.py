"""What planning returns: a log of events from which a plan's steps can be written.

An event is a row `(kind, subject, source, target, detail)`. Sources and targets are QPUs.

| Kind | Subject | Meaning |
|---|---|---|
| RAN | gate | Its meeting operands are on `source`, at home or as copies. |
| SPREAD | gate | A conjunction runs with every operand at home, for `target` pairs. `source` is its root. |
| LINKED | wire | Copied from `source` to `target` and to each relay between, for the group `detail`. |
| DROPPED | wire | Its copy on `source` ends. |
| TELEPORTED | wire | Its home changes. |
| SETTLED | wire | Its home and its copy on `target` change roles. |
| VISITED, RETURNED | wire | Teleported for one gate, and back. |
| REBORN | wire | Just reset, it takes up a qubit on `target` for no pair. |
| EXCHANGED | wire | Swapped with the wire `detail` by three remote CX gates. |
| FENCE | | A span ends. No copy is live. |
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from .problem import Problem
from .topology import Topology

RAN, LINKED, DROPPED, TELEPORTED, SETTLED, VISITED, RETURNED, EXCHANGED, FENCE, REBORN, SPREAD = range(11)
NONE = -1  # in a column that an event does not use


class _Costed(Protocol):
    @property
    def cost(self) -> int: ...


C = TypeVar("C", bound=_Costed)


def cheapest(choices: Iterable[C]) -> C:
    """The first of the cheapest."""
    return min(choices, key=lambda choice: choice.cost)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A complete way to run a problem."""

    problem: Problem
    cost: int  # in the units of `Topology.routes`
    homes: np.ndarray
    final_homes: np.ndarray
    events: np.ndarray
    topology: Topology  # whose paths the events take; it may use only some of the network's links

    def pairs(self, per_shot: bool = False) -> int:
        """The Bell pairs spent, which on links of unequal quality or in loops is not the cost."""
        kinds, _, sources, targets, _ = self.events.T
        spent = np.isin(kinds, (LINKED, TELEPORTED, VISITED, RETURNED)) + 3 * (kinds == EXCHANGED)
        paid = spent > 0
        spent[paid] *= self.topology.routes["pairs"][sources[paid], targets[paid]]
        spent += targets * (kinds == SPREAD)
        if not per_shot:
            return int(spent.sum())
        by_span = np.diff(np.cumsum(spent)[kinds == FENCE], prepend=0).tolist()
        return sum(span.rounds * pairs for span, pairs in zip(self.problem.spans, by_span, strict=True))
