"""Proves that new gates prepare, from |0...0>, the same state as those that they replace, at any width.

The old gates and then the inverse of the new ones must give |0...0> back. In their normal form each rotation
has to cancel against its counterpart, from which it may differ by a stabiliser of the state that both meet.
"""

from __future__ import annotations

import cmath
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from qiskit.circuit import CircuitInstruction

from ..circuits.operations import Action, Op, Scope, collapse_of, has_jump
from ..model.plan import Plan
from ..model.simplification import Replacement, Simplification
from ..model.steps import NewGate
from ..support.errors import VerificationError
from .matrices import TOLERANCE, Matrices, is_one_qubit_gate, tried
from .new_gates import body_at, gate_of, value_of
from .regions import NormalForm
from .stabilisers import Word


def check_preparations(scope: Scope, simplification: Simplification, plan: Plan) -> None:
    lanes_at, matrices = cache(lambda path: _lanes(body_at(scope, path))), Matrices()
    for item in simplification.replacements:
        body = body_at(scope, item.body)
        starts_in_zero = plan.initial_state == "zero" and not item.body
        qubits = _check_inputs(body.ops, lanes_at(item.body), item.positions, starts_in_zero)
        if not all(qubits.issuperset(gate.qubits) for gate in item.gates):
            raise VerificationError("a state is prepared on other qubits than in the original")
        _check_state(body, item, qubits, matrices)


def _lanes(scope: Scope) -> dict[int, list[int]]:
    """The positions of what a gate on each qubit cannot be moved past."""
    lanes, everyone = defaultdict(list), {qubit for op in scope.ops for qubit in op.qubits}
    for position, op in enumerate(scope.ops):
        for qubit in () if op.action.is_barrier else everyone if has_jump(op) else op.qubits:
            lanes[qubit].append(position)
    return lanes


def _check_inputs(
    ops: Sequence[Op], lanes: dict[int, list[int]], positions: Sequence[int], starts_in_zero: bool
) -> set[int]:
    """The gates must be the first on their qubits since |0>, and free to run together. Return the qubits."""
    anchor, own = positions[0], defaultdict(list)
    for position in sorted(positions):
        op = ops[position]
        if not (op.action.standard or is_one_qubit_gate(op)):
            raise VerificationError(f"'{op.action.name}' is no gate of a state's preparation")
        for qubit in op.qubits:
            own[qubit].append(position)
    for qubit, places in own.items():
        lane = lanes[qubit]
        start = bisect_left(lane, places[0])
        stop = start + len(places)
        if not (collapse_of(ops[lane[start - 1]]) == "reset" if start else starts_in_zero):
            raise VerificationError(f"qubit {qubit} is taken to be in |0>, where it is not known to be")
        is_late, is_early = start and lane[start - 1] > anchor, stop < len(lane) and lane[stop] < anchor
        if lane[start:stop] != places or is_late or is_early:
            raise VerificationError(f"a state's preparation is moved past another operation on qubit {qubit}")
    return set(own)


def _check_state(scope: Scope, item: Replacement, qubits: set[int], matrices: Matrices) -> None:
    @cache
    def inverse_of(gate: NewGate) -> Op:
        op = gate_of(gate, scope.ops)
        inverse = op.action.operation.inverse()
        return Op(Action(inverse, CircuitInstruction(inverse).is_standard_gate()), op.qubits)

    gates = [*(scope.ops[place] for place in sorted(item.positions)), *map(inverse_of, reversed(item.gates))]
    form = NormalForm(Scope(scope.frame, gates), qubits, matrices)
    phase = form.phase + _phase_of_rotations(form.rotations)
    images = (form.clifford.image("z", qubit) for qubit in qubits)
    if any(image.flips or image.sign != 1 for image in images):
        raise VerificationError("new gates prepare another state than those that they replace")
    phase -= sum(tried(value_of(angle, scope.ops)) for angle in item.phase)
    if abs(cmath.exp(1j * phase) * form.clifford.amplitude_at(0) - 1) > 10 * TOLERANCE:
        raise VerificationError("new gates prepare a state with another global phase")


def _phase_of_rotations(rotations: Sequence[tuple[Word, float]]) -> float:
    """On |0...0> the rotations must amount to no more than that."""
    phase, standing = 0.0, list[tuple[Word, float]]()
    for word, angle in rotations:
        if _is_fixed(word, standing):
            phase -= word.sign.real * angle / 2
        elif standing and _cancels(word, angle, standing):
            standing.pop()
        else:
            standing.append((word, angle))
    if standing:
        raise VerificationError("new gates that prepare a state have a wrong rotation, or lack one")
    return phase


def _cancels(word: Word, angle: float, standing: Sequence[tuple[Word, float]]) -> bool:
    last, last_angle = standing[-1]
    quotient = word.times(last)
    return _is_fixed(quotient, standing) and abs(quotient.sign * angle + last_angle) < TOLERANCE


def _is_fixed(word: Word, standing: Sequence[tuple[Word, float]]) -> bool:
    """Whether the word's value is its sign, in the state that those rotations make from |0...0>."""
    return not word.flips and (not word.signs or all(word.commutes_with(other) for other, _ in standing))
