"""A circuit as the planner sees it: arrays of gates and operands."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Span(NamedTuple):
    """A stretch of gates between control-flow boundaries. No copy or gate crosses its ends."""

    stop: int
    body: int  # 0 outside control flow
    closes: bool  # the last span of its body, where qubits return to where the body found them
    frozen: bool  # qubits may not move
    rounds: int = 1  # of the `for_loop`s around it, multiplied
    weight: int = 1  # how many times its pairs count in the cost
    loop_stop: int = 0  # if a loop follows it, the end of that loop's gates


@dataclass(frozen=True, eq=False)
class Problem:
    """Gates in a valid order. Gate g has the operands `starts[g]:starts[g + 1]`.

    Wires follow qubit states through relabellings; wire `num_qubits` stands for all classical data.
    """

    num_qubits: int
    starts: np.ndarray
    meeting: np.ndarray  # how many of a gate's leading operands must be on one QPU
    wire: np.ndarray
    group: np.ndarray  # operands of one group may run in any order
    run: np.ndarray  # operands of one run can share a linked copy
    linkable: np.ndarray  # whether a copy can serve for the operand
    spans: tuple[Span, ...]
    sharing: bool  # false under the published accounting
    fresh: np.ndarray | None = None  # whether the gate before the operand, on its wire, was a reset
    controls: np.ndarray | None = None  # how many of a conjunction's meeting operands are controls; else 0

    @property
    def num_gates(self) -> int:
        return len(self.meeting)

    @cached_property
    def gate(self) -> np.ndarray:
        """The gate of each operand."""
        return np.repeat(np.arange(self.num_gates, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def weights(self) -> np.ndarray:
        """That of each gate's span."""
        sizes = np.diff([span.stop for span in self.spans], prepend=0)
        return np.repeat(np.array([span.weight for span in self.spans], np.int64), sizes)

    @cached_property
    def meets(self) -> np.ndarray:
        """Whether each operand must meet others."""
        return np.arange(len(self.wire)) - self.starts[self.gate] < self.meeting[self.gate]

    @cached_property
    def control_counts(self) -> np.ndarray:
        return np.zeros(self.num_gates, np.int32) if self.controls is None else self.controls

    @cached_property
    def spreads(self) -> np.ndarray:
        """Whether each gate is a conjunction so wide that spreading it can beat copying its operands."""
        return (self.control_counts > 0) & (self.meeting > 3)

    @cached_property
    def by_wire(self) -> np.ndarray:
        """The operands, sorted by wire and then by gate."""
        return np.argsort(self.wire.astype(np.int16), kind="stable").astype(np.int32)

    @cached_property
    def resets(self) -> np.ndarray:
        """Whether each operand is reset, with a later one in the same span to gain from it."""
        resets = np.zeros(len(self.wire), bool)
        if self.fresh is not None:
            before, after = self.by_wire[:-1], self.by_wire[1:]
            span = np.searchsorted([span.stop for span in self.spans], self.gate, side="right")
            follows = (self.wire[before] == self.wire[after]) & (span[before] == span[after])
            resets[before] = follows & (self.fresh[after] != 0)
        return resets

    @cached_property
    def pairs(self) -> np.ndarray:
        """Rows of two operands that meet: all pairs in a gate of up to three, a ring in wider ones.

        A wide conjunction is a path, which is cut once for each further QPU that it touches.
        """
        operand = np.flatnonzero(self.meets)
        first, size = self.starts[self.gate[operand]], self.meeting[self.gate[operand]]
        partner = first + (operand - first + 1) % np.maximum(size, 1)
        is_ring = (size > 2) & ~self.spreads[self.gate[operand]]
        return np.column_stack([operand, partner])[is_ring | (partner > operand)]

    @cached_property
    def sharers(self) -> np.ndarray:
        """For each of the `pairs`, the length of its longer run: the gates that one copy may serve."""
        return np.bincount(self.run)[self.run[self.pairs]].max(axis=1)

    def same_as(self, other: Problem) -> bool:
        names = ("starts", "meeting", "wire", "group", "run", "linkable", "resets", "control_counts")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def reordered(self, order: np.ndarray) -> Problem:
        """The same problem with its gates in `order`, which must respect groups and spans."""
        sizes = np.diff(self.starts)[order]
        starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
        source = np.repeat(self.starts[order] - starts[:-1], sizes) + np.arange(starts[-1])
        columns = {name: getattr(self, name)[source] for name in ("wire", "group", "run", "linkable")}
        controls = None if self.controls is None else self.controls[order]
        problem = replace(self, starts=starts, meeting=self.meeting[order], controls=controls, **columns)
        if self.fresh is None:
            return problem
        fresh = np.zeros(len(source), bool)
        fresh[problem.by_wire[1:]] = self.resets[source[problem.by_wire[:-1]]]
        return replace(problem, fresh=fresh)
