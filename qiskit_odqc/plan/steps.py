"""The steps of a plan: which operation runs next, and each use of the network between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

MOVES = ("teleport", "settle", "exchange", "rebirth")  # the transfers that change a qubit's home
PAIRS_PER_LINK = {
    "link": 1,
    "unlink": 0,
    "settle": 0,
    "teleport": 1,
    "visit": 1,
    "return": 1,
    "exchange": 3,
    "conjoin": 1,
    "disjoin": 0,
    "read": 0,
    "forget": 0,
    "rebirth": 0,
}


class Transfer(NamedTuple):
    """One use of the network by `qubit`, along the QPUs of `path`.

    `kind` is one of:

    - "link": make a copy on the last QPU from the qubit, or a copy of it, on the first.
    - "unlink": give up the copy on the one QPU of the path.
    - "teleport": move the qubit.
    - "settle": make the copy on the last QPU the qubit's home, and the old home a copy.
    - "visit" and "return": take the qubit to a gate and back, without changing its home.
    - "exchange": swap places with `partner` by three remote gates.
    - "conjoin": put the AND of `controls` on the last QPU. `qubit` is the first of them.
    - "disjoin": give up that AND, on the one QPU of the path.
    - "read": measure the qubit along `axis`, so that every QPU can use its value. It lasts until the
      qubit's own measurement or reset or, if it follows one of those, until "forget".
    - "rebirth": give a qubit that has just been reset a new home.
    """

    kind: str
    qubit: int
    path: tuple[int, ...]
    axis: tuple[float, float, float] | None = None  # of a link or a read: the Pauli axis that is copied
    partner: int | None = None
    controls: tuple[int, ...] = ()

    @property
    def bell_pairs(self) -> int:
        """The pairs it consumes."""
        return PAIRS_PER_LINK[self.kind] * (len(self.path) - 1)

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

    kind: str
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
    """A standard gate of a rewritten region."""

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
