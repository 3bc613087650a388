"""Leaves out, or makes smaller, the gates that meet a qubit whose state is known.

A qubit is known at the start if the user says so, and after a reset. It stays known through one-qubit
gates, and so through every larger gate that can be replaced by those.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from ...circuits.axes import has_matrix, matrix_of
from ...circuits.cliffords import named_gates
from ...circuits.controlled import base_of
from ...circuits.new_gates import new_gates
from ...circuits.operations import Action, Op, Scope, collapse_of, has_jump, is_unbound, standard_action
from ...model.simplification import BodyPath, Replacement
from ...model.steps import Angle, NewGate

Known = dict[int, np.ndarray]  # the state of each known qubit, up to a phase

_ZERO = np.array([1, 0], complex)
_ROUNDING = 1e-12
_WIDEST = 3  # of a gate that is judged by its matrix
_TRIAL_ANGLES = (0.7310585786, 1.2840254167, 0.4054651081, 1.9459101091)  # for unbound ones; unrelated
_ROUNDS = 2  # tries at finding the states that a loop keeps


class _Smaller(NamedTuple):
    gates: tuple[NewGate, ...] = ()
    phase: tuple[Angle, ...] = ()


def known_state_replacements(scope: Scope, starts_in_zero: bool) -> list[Replacement]:
    known = dict.fromkeys(range(len(scope.frame.qubits)) if starts_in_zero else (), _ZERO)
    return list(_simplify(scope, known, ()))


def _simplify(scope: Scope, known: Known, path: BodyPath) -> Iterator[Replacement]:
    """Brings `known` from the scope's start to its end."""
    for position, op in enumerate(scope.ops):
        if op.bodies:
            yield from _simplify_bodies(op, position, known, path)
        elif collapse_of(op) == "reset":
            known[op.qubits[0]] = _ZERO
        elif known.keys().isdisjoint(op.qubits):
            continue
        elif (smaller := _smaller(op, position, known)) is None:
            _follow(op, known)
        else:
            yield (replacement := Replacement(path, (position,), *smaller))
            for gate in new_gates(replacement, scope.ops):
                _follow(gate, known)


def _simplify_bodies(op: Op, position: int, known: Known, path: BodyPath) -> list[Replacement]:
    """A state is known after control flow, and in each round of a loop, only if every body gives it back."""
    inside = {qubit: known.pop(qubit) for qubit in op.qubits if qubit in known}
    is_loop = op.action.name in ("for_loop", "while_loop")
    tries = 0 if has_jump(op) else _ROUNDS  # a jump skips the gates that would give a state back
    while True:
        entry = inside = inside if tries else {}
        found: list[Replacement] = []
        for index, body in enumerate(op.bodies):
            found += _simplify(body, after := dict(entry), (*path, (position, index)))
            inside = {q: state for q, state in inside.items() if q in after and _is_along(after[q], state)}
        if not is_loop or len(inside) == len(entry):
            known.update(inside)
            return found
        tries -= 1


def _follow(op: Op, known: Known) -> None:
    action = op.action
    if action.is_barrier:
        return
    states = [known.pop(qubit, None) for qubit in op.qubits]
    if action.standard and action.name == "swap":
        known.update({q: s for q, s in zip(op.qubits, states[::-1], strict=True) if s is not None})
    elif len(states) == 1 and (state := states[0]) is not None:
        if has_matrix(action):
            moved = _trial_matrix(action) @ state
            if not action.is_unbound or _is_along(moved, state):
                known[op.qubits[0]] = moved
        elif collapse_of(op) and _bit(state) is not None:
            known[op.qubits[0]] = state


def _smaller(op: Op, position: int, known: Known) -> _Smaller | None:
    if len(op.qubits) < 2 or (op.action.standard and op.action.name == "swap"):
        return None
    if (base := base_of(op.action)) is not None:
        return _with_fewer_controls(base, op.qubits, position, known)
    if len(op.qubits) > _WIDEST or not has_matrix(op.action):
        return None
    operands = [qubit for qubit in op.qubits if qubit in known]
    subsets = (subset for size in range(len(operands)) for subset in combinations(operands, size + 1))
    results = (_factorised(op, position, {qubit: known[qubit] for qubit in subset}) for subset in subsets)
    return next((result for result in results if result is not None), None)


def _with_fewer_controls(base: Action, qubits: Sequence[int], position: int, known: Known) -> _Smaller | None:
    *controls, target = qubits
    bits = {qubit: _bit(known[qubit]) for qubit in controls if qubit in known}
    if 0 in bits.values():
        return _Smaller()
    left = tuple(qubit for qubit in controls if bits.get(qubit) is None)
    if target in known and (phase := _eigenphase(base, position, known[target])) is not None:
        return _phase_under(left, phase)
    if len(left) == len(controls):
        return None
    if len(base.params) > 1:  # a new gate has one angle at most
        return None if left or base.is_unbound else _one_qubit_gate(matrix_of(base), target)
    angles = [
        Angle(0.0, position, (1.0,)) if is_unbound(value) else Angle(float(value)) for value in base.params
    ]
    return _Smaller((NewGate(base.name, (*left, target), *angles),))


