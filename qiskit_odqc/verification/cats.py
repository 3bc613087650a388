"""An exact symbolic model of qubits spread over several physical ones as cat states.

A cat holds one canonical qubit as a|00..> + b|11..>, and each member shows that through its own 2x2
frame. A measurement leaves a Pauli error that depends on its outcome: a debt, which a conditional gate
must pay off.
"""

from __future__ import annotations

import cmath
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..circuits.operations import Op
from ..support.errors import VerificationError
from .matrices import (
    HADAMARD,
    IDENTITY,
    PAULI_X,
    PAULI_Z,
    Frame,
    Matrices,
    dagger,
    flip_of,
    is_along_z,
    is_diagonal,
    is_flipping,
    is_same,
    times,
)

_TOO_EARLY = "a qubit is measured too early: its own measurement on that axis does not follow"


@dataclass(eq=False, slots=True)
class Cat:
    token: int | None  # the logical qubit's; None for a Bell pair
    frame: Frame = IDENTITY  # from the canonical qubit to the one that the original circuit has
    members: list[Member] = field(default_factory=list)
    phase_debts: set[object] = field(default_factory=set)
    conjunctions: int = 0  # that depend on the canonical value
    # While that value is classical: an object for this period, so that bits of earlier ones go stale.
    classical: object | None = None
    is_early: bool = False  # it is classical through a measurement that the original has yet to make
    is_zero: bool = False

    @property
    def is_entangled(self) -> bool:
        return len(self.members) > 1 or self.conjunctions > 0


@dataclass(eq=False, slots=True)
class Member:
    cat: Cat
    frame: Frame = IDENTITY
    flip_debts: set[object] = field(default_factory=set)


Literal = tuple[Cat, bool]  # the cat's canonical value, negated if the flag is set


