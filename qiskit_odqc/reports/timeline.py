"""Where each qubit is at each moment of a distribution."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ..circuits.operations import Scope
from ..model.plan import Plan
from ..model.steps import Transfer
from ..support.checks import whole_number
from ..support.errors import DistributionError
from .clocks import Clocks, check_clock, position_on, unrecorded
from .history import Change, History, Whereabouts  # released pickles look for the two tuples here
from .origins import Origin, in_plan_order
from .table import Row, RowMaker, as_html, as_text

__all__ = ["Change", "Excerpt", "Timeline", "Whereabouts"]

_ROWS_AT_A_GLANCE = 40


class Excerpt(NamedTuple):
    """A stretch of the annotated circuit."""

    homes: list[int]  # each qubit's QPU at its start
    indices: Sequence[int]  # positions in `annotated.data`


class Timeline:
    """Answers questions about a distribution, and prints as a table. Get one from `Distribution.timeline`.

    An `index` is a position on one of three clocks, and answers hold once what stands there has run:

    - "annotated", the default: a position in `annotated.data`.
    - "circuit": a position in the `data` of the circuit that was distributed.
    - "gates": a position among the multi-qubit gates as they run, which is the plot's axis.

    Attributes:
        transfers: `(index, Transfer)` pairs in order. Those in a body have its operation's index.
        gates_per_qpu: how many multi-qubit gates run on each QPU.
    """

    # A pickle from the first release has neither.
    _clocks: Clocks | None = None
    _renamings: Sequence[tuple[int, int]] = ()

    def __init__(self, annotated: Scope, plan: Plan, positions: Sequence[int]) -> None:
        ordered = in_plan_order(annotated, plan, positions)
        history = History(ordered.ops, plan)
        self._clocks = Clocks(ordered, history.gate_steps)
        self._steps = {index: step for step, index in enumerate(ordered.indices)}
        self._sites = dict(zip(ordered.indices, history.sites, strict=True))
        self._changes, self._gates = history.changes, len(history.gate_steps)
        self._gates_before = [use.gates for use in history.uses]  # each transfer
        self._renamings = history.renamings
        self._served = [use.served for use in history.uses]
        self.transfers: list[tuple[int, Transfer]] = [
            (ordered.indices[use.step], use.transfer) for use in history.uses
        ]
        self.gates_per_qpu = history.gates_per_qpu

    def qpu_of(self, qubit: int, index: int, *, clock: str = "annotated") -> int:
        """The QPU that is the qubit's home."""
        return self._at(qubit, index, clock).home

    def copies_of(self, qubit: int, index: int, *, clock: str = "annotated") -> frozenset[int]:
        """The QPUs that hold a linked copy of the qubit."""
        return self._at(qubit, index, clock).copies

    def qubits_on(self, qpu: int, index: int, *, clock: str = "annotated") -> list[int]:
        """The qubits whose home is `qpu`."""
        whole_number(qpu, "the QPU", 0, len(self.gates_per_qpu) - 1)
        return [qubit for qubit in range(len(self._changes)) if self.qpu_of(qubit, index, clock=clock) == qpu]

    def site_of(self, index: int, *, clock: str = "annotated") -> int | None:
        """The QPU on which the instruction runs; None for markers, barriers and control flow.

        One of your own instructions runs where its multi-qubit gates do. It has None if those are on
        several QPUs, or if it was rewritten as Pauli products; `indices_of` gives its parts.
        """
        check_clock(clock)
        if clock == "annotated":
            return self._sites[position_on(clock, index, len(self._steps))]
        clocks = self._known_clocks()
        if clock == "gates":
            return self._sites[clocks.indices[self._step(index, clock)]]
        steps = clocks.steps_of(index)
        if any(origin.rewritten for origin in self._origins(steps)):
            return None
        joint = [step for step in steps if clocks.reading("gates", step) != clocks.reading("gates", step - 1)]
        sites = {self._sites[clocks.indices[step]] for step in joint or steps}
        return sites.pop() if len(sites) == 1 else None

    def convert(self, index: int, source: str, target: str) -> int | None:
        """What the `target` clock counted last, once position `index` of the `source` clock has run.

        It is None if that clock has counted nothing yet.
        """
        check_clock(source)
        check_clock(target)
        step = self._step(index, source)
        if source == target:
            return position_on(source, index, self._length(source))
        return self._known_clocks().reading(target, step)

    def indices_of(self, instruction: int) -> list[int]:
        """The positions in `annotated.data` that carry out all or part of `circuit.data[instruction]`."""
        clocks = self._known_clocks()
        return [clocks.indices[step] for step in clocks.steps_of(instruction)]

    def instructions_of(self, index: int) -> list[int]:
        """The positions in your `circuit.data` that `annotated.data[index]` comes from; none for a marker."""
        origin = self._known_clocks().origin_of(self._step(index, "annotated"))
        return [] if origin is None else list(origin.instructions)

    @cached_property
    def table(self) -> list[Row]:
        """The rows that `print` shows: each transfer, except those that only end a copy."""
        maker = RowMaker()
        return [
            maker.row(index, self._gates_before[n], item, self._purpose(n))
            for n, (index, item) in enumerate(self.transfers)
            if item.traits.noun
        ]

    def __str__(self) -> str:
        return as_text(self.table)

    def __repr__(self) -> str:
        return as_text(self.table, _ROWS_AT_A_GLANCE)

    def _repr_html_(self) -> str:
        return as_html(self.table, _ROWS_AT_A_GLANCE)

    def _known_clocks(self) -> Clocks:
        if self._clocks is None:
            raise unrecorded()
        return self._clocks

    def _origins(self, steps: Sequence[int]) -> list[Origin]:
        return [origin for origin in map(self._known_clocks().origin_of, steps) if origin is not None]

    def _purpose(self, number: int) -> list[Origin] | None:
        """What the transfer serves. None if that is not recorded, or later passes replaced those gates."""
        if self._clocks is None or not self._clocks.knows_origins:
            return None
        return (self._origins(self._served[number]) or None) if self._served[number] else []

    def _checked_stretch(self, gates: object) -> range:
        """A range on the "gates" clock, cut off at the last gate."""
        if not (isinstance(gates, range) and gates and gates.step > 0 and 0 <= gates.start < self._gates):
            raise DistributionError(f"gates must be a range within range({self._gates}), not {gates!r}")
        return range(gates.start, min(gates.stop, self._gates))

    def _excerpt(self, gates: range) -> Excerpt:
        """Those gates, with whatever runs between them and the gate before."""
        gates, clocks = self._checked_stretch(gates), self._known_clocks()
        earlier = bisect_left(clocks.gate_steps, clocks.gate_steps[gates.start])  # a body is kept whole
        first = clocks.gate_steps[earlier - 1] + 1 if earlier else 0
        stop = clocks.gate_steps[gates[-1]] + 1 if gates.stop < self._gates else len(clocks.indices)
        homes = [_after_step(changes, first - 1).home for changes in self._changes]
        return Excerpt(homes, clocks.indices[first:stop])

    def _length(self, clock: str) -> int:
        if clock == "circuit":
            return self._known_clocks().num_instructions
        return self._gates if clock == "gates" else len(self._steps)

    def _step(self, index: int, clock: str) -> int:
        if clock == "circuit":
            return self._known_clocks().end_of(index)
        index = position_on(clock, index, self._length(clock))
        return self._known_clocks().gate_steps[index] if clock == "gates" else self._steps[index]

    def _at(self, qubit: int, index: int, clock: str) -> Whereabouts:
        check_clock(clock)
        changes = self._changes[whole_number(qubit, "the qubit", 0, len(self._changes) - 1)]
        if clock == "gates":  # finer than steps, since all the gates of a body share one
            gate = position_on(clock, index, self._gates)
            return changes[bisect_right(changes, gate, key=lambda change: change.gates) - 1].after
        return _after_step(changes, self._step(index, clock))


def _after_step(changes: Sequence[Change], step: int) -> Whereabouts:
    return changes[bisect_right(changes, step, key=lambda change: change.step) - 1].after
