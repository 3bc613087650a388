"""The steps of a plan: which operation runs next, and each use of the network between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from .kinds import TRAITS, Kind, Traits

BlockKind = Literal["whole", "open", "relabel", "mirror"]


class Transfer(NamedTuple):
    """One use of the network by `qubit`, along the QPUs of `path`.

    Attributes:
        kind: equals one of the strings "link", "unlink", "teleport", "settle", "visit", "return", "exchange",
            "conjoin", "disjoin", "read", "forget" and "rebirth". The manual's page on formats describes each.
        qubit: the qubit that is moved or copied.
        path: the QPUs that it passes through, or the one on which it happens.
        axis: of a link or a read, the Bloch vector of the Pauli axis that is copied.
        partner: of an exchange, the other qubit.
        controls: of a conjunction, the qubits of the AND. `qubit` is the first of them.

    >>> Transfer(Kind.TELEPORT, 1, (0, 2))
    Transfer(kind='teleport', qubit=1, path=(0, 2))
    """

    kind: Kind
    qubit: int
    path: tuple[int, ...]
    axis: tuple[float, float, float] | None = None
    partner: int | None = None
    controls: tuple[int, ...] = ()

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in self._asdict().items() if value not in (None, ()))
        return f"Transfer({', '.join(given)})"

    @property
    def traits(self) -> Traits:
        return TRAITS[self.kind]

    @property
    def bell_pairs(self) -> int:
        """The pairs it consumes."""
        return TRAITS[self.kind].pairs_per_link * (len(self.path) - 1)

    @property
    def qubits(self) -> tuple[int, ...]:
        """Every qubit that it concerns."""
        return self.controls or ((self.qubit,) if self.partner is None else (self.qubit, self.partner))


class Block(NamedTuple):
    """Operations that were planned as one gate.

    A "whole" block acts on a linked qubit and only keeps its axis as a whole; an "open" one does not
    need that; a "relabel" is a swap that is done by renaming; a "mirror" is a CX onto a linked qubit,
    which runs on every QPU that holds that qubit.
    """

    kind: BlockKind
    members: tuple[int, ...]


class Control(NamedTuple):
    """A control-flow operation with the steps of each body."""

    position: int
    bodies: tuple[tuple[Step, ...], ...]


class Angle(NamedTuple):
    """`offset` plus the parameters of the operation at `position`, each times its factor."""

    offset: float
    position: int = 0
    factors: tuple[float, ...] = ()


class NewGate(NamedTuple):
    """A standard gate that a plan adds. If it is given further qubits, the first ones are its controls."""

    name: str
    qubits: tuple[int, ...]
    angle: Angle | None = None


class Region(NamedTuple):
    """Operations that are replaced by an equal list of `gates`, to which `steps` refer."""

    replaced: tuple[int | Block, ...]
    gates: tuple[NewGate, ...]
    steps: tuple[Step, ...]
    phase: tuple[Angle, ...]  # their sum joins the global phase


# An int is the position of an operation in its unrolled scope.
Step = int | Block | Control | Transfer | Region


def walk_steps(steps: Sequence[Step]) -> Iterator[Step]:
    for step in steps:
        yield step
        if type(step) is int:
            continue
        if isinstance(step, Control):
            for body in step.bodies:
                yield from walk_steps(body)
        elif isinstance(step, Region):
            yield from walk_steps(step.steps)


def transfers_in(steps: Sequence[Step]) -> list[Transfer]:
    """In order, those in bodies and regions included."""
    return [
        step
        for step in walk_steps([step for step in steps if type(step) is not int])
        if type(step) is Transfer
    ]


def positions_of(step: int | Block | Control) -> tuple[int, ...]:
    """The operations that the step runs."""
    return (step,) if isinstance(step, int) else step.members if isinstance(step, Block) else (step.position,)