def _eigenphase(gate: Action, position: int, state: np.ndarray) -> Angle | None:
    """The phase by which the gate multiplies the state, if that is all that it does."""
    moved = _trial_matrix(gate) @ state
    if not _is_along(moved, state) or (gate.is_unbound and len(gate.params) > 1):
        return None
    phase = cmath.phase(np.vdot(state, moved))
    if gate.is_unbound and abs(phase) > _ROUNDING:
        return Angle(0.0, position, (round(2 * phase / _TRIAL_ANGLES[0]) / 2,))
    return Angle(phase)


def _phase_under(controls: tuple[int, ...], phase: Angle) -> _Smaller:
    if not phase.factors and abs(phase.offset) < _ROUNDING:
        return _Smaller()
    if not controls:
        return _Smaller((), (phase,))
    is_sign = not phase.factors and abs(phase.offset) > math.pi - _ROUNDING
    return _Smaller((NewGate("z", controls) if is_sign else NewGate("p", controls, phase),))


def _factorised(op: Op, position: int, inputs: Known) -> _Smaller | None:
    """The gate's effect as gates on single qubits, or a swap, if those inputs come out unentangled."""
    order = op.qubits[::-1]
    columns = np.ones((1, 1))
    for qubit in order:
        columns = np.kron(columns, _normalised(inputs[qubit])[:, None] if qubit in inputs else np.eye(2))
    rest, others = _trial_matrix(op.action) @ columns, list(order)
    parts = []
    for qubit, state in inputs.items():
        halves = np.moveaxis(rest.reshape((2,) * len(others) + (-1,)), others.index(qubit), 0).reshape(2, -1)
        output = _normalised(halves[:, np.argmax(np.linalg.norm(halves, axis=0))])
        rest = output.conj() @ halves
        if np.abs(halves - np.outer(output, rest)).max() > _ROUNDING:
            return None
        others.remove(qubit)
        parts.append(_one_qubit_gate(_basis(output) @ _basis(_normalised(state)).conj().T, qubit))
    matrix = rest.reshape(2 ** len(others), -1)
    if op.action.is_unbound:
        return None if any(part.gates for part in parts) else _unbound_rest(matrix, others, op, position)
    if (last := _bound_rest(matrix, others)) is None:
        return None
    gates = tuple(gate for part in (*parts, last) for gate in part.gates)
    return _Smaller(gates, tuple(phase for part in (*parts, last) for phase in part.phase))


def _bound_rest(matrix: np.ndarray, qubits: Sequence[int]) -> _Smaller | None:
    if len(qubits) == 1:
        return _one_qubit_gate(matrix, qubits[0])
    if _is_equal(matrix, matrix[0, 0] * np.eye(len(matrix))):
        return _phase_under((), Angle(cmath.phase(matrix[0, 0])))
    is_swap = _is_equal(matrix, matrix_of(standard_action("swap")))
    return _Smaller((NewGate("swap", tuple(qubits)),)) if is_swap else None


def _unbound_rest(matrix: np.ndarray, qubits: Sequence[int], op: Op, position: int) -> _Smaller | None:
    """It has to be the same for any angle: nothing, or a rotation by the gate's own."""
    if _is_equal(matrix, np.eye(len(matrix))):
        return _Smaller()
    for name in ("rx", "ry", "rz") if len(qubits) == len(op.action.params) == 1 else ():
        for sign in (1.0, -1.0):
            if _is_equal(matrix, matrix_of(standard_action(name, (sign * _TRIAL_ANGLES[0],)))):
                return _Smaller((NewGate(name, (qubits[0],), Angle(0.0, position, (sign,))),))
    return None


def _one_qubit_gate(matrix: np.ndarray, qubit: int) -> _Smaller:
    """By name where it has one, so that Clifford circuits stay Clifford."""
    if (named := named_gates(matrix)) is None:
        polar, last, first, phase = map(float, OneQubitEulerDecomposer("ZYZ").angles_and_phase(matrix))
        turns = (("rz", first), ("ry", polar), ("rz", last))
        gates = [NewGate(name, (qubit,), Angle(angle)) for name, angle in turns if angle]
    else:
        gates = [NewGate(op.action.name, (qubit,)) for op in named]
        for op in named:
            matrix = matrix @ matrix_of(op.action).conj().T
        phase = cmath.phase(matrix[0, 0])
    return _Smaller(tuple(gates), _phase_under((), Angle(phase)).phase)


def _trial_matrix(gate: Action) -> np.ndarray:
    if not gate.is_unbound:
        return matrix_of(gate)
    pairs = zip(gate.params, _TRIAL_ANGLES, strict=False)
    return matrix_of(standard_action(gate.name, [trial if is_unbound(own) else own for own, trial in pairs]))


def _bit(state: np.ndarray) -> int | None:
    return 0 if abs(state[1]) < _ROUNDING else 1 if abs(state[0]) < _ROUNDING else None


def _is_along(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(abs(first[0] * second[1] - first[1] * second[0]) < _ROUNDING)


def _is_equal(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and bool(np.abs(first - second).max() < _ROUNDING)


def _normalised(state: np.ndarray) -> np.ndarray:
    """With a fixed phase too, so that the gate from one stabiliser state to another is a Clifford."""
    leading = state[0] if abs(state[0]) > abs(state[1]) / 3 else state[1]
    return state * (abs(leading) / leading / np.linalg.norm(state))


def _basis(state: np.ndarray) -> np.ndarray:
    """A unitary that takes |0> to the state."""
    return np.array([[state[0], -state[1].conjugate()], [state[1], state[0].conjugate()]])
