"""Every standard gate, decomposed into elementary Clifford gates and rotations of one qubit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from qiskit.circuit import ParameterExpression, ParameterVector, QuantumCircuit

from ....circuits.operations import Op, Scope, standard_action
from ....circuits.unrolling import TO_CX, unroll
from .tableau import Clifford, X, Y, Z

_QUARTER = math.pi / 2
# Each in time order, with its phase in eighths of a turn.
_CLIFFORDS = {
    "id": ("", 0),
    "h": ("h", 0),
    "s": ("s", 0),
    "x": ("x", 0),
    "z": ("z", 0),
    "y": ("zx", 2),
    "sdg": ("sz", 0),
    "sx": ("hsh", 0),
    "sxdg": ("hszh", 0),
}
_TURNS_TO_Z = {X: ("h", "h"), Y: ("szh", "hs"), Z: ("", "")}  # and back


class LinearAngle(NamedTuple):
    """An angle: `offset` plus the gate's parameters, each times its factor."""

    offset: float
    factors: tuple[float, ...]


class WireRotation(NamedTuple):
    """exp(-i angle P / 2) for the Pauli `axis` on one wire."""

    axis: int
    wire: int
    angle: LinearAngle


class Decomposition(NamedTuple):
    parts: tuple[Clifford | WireRotation, ...]
    phase: LinearAngle
    local_cx: int


@cache
def decomposition_of(name: str, width: int, num_params: int) -> Decomposition:
    if name in ("cx", "cz"):
        return Decomposition(((name, 0, 1),), LinearAngle(0.0, ()), 1)
    symbols = list(ParameterVector("angle", num_params))
    gate = Op(standard_action(name, symbols), tuple(range(width)))
    opened = unroll(Scope(QuantumCircuit(width), [gate]), TO_CX)
    parts: list[Clifford | WireRotation] = []
    phase = opened.global_phase
    for action, wires, *_ in opened.ops:
        if action.name == "cx":
            parts.append(("cx", wires[0], wires[1]))
        elif action.name in _CLIFFORDS:
            letters, eighths = _CLIFFORDS[action.name]
            parts += [(letter, wires[0], wires[0]) for letter in letters]
            phase += eighths * math.pi / 4
        else:
            rotations, own_phase = _rotations(action.name, action.params)
            parts += [WireRotation(axis, wires[0], _linear(angle, symbols)) for axis, angle in rotations]
            phase += own_phase
    return Decomposition(tuple(parts), _linear(phase, symbols), sum(len(op.qubits) > 1 for op in opened.ops))


def quarter_turns(axis: int, wire: int, quarters: int) -> list[Clifford]:
    """A rotation by a multiple of π/2, up to the phase exp(-i quarters π/4)."""
    before, after = _TURNS_TO_Z[axis]
    letters = before + ("", "s", "z", "sz")[quarters % 4] + after if quarters % 4 else ""
    return [(letter, wire, wire) for letter in letters]


def _rotations(name: str, params: Sequence[Any]) -> tuple[list[tuple[int, Any]], Any]:
    """The rotations of a one-qubit gate in time order, and its phase."""
    if name in ("rx", "ry", "rz"):
        return [({"rx": X, "ry": Y, "rz": Z}[name], params[0])], 0.0
    if name in ("p", "u1", "t", "tdg"):
        angle = params[0] if params else _QUARTER / 2 * (1 if name == "t" else -1)
        return [(Z, angle)], angle / 2
    if name == "r":
        return [(Z, -params[1]), (X, params[0]), (Z, params[1])], 0.0
    theta, phi, lam = (_QUARTER, *params)[-3:]  # u, u2 or u3
    return [(Z, lam), (Y, theta), (Z, phi)], (phi + lam) / 2


def _linear(angle: Any, symbols: Sequence[Any]) -> LinearAngle:
    if not isinstance(angle, ParameterExpression):
        return LinearAngle(float(angle), ())
    offset = float(angle.bind(dict.fromkeys(angle.parameters, 0.0)))
    factors = tuple(
        float(angle.gradient(symbol)) if symbol in angle.parameters else 0.0 for symbol in symbols
    )
    return LinearAngle(offset, factors if any(factors) else ())
