"""Follows the ANDs that physical qubits hold, and the values of qubits that bits hold."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ..circuits.operations import Op
from ..support.errors import VerificationError
from .cats import Cats, Literal, swap_entries, wrong_correction


@dataclass(slots=True)
class _Conjunction:
    literals: frozenset[Literal]
    flip_debt: object | None
    is_turned: bool = False  # to the X basis, for its measurement


class Values:
    def __init__(self, cats: Cats) -> None:
        self._cats = cats
        self.conjunctions: dict[int, _Conjunction] = {}  # by wire
        self._sign_debts: dict[object, frozenset[Literal]] = {}  # by outcome
        self._readings: dict[Hashable, tuple[Literal, object]] = {}  # by bit, with the cat's `classical`

    @property
    def is_busy(self) -> bool:
        return bool(self.conjunctions or self._sign_debts)

    def literals(self, wires: Sequence[int], name: str) -> frozenset[Literal]:
        """The values whose AND is that of the physical qubits."""
        found: set[Literal] = set()
        for wire in wires:
            if (held := self.conjunctions.get(wire)) is None:
                found.add(self._cats.literal(self._cats.member(wire, name)))
            elif held.flip_debt or held.is_turned:
                raise VerificationError(
                    f"'{name}' uses a conjunction that is not in the Z basis or not corrected"
                )
            else:
                found |= held.literals
        return frozenset(found)

    def conjoin(self, controls: Sequence[int], half_wire: int) -> None:
        literals = self.literals(controls, "mcx")
        if any(cat.token is None for cat, _ in literals):
            raise VerificationError("half a Bell pair is a control of a conjunction")
        far, outcome = self._cats.use_pair(half_wire, ())
        wire = self._cats.wire_of(far)
        del self._cats.members[wire]
        self.conjunctions[wire] = _Conjunction(literals, outcome)
        for cat, _ in literals:
            cat.conjunctions += 1

    def swap(self, first: int, second: int) -> None:
        swap_entries(self.conjunctions, first, second)

    def turn(self, op: Op) -> None:
        held = self.conjunctions[op.qubits[0]]
        if not op.action.standard or op.action.name != "h" or held.is_turned or held.flip_debt:
            raise VerificationError(f"'{op.action.name}' spoils a conjunction")
        held.is_turned = True

    def measure_out(self, wire: int, bit: Hashable) -> None:
        held = self.conjunctions.pop(wire)
        if not held.is_turned:
            raise VerificationError("a conjunction is measured in the Z basis, which disturbs its controls")
        self._cats.outcomes[bit] = outcome = object()
        self._sign_debts[outcome] = held.literals

    def correct(self, gate: Op, bit: Hashable, is_sign_flip: bool) -> bool:
        """Return whether the gate, conditioned on the bit, pays a debt of a conjunction's."""
        outcome, held = self._cats.outcomes.get(bit), self.conjunctions.get(gate.qubits[0])
        if outcome in self._sign_debts:
            literals = self._sign_debts.pop(outcome)
            if not is_sign_flip or self.literals(gate.qubits, gate.action.name) != literals:
                raise wrong_correction(gate)
            for cat, _ in literals:
                cat.conjunctions -= 1
            return True
        if held is None or not held.flip_debt or held.flip_debt is not outcome:
            return False
        if not gate.action.standard or gate.action.name != "x":
            raise wrong_correction(gate)
        held.flip_debt = None
        return True

    def read(self, wire: int, bit: Hashable) -> None:
        """A measurement of ours. Unless the value is classical already, the original must make it later."""
        cat, negated = self._cats.literal(self._cats.member(wire, "measure"))
        if cat.token is None:
            raise VerificationError("half a Bell pair is measured")
        if cat.classical is None:
            cat.classical, cat.is_early = object(), True
        self._cats.outcomes.pop(bit, None)
        self._readings[bit] = (cat, negated), cat.classical

    def overwrite(self, bit: Hashable) -> None:
        self._readings.pop(bit, None)

    def holds_reading(self, bit: Hashable) -> bool:
        return bit in self._readings

    def tested(self, bits: Sequence[Hashable], value: int) -> list[Literal]:
        """What is true if the bits, least first, have that value."""
        literals = []
        for place, bit in enumerate(bits):
            if bit not in self._readings or self._readings[bit][0][0].classical is not self._readings[bit][1]:
                raise VerificationError("a gate is conditioned on a bit that no longer has its qubit's value")
            cat, negated = self._readings[bit][0]
            literals.append((cat, negated == bool(value >> place & 1)))
        return literals