class Cats:
    """The state of the physical qubits. One that is in no dict holds something unknown but unentangled."""

    def __init__(self, wires: dict[int, int], matrices: Matrices) -> None:
        self._matrices = matrices
        self.logical = {token: Cat(token) for token in wires}
        self.members = {wire: _join(self.logical[token]) for token, wire in wires.items()}
        self.phase = 0.0  # by which the one-qubit gates so far differ from the original's
        self.outcomes: dict[Hashable, object] = {}
        self._zeroed: set[int] = set()
        self._unmeasured: dict[int, object] = {}  # qubits that hold the outcome of a fusion

    def member(self, wire: int, name: str) -> Member:
        if wire not in self.members:
            raise VerificationError(f"'{name}' acts on physical qubit {wire}, which holds no logical qubit")
        return self.members[wire]

    def wire_of(self, member: Member) -> int:
        return next(wire for wire, held in self.members.items() if held is member)

    def is_pair_half(self, wire: int) -> bool:
        return wire in self.members and self.members[wire].cat.token is None

    def rotate(self, op: Op) -> None:
        member = self.member(op.qubits[0], op.action.name)
        member.frame = times(self._matrices.frame(op.action), member.frame)

    def swap(self, first: int, second: int) -> None:
        self._zeroed -= {first, second}
        if first in self._unmeasured or second in self._unmeasured:
            raise VerificationError("a qubit is moved before its measurement")
        swap_entries(self.members, first, second)

    def reset(self, wire: int) -> None:
        self._unmeasured.pop(wire, None)
        self._zeroed.add(wire)

    def lend(self, wires: Sequence[int]) -> None:
        """A control-flow body may leave anything in those of its qubits that hold no logical one."""
        if not self._unmeasured.keys().isdisjoint(wires):
            raise VerificationError("control flow comes between a copy and the measurement that completes it")
        self._zeroed.difference_update(wires)

    def be_reborn(self, token: int, wire: int) -> None:
        """The qubit, which must be in |0>, gives up its physical qubit for one that has just been reset."""
        cat = self.logical[token]
        if not cat.is_zero or cat.is_entangled or not is_diagonal(cat.members[0].frame):
            raise VerificationError("a qubit is reborn that has not just been reset")
        _require_paid(cat.members[0])
        self.members[wire] = self.members.pop(self.wire_of(cat.members[0]))
        self._zeroed.discard(wire)

    def make_pair(self, wires: Sequence[int]) -> None:
        if not self._zeroed.issuperset(wires):
            raise VerificationError(f"a Bell pair is made on qubits {wires}, which have not been reset")
        self._zeroed.difference_update(wires)
        pair = Cat(None)
        self.members.update({wire: _join(pair) for wire in wires})

    def literal(self, member: Member) -> Literal:
        """What the member's value in the Z basis is."""
        cat = member.cat
        _require_paid(member)
        is_aligned = is_along_z(member.frame)
        if cat.is_early or cat.is_entangled:
            if not is_aligned:
                raise VerificationError(
                    _TOO_EARLY if cat.is_early else "a qubit is copied in the wrong basis"
                )
        else:
            # Exactly, even for a classical value: a tilt that passes for none would spoil later checks.
            shown = flip_of(member.frame)
            cat.frame, member.frame = times(times(cat.frame, dagger(member.frame)), shown), shown
            if not is_aligned:
                cat.classical, cat.is_zero = None, False
        return cat, is_flipping(member.frame)

    def use_pair(self, half_wire: int, sources: Sequence[Cat]) -> tuple[Member, object]:
        """A value is added onto half a pair. The other half then has it, flipped if this half reads 1."""
        half = self.members.pop(half_wire)
        pair = half.cat
        for member in pair.members:
            _require_paid(member)
        whole = len(pair.members) == 2 and all(is_same(member.frame, IDENTITY) for member in pair.members)
        if pair in sources or not whole:
            raise VerificationError("a qubit is copied with a spoilt pair")
        self._unmeasured[half_wire] = outcome = object()
        return pair.members[pair.members[0] is half], outcome

    def fuse(self, source_wire: int, half_wire: int) -> None:
        """A CX onto half a pair: the other half joins the source's cat."""
        cat, negated = self.literal(self.member(source_wire, "cx"))
        far, outcome = self.use_pair(half_wire, [cat])
        far.cat, far.frame, far.flip_debts = cat, PAULI_X if negated else IDENTITY, {outcome}
        cat.members.append(far)

    def measure(self, wire: int, bit: Hashable) -> None:
        """Read a fusion's outcome, or take a member out of its cat in the X basis."""
        if wire in self._unmeasured:
            self.outcomes[bit] = self._unmeasured.pop(wire)
            return
        member = self.member(wire, "measure")
        cat, phase = member.cat, times(HADAMARD, member.frame)
        phase = times(flip_of(phase), phase)  # a flip changes no such outcome
        if len(cat.members) < 2 or not is_diagonal(phase) or member.flip_debts:
            raise VerificationError(f"measuring physical qubit {wire} disturbs the state it is part of")
        del self.members[wire]
        cat.members.remove(member)
        cat.members[0].frame = times(cat.members[0].frame, phase)
        _require_paid(cat.members[0])
        self.outcomes[bit] = outcome = object()
        cat.phase_debts.add(outcome)

    def correct(self, gate: Op, bit: Hashable) -> None:
        member = self.member(gate.qubits[0], gate.action.name)
        canonical = times(dagger(member.frame), times(self._matrices.frame(gate.action), member.frame))
        debts = member.flip_debts if is_same(canonical, PAULI_X) else member.cat.phase_debts
        is_pauli = debts is member.flip_debts or is_same(canonical, PAULI_Z)
        if not is_pauli or self.outcomes.get(bit) not in debts:
            raise wrong_correction(gate)
        debts.remove(self.outcomes[bit])

    def apply(self, member: Member, unit: Sequence[Op], qubit: int) -> None:
        """Account for `unit` acting on `member` where the original has it act on `qubit`."""
        cat, after = member.cat, None
        cat.is_zero, is_entangled = False, cat.is_entangled
        if (
            not (is_entangled or cat.classical or member.flip_debts or cat.phase_debts)
            and member.frame == cat.frame
        ):
            member.frame = cat.frame = IDENTITY  # the commonest case
            return
        if cat.classical or is_entangled:
            _require_paid(member)
            phase = times(dagger(cat.frame), member.frame)
            after = self._matrices.carried(unit, qubit, cat.frame) if is_diagonal(phase) else None
        if after is not None:
            cat.frame, member.frame = after, times(after, phase)
        elif is_entangled:
            raise VerificationError(
                f"'{unit[0].action.name}' acts on a linked qubit whose axis it does not keep"
            )
        else:
            self.require_settled(member, f"before '{unit[0].action.name}'")

    def collapse(self, member: Member, name: str) -> None:
        """The original's own measurement makes good an early one on its axis, and its reset on any."""
        cat = member.cat
        cat.is_early &= name != "reset" and not is_along_z(cat.frame)
        self.require_settled(member, f"before '{name}'")
        cat.classical, cat.is_zero = object(), name == "reset"

    def mirror(self, control: Cat, target: Cat) -> None:
        """A CX has acted on every member of the target, from members of the control."""
        for cat in (control, target):
            _require_plain(cat)
        # Only the product of the members' phases is physical.
        shown = flip_of(target.frame)
        total = shown
        for member in target.members:
            total, member.frame = times(total, times(shown, member.frame)), IDENTITY
        if target.conjunctions or target.is_early or not is_same(total, target.frame):
            raise VerificationError("the one-qubit gates before a mirrored CX differ from the original's")
        target.frame, target.classical, target.is_zero = IDENTITY, None, False

    def require_settled(self, member: Member, when: str) -> None:
        """The member alone must hold exactly the state that the original circuit's qubit has."""
        cat = member.cat
        _require_paid(member)
        if cat.is_entangled:
            raise VerificationError(f"a qubit still has a linked copy {when}")
        if cat.is_early:
            raise VerificationError(_TOO_EARLY)
        if member.frame != cat.frame:
            if not is_same(member.frame, cat.frame):
                raise VerificationError(f"the one-qubit gates {when} differ from the original's")
            self.phase += cmath.phase(times(dagger(cat.frame), member.frame)[0])
        member.frame = cat.frame = IDENTITY
        cat.classical, cat.is_zero = None, False


def swap_entries(by_wire: dict[int, Any], first: int, second: int) -> None:
    moved = {second: by_wire.pop(first, None), first: by_wire.pop(second, None)}
    by_wire.update({wire: held for wire, held in moved.items() if held is not None})


def wrong_correction(gate: Op) -> VerificationError:
    return VerificationError(f"a conditional '{gate.action.name}' is not the correction that is due")


def _require_plain(cat: Cat) -> None:
    """Require the original's qubit and all members to show one value in the Z basis."""
    frames = [cat.frame, *(member.frame for member in cat.members)]
    if not all(map(is_diagonal, frames)) and not all(map(is_flipping, frames)):
        raise VerificationError("a CX is mirrored between copies that are not along Z")
    for member in cat.members:
        _require_paid(member)


def _join(cat: Cat) -> Member:
    cat.members.append(Member(cat))
    return cat.members[-1]


def _require_paid(member: Member) -> None:
    if member.flip_debts or member.cat.phase_debts:
        raise VerificationError("a measurement's correction is missing")
