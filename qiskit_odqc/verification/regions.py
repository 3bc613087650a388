"""Proves that a rewritten region equals the gates that it replaces, at any width.

With its Clifford gates moved to the end, a circuit is a list of rotations about Pauli products, then one
Clifford. Two circuits are equal if those lists agree up to the order of commuting rotations, and their
Cliffords and phases agree. Nothing here is shared with the rewriter.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from ..circuits.operations import Op, Scope, standard_action
from ..circuits.unrolling import TO_CX, unroll
from ..model.steps import Angle, Region
from ..support.errors import VerificationError
from .matrices import PAULIS, TOLERANCE, Frame, Matrices, tried
from .new_gates import value_of
from .stabilisers import CliffordCircuit, Word

_NEARLY_CLIFFORD = 3.3e-10  # any value will do, since an angle falls on the same side in both circuits
_FIXED = ("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg")


def replacement(region: Region, scope: Scope) -> Scope:
    """The region's new gates and their phase, with unbound parameters at their trial values."""

    def value(angle: Angle) -> float:
        return tried(value_of(angle, scope.ops))

    action = cache(lambda name, angle: standard_action(name, () if angle is None else (value(angle),)))
    gates = [Op(action(gate.name, gate.angle), gate.qubits) for gate in region.gates]
    return Scope(scope.frame, gates, sum(map(value, region.phase)))


def check_region(source: Scope, rewritten: Scope, matrices: Matrices) -> None:
    qubits = {qubit for op in (*source.ops, *rewritten.ops) for qubit in op.qubits}
    old, new = (NormalForm(scope, qubits, matrices) for scope in (source, rewritten))
    _check_rotations(deque(old.rotations), new.rotations)
    if old.clifford.images != new.clifford.images:
        raise VerificationError("a rewritten region ends in another Clifford than its source")
    quotient = cmath.exp(1j * (new.phase - old.phase)) * new.clifford.amplitude_at(old.clifford.witness)
    if abs(quotient - old.clifford.amplitude) > 10 * TOLERANCE:
        raise VerificationError("a rewritten region has another global phase than its source")


def _check_rotations(waiting: deque[tuple[Word, float]], rewritten: Sequence[tuple[Word, float]]) -> None:
    for word, angle in rewritten:
        for place, (other, other_angle) in enumerate(waiting):
            if (
                other.letters == word.letters
                and abs(other_angle * other.sign - angle * word.sign) < TOLERANCE
            ):
                del waiting[place]
                break
            if not other.commutes_with(word):
                raise VerificationError("a rewritten region has a rotation that is wrong or comes too soon")
        else:
            raise VerificationError(
                "a rewritten region has a rotation that is wrong or that its source lacks"
            )
    if waiting:
        raise VerificationError(f"a rewritten region drops {len(waiting)} of its source's rotations")


class NormalForm:
    """The `rotations`, about products on the input, then the `clifford`, with a global `phase`."""

    def __init__(self, scope: Scope, qubits: set[int], matrices: Matrices) -> None:
        opened = unroll(scope, TO_CX)
        self.clifford, self.phase = CliffordCircuit(qubits), tried(opened.global_phase)
        self.rotations: list[tuple[Word, float]] = []
        for op in opened.ops:
            if op.action.standard and op.action.name == "cx":
                self.clifford.cx(*op.qubits)
            elif op.action.standard and op.action.name in _FIXED:
                self.clifford.one_qubit(matrices.frame(op.action), op.qubits[0])
            else:
                for letter, angle in self._rotations_of(op):
                    self._rotate(letter, angle, op.qubits[0])

    def _rotations_of(self, op: Op) -> Iterator[tuple[str, float]]:
        name, angles = op.action.name, self._angles_of(op)
        if name in ("rx", "ry", "rz"):
            yield name[1], angles[0]
        elif name == "r":
            yield from (("z", -angles[1]), ("x", angles[0]), ("z", angles[1]))
        else:  # a U gate, whose missing angles come first
            polar, last, first = [0.0, math.pi / 2 if name == "u2" else 0.0, *angles][-3:]
            self.phase += (first + last) / 2
            yield from (("z", first), ("y", polar), ("z", last))

    def _angles_of(self, op: Op) -> list[Any]:
        if op.action.standard:
            return {"t": [math.pi / 4], "tdg": [-math.pi / 4]}.get(
                op.action.name, [*map(tried, op.action.params)]
            )
        if not isinstance(op.action.operation, UnitaryGate):
            raise VerificationError(f"'{op.action.name}' is no gate, so no region can replace it")
        *angles, phase = OneQubitEulerDecomposer("U3").angles_and_phase(op.action.operation.to_matrix())
        self.phase += phase
        return angles

    def _rotate(self, letter: str, angle: float, qubit: int) -> None:
        if abs(math.remainder(angle, math.pi / 2)) > _NEARLY_CLIFFORD:
            self.rotations.append((self.clifford.image(letter, qubit), angle))
        elif quarters := round(angle / (math.pi / 2)) % 8:
            self.clifford.one_qubit(_QUARTER_TURNS[letter, quarters], qubit)


def _rotation(letter: str, angle: float) -> Frame:
    (a, b), (c, d) = math.cos(angle / 2) * np.eye(2) - 1j * math.sin(angle / 2) * PAULIS[letter]
    return complex(a), complex(b), complex(c), complex(d)


_QUARTER_TURNS = {(letter, k): _rotation(letter, k * math.pi / 2) for letter in "xyz" for k in range(8)}
