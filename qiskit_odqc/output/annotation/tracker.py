"""What each transfer does to the whereabouts of qubits, and on which QPU a gate then runs.

Lowering, the timeline, the objectives and rewriting all follow a plan with this one tracker. Each keeps
something of its own for every place where a qubit is held, its *holder*: a wire, say, or a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from ...circuits.new_gates import new_gates
from ...circuits.operations import Op, collapse_of
from ...model.kinds import Kind
from ...model.steps import Block, Region, Step, Transfer

Holder = TypeVar("Holder")


@dataclass(slots=True, eq=False)
class TrackedQubit(Generic[Holder]):
    """The state that a logical qubit has now. A relabelling or an exchange swaps two of them."""

    qpu: int
    holder: Holder
    copies: dict[int, Holder] = field(default_factory=dict)  # by QPU
    conjunctions: list[Conjunction] = field(default_factory=list)  # of which it is a control
    is_read: bool = False  # it has a classical copy
    left_home: int | None = None  # during a visit

    @property
    def home(self) -> int:
        return self.qpu if self.left_home is None else self.left_home

    @property
    def is_shared(self) -> bool:
        return bool(self.copies or self.conjunctions or self.is_read)

    def is_on(self, qpu: int) -> bool:
        return qpu == self.qpu or qpu in self.copies

    def on(self, qpu: int) -> Holder:
        """The holder of its copy there, or else its own."""
        return self.copies.get(qpu, self.holder)


class Conjunction(NamedTuple):
    controls: frozenset[TrackedQubit[Any]]
    path: tuple[int, ...]
    holder: Any


Qubit = TypeVar("Qubit", bound=TrackedQubit[Any])


class Tracker(Generic[Qubit]):
    def __init__(self, qubits: Iterable[Qubit]) -> None:
        self.qubits = list(qubits)
        self.pending = 0  # the visits, conjunctions and classical copies that have not ended

    def at(self, numbers: Iterable[int]) -> list[Qubit]:
        return [self.qubits[number] for number in numbers]

    def allows(self, transfer: Transfer) -> bool:
        """Whether the qubits are where the transfer expects them."""
        qubit, source, target = self.qubits[transfer.qubit], transfer.path[0], transfer.path[-1]
        match transfer.kind:
            case Kind.LINK:
                return qubit.is_on(source) and not qubit.is_on(target)
            case Kind.UNLINK:
                return target in qubit.copies
            case Kind.CONJOIN | Kind.DISJOIN:
                return (source == target) == (transfer.kind == Kind.DISJOIN)
            case Kind.READ | Kind.FORGET:
                return qubit.is_read == (transfer.kind == Kind.FORGET)
        return qubit.qpu == source and (target in qubit.copies) == (transfer.kind == Kind.SETTLE)

    def apply(self, transfer: Transfer, holder: Any = None) -> None:
        """`holder` holds whatever the transfer brings to the end of its path."""
        qubit, target = self.qubits[transfer.qubit], transfer.path[-1]
        self.pending += transfer.traits.pending
        match transfer.kind:
            case Kind.LINK:
                qubit.copies[target] = holder
            case Kind.UNLINK:
                qubit.copies.pop(target, None)
            case Kind.SETTLE:
                qubit.copies.pop(target, None)
                qubit.copies[qubit.qpu], qubit.qpu, qubit.holder = qubit.holder, target, holder
            case Kind.VISIT:
                qubit.left_home, qubit.qpu, qubit.holder = qubit.home, target, holder
            case Kind.TELEPORT | Kind.RETURN | Kind.REBIRTH:
                qubit.left_home, qubit.qpu, qubit.holder = None, target, holder
            case Kind.EXCHANGE:
                self.swap(*transfer.qubits)
            case Kind.CONJOIN:
                conjunction = Conjunction(frozenset(self.at(transfer.controls)), transfer.path, holder)
                for control in conjunction.controls:
                    control.conjunctions.append(conjunction)
            case Kind.DISJOIN if ended := self.ended_by(transfer):
                for control in ended.controls:
                    control.conjunctions.remove(ended)
            case Kind.READ | Kind.FORGET:
                qubit.is_read = transfer.kind == Kind.READ

    def ended_by(self, disjoin: Transfer) -> Conjunction | None:
        wanted, live = (
            (set(self.at(disjoin.controls)), disjoin.path[0]),
            self.qubits[disjoin.qubit].conjunctions,
        )
        return next((item for item in reversed(live) if (item.controls, item.path[-1]) == wanted), None)

    def swap(self, first: int, second: int) -> None:
        self.qubits[first], self.qubits[second] = self.qubits[second], self.qubits[first]

    def collapse(self, qubit: Qubit) -> None:
        """The qubit's own measurement or reset ends its classical copy."""
        self.pending -= qubit.is_read
        qubit.is_read = False

    def follow(self, step: Step, ops: Sequence[Op]) -> None:
        """For users without holders. Control flow ends with every qubit where it was."""
        if isinstance(step, int):
            if self.pending and collapse_of(ops[step]):
                self.collapse(self.qubits[ops[step].qubits[0]])
        elif isinstance(step, Transfer):
            self.apply(step)
        elif isinstance(step, Block) and step.kind == "relabel":
            self.swap(*ops[step.members[0]].qubits)
        elif isinstance(step, Region):
            gates = new_gates(step, ops)
            for inner in step.steps:
                self.follow(inner, gates)


def meeting_site(qubits: Sequence[TrackedQubit[Any]]) -> int | None:
    """The QPU on which a gate runs: of those that hold all its qubits, the one with most homes."""
    homes = [qubit.qpu for qubit in qubits]
    if len(set(homes)) <= 1:
        return homes[0] if homes else None
    common = set.intersection(*({qubit.qpu, *qubit.copies} for qubit in qubits))
    return max(sorted(common), key=homes.count, default=None)


def partial_sites(qubits: Sequence[TrackedQubit[Any]]) -> list[int]:
    """Where to try a gate whose qubits do not meet: first the QPUs that hold most of them."""
    held = [qpu for qubit in qubits[::-1] for qpu in (qubit.qpu, *qubit.copies)]
    return sorted(dict.fromkeys(held), key=held.count, reverse=True)


def covering(
    controls: Sequence[Qubit], qpu: int, holds: Callable[[Conjunction], bool] = lambda _: True
) -> dict[Qubit, Conjunction]:
    """For each control that has one, the widest conjunction on `qpu` that can take its place."""
    wanted, found = set(controls), {}
    for control in controls:
        usable = [c for c in control.conjunctions if c.path[-1] == qpu and c.controls <= wanted and holds(c)]
        if usable:
            found[control] = max(reversed(usable), key=lambda conjunction: len(conjunction.controls))
    return found
