"""An exact symbolic model of qubits spread over several physical ones as cat states.

A cat holds one canonical qubit as a|00..> + b|11..>, and each member shows that through its own 2x2
frame. A measurement leaves a Pauli error that depends on its outcome: a debt, which a conditional gate
must pay off.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ..errors import VerificationError
from ..frontend.operations import Op
from .matrices import (
    HADAMARD,
    IDENTITY,
    PAULI_X,
    PAULI_Z,
    Frame,
    Matrices,
    dagger,
    is_diagonal,
    is_same,
    times,
)


@dataclass(eq=False, slots=True)
class Cat:
    token: int | None  # the logical qubit's; None for a Bell pair
    frame: Frame = IDENTITY  # from the canonical qubit to the one that the original circuit has
    members: list[Member] = field(default_factory=list)
    phase_debts: set[object] = field(default_factory=set)


@dataclass(eq=False, slots=True)
class Member:
    cat: Cat
    frame: Frame = IDENTITY
    flip_debts: set[object] = field(default_factory=set)


class Cats:
    """The state of the physical qubits. One that is in no dict holds something unknown but unentangled."""

    def __init__(self, wires: dict[int, int], matrices: Matrices) -> None:
        self._matrices = matrices
        self.logical = {token: Cat(token) for token in wires}
        self.members = {wire: _join(self.logical[token]) for token, wire in wires.items()}
        self._zeroed: set[int] = set()
        self._probes: dict[int, object] = {}  # qubits that hold the outcome of a fusion
        self._outcomes: dict[Hashable, object] = {}

    def member(self, wire: int, name: str) -> Member:
        if wire not in self.members:
            raise VerificationError(f"'{name}' acts on physical qubit {wire}, which holds no logical qubit")
        return self.members[wire]

    def is_pair_half(self, wire: int) -> bool:
        return wire in self.members and self.members[wire].cat.token is None

    def rotate(self, op: Op) -> None:
        member = self.member(op.qubits[0], op.action.name)
        member.frame = times(self._matrices.frame(op.action), member.frame)

    def swap(self, first: int, second: int) -> None:
        self._zeroed -= {first, second}
        if first in self._probes or second in self._probes:
            raise VerificationError("a qubit is moved before its measurement")
        moved = {second: self.members.pop(first, None), first: self.members.pop(second, None)}
        self.members.update({wire: member for wire, member in moved.items() if member is not None})

    def reset(self, wire: int) -> None:
        self._probes.pop(wire, None)
        self._zeroed.add(wire)

    def make_pair(self, wires: Sequence[int]) -> None:
        if not self._zeroed.issuperset(wires):
            raise VerificationError(f"a Bell pair is made on qubits {wires}, which have not been reset")
        self._zeroed.difference_update(wires)
        pair = Cat(None)
        self.members.update({wire: _join(pair) for wire in wires})

    def fuse(self, source_wire: int, half_wire: int) -> None:
        """A CX onto half a pair: the other half joins the source's cat, flipped if the half reads 1."""
        source, half = self.member(source_wire, "cx"), self.members.pop(half_wire)
        cat, pair = source.cat, half.cat
        _require_paid(source)
        if len(cat.members) == 1:
            cat.frame, source.frame = times(cat.frame, dagger(source.frame)), IDENTITY
        for member in pair.members:
            _require_paid(member)
        whole = len(pair.members) == 2 and all(is_same(member.frame, IDENTITY) for member in pair.members)
        if cat is pair or not whole or not is_diagonal(source.frame):
            raise VerificationError("a qubit is copied in the wrong basis, or with a spoilt pair")
        (far,) = (member for member in pair.members if member is not half)
        self._probes[half_wire] = outcome = object()
        far.cat, far.flip_debts = cat, {outcome}
        cat.members.append(far)

    def measure(self, wire: int, bit: Hashable) -> None:
        """Read a fusion's outcome, or take a member out of its cat in the X basis."""
        if wire in self._probes:
            self._outcomes[bit] = self._probes.pop(wire)
            return
        member = self.member(wire, "measure")
        cat, phase = member.cat, times(HADAMARD, member.frame)
        if len(cat.members) < 2 or not is_diagonal(phase) or member.flip_debts:
            raise VerificationError(f"measuring physical qubit {wire} disturbs the state it is part of")
        del self.members[wire]
        cat.members.remove(member)
        cat.members[0].frame = times(cat.members[0].frame, phase)
        _require_paid(cat.members[0])
        self._outcomes[bit] = outcome = object()
        cat.phase_debts.add(outcome)

    def correct(self, gate: Op, bit: Hashable) -> None:
        member = self.member(gate.qubits[0], gate.action.name)
        canonical = times(dagger(member.frame), times(self._matrices.frame(gate.action), member.frame))
        debts = member.flip_debts if is_same(canonical, PAULI_X) else member.cat.phase_debts
        is_pauli = debts is member.flip_debts or is_same(canonical, PAULI_Z)
        if not is_pauli or self._outcomes.get(bit) not in debts:
            raise VerificationError(f"a conditional '{gate.action.name}' is not the correction that is due")
        debts.remove(self._outcomes[bit])

    def apply(self, member: Member, unit: Sequence[Op], qubit: int) -> None:
        """Account for `unit` acting on `member` where the original has it act on `qubit`."""
        cat = member.cat
        if len(cat.members) == 1:
            self.require_settled(member, f"before '{unit[0].action.name}'")
            return
        _require_paid(member)
        phase = times(dagger(cat.frame), member.frame)
        after = self._matrices.carried(unit, qubit, cat.frame) if is_diagonal(phase) else None
        if after is None:
            raise VerificationError(
                f"'{unit[0].action.name}' acts on a linked qubit whose axis it does not keep"
            )
        cat.frame, member.frame = after, times(after, phase)

    def require_settled(self, member: Member, when: str) -> None:
        """The member alone must hold exactly the state that the original circuit's qubit has."""
        _require_paid(member)
        if len(member.cat.members) > 1:
            raise VerificationError(f"a qubit still has a linked copy {when}")
        if not is_same(member.frame, member.cat.frame):
            raise VerificationError(f"the one-qubit gates {when} differ from the original's")
        member.frame = member.cat.frame = IDENTITY


def _join(cat: Cat) -> Member:
    cat.members.append(Member(cat))
    return cat.members[-1]


def _require_paid(member: Member) -> None:
    if member.flip_debts or member.cat.phase_debts:
        raise VerificationError("a measurement's correction is missing")
