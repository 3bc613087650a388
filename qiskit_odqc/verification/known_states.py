"""Proves that each replaced gate acts as its replacement does, on the qubits whose state is known there."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

import numpy as np

from ..circuits.operations import Op, Scope, collapse_of, has_jump
from ..model.plan import Plan
from ..model.simplification import BodyPath, Replacement, Simplification
from ..support.errors import VerificationError
from .matrices import TOLERANCE, Matrices, applied, is_one_qubit_gate, tried
from .new_gates import gate_of, value_of

States = dict[int, tuple[complex, complex]]  # of the qubits that are known to be unentangled

_WIDEST = 6


def check_known_states(scope: Scope, simplification: Simplification, plan: Plan) -> None:
    zeros = range(len(scope.frame.qubits)) if plan.initial_state == "zero" else ()
    _Proof(simplification.replacements).follow(scope, dict.fromkeys(zeros, (1, 0)), (), True)


class _Proof:
    def __init__(self, replacements: Sequence[Replacement]) -> None:
        if any(len(item.positions) != 1 for item in replacements):
            raise VerificationError("a known state replaces several operations as one")
        self._replacements = {(item.body, item.positions[0]): item for item in replacements}
        self._matrices = Matrices()

    def follow(self, scope: Scope, states: States, path: BodyPath, proving: bool) -> States:
        """What is known after the scope, once the replacements are made."""
        states = dict(states)
        for position, op in enumerate(scope.ops):
            if (item := self._replacements.get((path, position))) is not None:
                gates = [gate_of(gate, scope.ops) for gate in item.gates]
                phase = sum(tried(value_of(angle, scope.ops)) for angle in item.phase)
                if proving and not self._act_alike(op, gates, phase, states):
                    raise VerificationError(
                        f"'{op.action.name}' on qubits {op.qubits} is replaced on the strength of a state "
                        "that those qubits are not known to have"
                    )
                for gate in gates:
                    self._pass(gate, states)
            elif op.bodies:
                self._pass_bodies(op, states, path, position, proving)
            else:
                self._pass(op, states)
        return states

    def _pass_bodies(self, op: Op, states: States, path: BodyPath, position: int, proving: bool) -> None:
        def kept(entry: States, proving: bool) -> States:
            paths = [(*path, (position, number)) for number in range(len(op.bodies))]
            ends = [
                self.follow(body, entry, own, proving) for body, own in zip(op.bodies, paths, strict=True)
            ]
            return {
                q: state for q, state in entry.items() if all(_is_same(state, end.get(q)) for end in ends)
            }

        entry = {qubit: states.pop(qubit) for qubit in op.qubits if qubit in states}
        if has_jump(op):
            entry = {}
        if op.action.name in ("for_loop", "while_loop"):
            while entry and len(fewer := kept(entry, False)) < len(entry):
                entry = fewer
        states.update(kept(entry, proving))

    def _pass(self, op: Op, states: States) -> None:
        if op.action.is_barrier:
            return
        before = [states.pop(qubit, None) for qubit in op.qubits]
        after: Sequence[tuple[complex, complex] | None] = [None] * len(before)
        if collapse := collapse_of(op):
            after = [(1, 0)] if collapse == "reset" else after if _value(before[0]) is None else before
        elif op.action.standard and op.action.name == "swap":
            after = before[::-1]
        elif is_one_qubit_gate(op) and before[0]:
            (a, b, c, d), (top, bottom) = self._matrices.frame(op.action), before[0]
            after = [(a * top + b * bottom, c * top + d * bottom)]
        states.update({qubit: state for qubit, state in zip(op.qubits, after, strict=True) if state})

    def _act_alike(self, old: Op, new: Sequence[Op], phase: float, states: States) -> bool:
        """Controls are given values, so that a gate of any width leaves a small matrix."""
        targets = {gate.qubits[-1] for gate in new}
        controls = (
            [] if self._matrices.base(old) is None else [q for q in old.qubits[:-1] if q not in targets]
        )
        values = {qubit: _value(states.get(qubit)) for qubit in controls}
        # Where a control of unknown value is 0 the old gate does nothing, and so must the new ones.
        unknown = {qubit for qubit, value in values.items() if value is None}
        if unknown and abs(cmath.exp(1j * phase) - 1) > TOLERANCE:
            return False
        if unknown and any(self._matrices.base(g) is None or unknown - {*g.qubits[:-1]} for g in new):
            return False
        others = [qubit for qubit in old.qubits if qubit not in values]
        if not 0 < len(others) <= _WIDEST:
            return False
        start = np.ones((1, 1))
        for qubit in others:
            start = np.kron(start, np.reshape(states[qubit], (2, 1)) if qubit in states else np.eye(2))
        before, after = (self._outputs(gates, others, values, start) for gates in ([old], new))
        if before is None or after is None:
            return False
        return bool(np.abs(before - cmath.exp(1j * phase) * after).max() < TOLERANCE)

    def _outputs(
        self, gates: Sequence[Op], qubits: list[int], values: dict[int, int | None], inputs: np.ndarray
    ) -> np.ndarray | None:
        """With the controls in `values` at 1 unless they are 0. None if a gate has no matrix on `qubits`."""
        tensor = inputs.reshape((2,) * len(qubits) + (-1,))
        for gate in gates:
            base = self._matrices.base(gate)
            own = [qubit for qubit in gate.qubits if base is None or qubit not in values]
            if not set(own) <= set(qubits):
                return None
            if base is None:
                if (matrix := self._matrices.in_order([gate], own)) is None:
                    return None
            else:
                matrix = np.eye(2 ** len(own), dtype=complex)
                if 0 not in map(values.get, gate.qubits):
                    matrix[-2:, -2:] = np.reshape(base, (2, 2))
            tensor = applied(matrix, [qubits.index(qubit) for qubit in reversed(own)], tensor)
        return tensor


def _value(state: tuple[complex, complex] | None) -> int | None:
    """Of a basis state."""
    return next((1 - bit for bit, amplitude in enumerate(state or ()) if abs(amplitude) < TOLERANCE), None)


def _is_same(first: tuple[complex, complex], second: tuple[complex, complex] | None) -> bool:
    """Up to a phase."""
    return second is not None and abs(first[0] * second[1] - first[1] * second[0]) < TOLERANCE / 100
