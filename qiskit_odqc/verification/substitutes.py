"""Checks gates in which conjunctions or classical bits take the place of some of the original's qubits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..circuits.operations import Op, standard_action
from ..support.errors import VerificationError
from .cats import Cats, Literal
from .expected import Due, Expected, not_due
from .matrices import TOLERANCE, Matrices, is_along_z, is_equal, is_flipping
from .values import Values

_IDENTITY = standard_action("id")


class Substitutes:
    def __init__(self, cats: Cats, values: Values, expected: Expected, matrices: Matrices) -> None:
        self._cats, self._values, self._expected, self._matrices = cats, values, expected, matrices

    def take_due(self, gate: Op) -> Due:
        """What the gate's last qubit waits for."""
        due = self._expected.next_on(self._cats.member(gate.qubits[-1], gate.action.name).cat.token)
        if due is None or due.bodies or not self._expected.take(due):
            raise not_due(gate)
        return due

    def are_controls(self, due: Due, tested: Sequence[Literal]) -> bool:
        """Whether the original is one controlled gate, in which those values are controls."""
        base = self._matrices.base(due.ops[0]) if len(due.ops) == 1 else None
        target = due.tokens[due.ops[0].qubits[-1]]
        return base is not None and (_is_phase(base) or all(cat.token != target for cat, _ in tested))

    def check_gate(self, gate: Op) -> None:
        """A controlled gate that no bit conditions."""
        self.check_controlled(gate, self.take_due(gate), ())

    def check_controlled(self, gate: Op, due: Due, tested: Sequence[Literal]) -> None:
        """It must have the original's base, and controls that amount to the original's."""
        original, name = due.ops[0], gate.action.name
        base, wanted = self._matrices.base(gate), self._matrices.base(original) if len(due.ops) == 1 else None
        if base is None or wanted is None or not is_equal(base, wanted):
            raise VerificationError(f"'{name}' differs from the original's '{original.action.name}'")
        count = None if _is_phase(base) else -1  # in a controlled phase, the target is a control too
        found = self._values.literals(gate.qubits[:count], name).union(tested)
        cats = [self._cats.logical[due.tokens[qubit]] for qubit in original.qubits[:count]]
        is_aligned = all(is_along_z(cat.frame) for cat in cats)
        if not is_aligned or found != {(cat, is_flipping(cat.frame)) for cat in cats}:
            raise VerificationError(f"'{name}' does not have the controls {original.qubits[:-1]}")
        if count:
            target = self._cats.member(gate.qubits[-1], name)
            if target.cat.token != due.tokens[original.qubits[-1]]:
                raise VerificationError(f"'{name}' does not act on qubit {original.qubits[-1]}")
            self._cats.apply(target, due.ops, original.qubits[-1])

    def check_branches(self, gates: Iterator[tuple[int, Op]], due: Due, bits: Sequence[object]) -> None:
        """For each value of the bits, its gates must be what the original then does to the rest.

        They end once all the other qubits have been named and the highest value's gates are complete.
        """
        name, last = due.ops[0].action.name, 2 ** len(bits) - 1
        qubit_of = {token: qubit for qubit, token in due.tokens.items()}
        branches: dict[int, list[Op]] = defaultdict(list)
        present: dict[int, int | None] = {}  # the original's qubit on each wire

        def is_right(value: int) -> bool:
            tested = self._values.tested(bits, value)
            order = [qubit_of.get(cat.token) for cat, _ in tested]  # type: ignore[arg-type]
            matrix = self._matrices.in_order(due.ops, [*order, *present.values()])
            idle = [Op(_IDENTITY, (wire,)) for wire in present]
            found = self._matrices.in_order([*idle, *branches[value]], list(present))
            return matrix is not None and found is not None and _are_same(found, _restricted(matrix, tested))

        for value, gate in gates:
            branches[value].append(gate)
            for wire in gate.qubits:
                present[wire] = qubit_of.get(self._cats.member(wire, name).cat.token)  # type: ignore[arg-type]
            if value == last and is_right(last):
                break
        else:
            raise VerificationError(f"a branch of the original's '{name}' is missing or wrong")
        if not all(map(is_right, range(last))):
            raise VerificationError(
                f"a conditioned gate is not what the original's '{name}' does in that case"
            )
        for wire, qubit in present.items():
            self._cats.apply(self._cats.member(wire, name), due.ops, qubit or 0)


def _restricted(matrix: np.ndarray, tested: Sequence[Literal]) -> np.ndarray:
    """What the matrix does to its other qubits when its most significant ones have those values."""
    restriction = np.eye(len(matrix) >> len(tested))
    for cat, negated in reversed(tested):
        restriction = np.kron(np.reshape(cat.frame, (2, 2))[:, [int(not negated)]], restriction)
    return restriction.conj().T @ matrix @ restriction


def _is_phase(base: tuple[complex, ...]) -> bool:
    return abs(base[0] - 1) + abs(base[1]) < 1e-13


def _are_same(found: np.ndarray, wanted: np.ndarray) -> bool:
    """Up to a phase, which is no longer physical once the branches are classical."""
    overlap = np.vdot(wanted, found) / len(found)
    return bool(abs(abs(overlap) - 1) < TOLERANCE and np.abs(found - overlap * wanted).max() < TOLERANCE)
