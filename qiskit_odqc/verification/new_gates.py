"""Reads what a plan says of its new gates: where they go, and what they are."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from operator import mul
from typing import Any

from qiskit.circuit import ParameterExpression

from ..circuits.controlled import with_controls
from ..circuits.library import STANDARD_GATES
from ..circuits.operations import Op, Scope, standard_action
from ..model.simplification import BodyPath
from ..model.steps import Angle, NewGate
from ..support.errors import VerificationError


def body_at(scope: Scope, path: BodyPath) -> Scope:
    for position, number in path:
        if position >= len(scope.ops) or number >= len(scope.ops[position].bodies):
            raise VerificationError(f"gates are replaced inside operation {position}, which has no such body")
        scope = scope.ops[position].bodies[number]
    return scope


def gate_of(gate: NewGate, ops: Sequence[Op]) -> Op:
    angles = () if gate.angle is None else (value_of(gate.angle, ops),)
    controls = len(gate.qubits) - STANDARD_GATES[gate.name].num_qubits
    return Op(with_controls(standard_action(gate.name, angles), controls), gate.qubits)


def value_of(angle: Angle, ops: Sequence[Op]) -> Any:
    if not angle.factors:
        return angle.offset
    values = ops[angle.position].action.params if angle.position < len(ops) else ()
    if len(values) != len(angle.factors) or not all(
        isinstance(v, Real | ParameterExpression) for v in values
    ):
        raise VerificationError(f"a new gate takes its angle from operation {angle.position}, which has none")
    return angle.offset + sum(map(mul, angle.factors, values))
