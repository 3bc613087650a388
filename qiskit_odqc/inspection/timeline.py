"""Where each qubit is at each instruction of an annotated circuit."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from ..emission.markers import PLACE, RELABEL, TRANSFER_NAMES, number_of
from ..emission.qubits import meeting_site
from ..frontend.blocks import is_local
from ..frontend.operations import Op, Scope, is_directive
from ..plan import MOVES, Plan, Transfer
from ..support.checks import whole_number


class Whereabouts(NamedTuple):
    home: int
    copies: frozenset[int] = frozenset()
    visiting: int | None = None

    @property
    def qpu(self) -> int:
        return self.home if self.visiting is None else self.visiting


class Change(NamedTuple):
    step: int  # in the plan's order of instructions
    gates: int  # multi-qubit gates before it
    after: Whereabouts


class Timeline:
    """Answers questions about an annotated circuit. Get one from `Distribution.timeline`.

    An `index` is a position in `annotated.data`, and answers hold once that instruction has run.

    Attributes:
        transfers: `(index, Transfer)` pairs in order. Those in a body have its operation's index.
        gates_per_qpu: how many multi-qubit gates run on each QPU.
    """

    def __init__(self, annotated: Scope, plan: Plan, positions: Sequence[int]) -> None:
        self._plan = plan
        self._steps = {index: step for step, index in enumerate(positions)}
        self._changes = [[Change(-1, 0, Whereabouts(qpu))] for qpu in plan.placement]
        self._sites: dict[int, int | None] = {}
        self._gates = 0
        self._gates_before: list[int] = []  # each transfer
        self.transfers: list[tuple[int, Transfer]] = []
        self.gates_per_qpu = [0] * plan.network.num_qpus
        for step, (index, op) in enumerate(zip(positions, annotated.ops, strict=True)):
            self._sites[index] = self._follow(op, step, index)

    def qpu_of(self, qubit: int, index: int) -> int:
        """The QPU that is the qubit's home."""
        return self._at(qubit, index).home

    def copies_of(self, qubit: int, index: int) -> frozenset[int]:
        """The QPUs that hold a linked copy of the qubit."""
        return self._at(qubit, index).copies

    def qubits_on(self, qpu: int, index: int) -> list[int]:
        """The qubits whose home is `qpu`."""
        whole_number(qpu, "the QPU", 0, len(self.gates_per_qpu) - 1)
        return [qubit for qubit in range(len(self._changes)) if self.qpu_of(qubit, index) == qpu]

    def site_of(self, index: int) -> int | None:
        """The QPU on which the instruction runs; None for markers, barriers and control flow."""
        return self._sites[self._checked(index)]

    def _checked(self, index: int) -> int:
        count = len(self._steps)
        return whole_number(index, "the instruction's index", -count, count - 1) % count

    def _at(self, qubit: int, index: int) -> Whereabouts:
        changes = self._changes[whole_number(qubit, "the qubit", 0, len(self._changes) - 1)]
        step = self._steps[self._checked(index)]
        return changes[bisect_right(changes, step, key=lambda change: change.step) - 1].after

    def _now(self, qubit: int) -> Whereabouts:
        return self._changes[qubit][-1].after

    def _set(self, qubit: int, step: int, after: Whereabouts) -> None:
        self._changes[qubit].append(Change(step, self._gates, after))

    def _follow(self, op: Op, step: int, index: int) -> int | None:
        name = op.action.name
        if name in TRANSFER_NAMES:
            self._transfer(self._plan.transfers[number_of(op)], step, index)
        elif name == RELABEL:
            self._swap(op.qubits[0], op.qubits[1], step)
        elif op.bodies:
            for inner in (inner for body in op.bodies for inner in body.ops):
                self._follow(inner, step, index)
        elif op.qubits and name != PLACE and not is_directive(op):
            places = [self._now(qubit) for qubit in op.qubits]
            site = meeting_site([place.qpu for place in places], [place.copies for place in places])
            if site is not None and not is_local(op):
                self._gates += 1
                self.gates_per_qpu[site] += 1
            return site
        return None

    def _swap(self, first: int, second: int, step: int) -> None:
        places = self._now(first), self._now(second)
        self._set(first, step, places[1])
        self._set(second, step, places[0])

    def _transfer(self, transfer: Transfer, step: int, index: int) -> None:
        self.transfers.append((index, transfer))
        self._gates_before.append(self._gates)
        if transfer.partner is not None:
            self._swap(transfer.qubit, transfer.partner, step)
            return
        home, copies, _ = self._now(transfer.qubit)
        kind, target = transfer.kind, transfer.path[-1]
        if kind in ("link", "unlink", "settle"):
            copies ^= {target, home} if kind == "settle" else {target}
        visiting = target if kind == "visit" else None
        self._set(transfer.qubit, step, Whereabouts(target if kind in MOVES else home, copies, visiting))
