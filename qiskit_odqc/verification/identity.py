"""Whether an emitted operation is the one that it claims to be. A name alone proves nothing."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from qiskit.circuit import ControlledGate, Gate, ParameterExpression, QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector

from ..circuits.operations import Action, Op
from ..support.errors import VerificationError
from .matrices import is_same_angle

BELL_PAIR = "bell_pair"
_EXACT = 1e-12
_BELL_STATE = np.array([1, 0, 0, 1]) / 2**0.5


def check_bell_pair(action: Action) -> None:
    gate = action.operation
    try:
        state = Statevector(gate).data if isinstance(gate, Gate) and gate.num_qubits == 2 else np.zeros(4)
    except (QiskitError, TypeError):
        state = np.zeros(4)
    if np.abs(state - _BELL_STATE * state[0] * 2**0.5).max() > _EXACT or abs(state[0]) < 0.5:
        raise VerificationError("a gate named 'bell_pair' does not prepare (|00> + |11>)/√2")


def are_alike(op: Op, expected: Op, clbits: dict[Hashable, Hashable]) -> bool:
    """Apart from their operands and bodies. `clbits` maps the emitted circuit's bits to the original's."""
    if op.action.name != expected.action.name or op.action.standard != expected.action.standard:
        return False
    if op.action.standard:
        return all(map(is_same_angle, op.action.params, expected.action.params))
    found, wanted = op.action.operation, expected.action.operation
    if len(op.bodies) != len(expected.bodies):
        return False
    if not op.bodies:
        return found.base_class is wanted.base_class if op.action.is_barrier else _are_equal(found, wanted)
    if found.name == "for_loop":
        return found.params[0] == wanted.params[0] and str(found.params[1]) == str(wanted.params[1])
    if found.name == "switch_case" and _case_values(found) != _case_values(wanted):
        return False
    return found.name == "box" or expr.structurally_equivalent(
        _tested(found), _tested(wanted), lambda bit: clbits.get(bit, bit), lambda bit: bit
    )


def _are_equal(found: Any, wanted: Any) -> bool:
    """Qiskit's own equality forgives differences of up to 1e-5."""
    if found.base_class is not wanted.base_class or found.num_qubits != wanted.num_qubits:
        return False
    if len(found.params) != len(wanted.params) or not all(map(_are_same_value, found.params, wanted.params)):
        return False
    if isinstance(found, ControlledGate):
        return found.ctrl_state == wanted.ctrl_state and _are_equal(found.base_gate, wanted.base_gate)
    if any(isinstance(value, ParameterExpression) for value in wanted.params):
        return found.name == wanted.name and (found.definition is None) == (wanted.definition is None)
    return found == wanted


def _are_same_value(found: Any, wanted: Any) -> bool:
    if isinstance(found, ParameterExpression) and isinstance(wanted, ParameterExpression):
        return is_same_angle(found, wanted)
    if isinstance(found, np.ndarray | float | complex) and not isinstance(wanted, QuantumCircuit):
        return np.array_equal(found, wanted)
    return bool(found == wanted)


def _case_values(switch: Any) -> list[Any]:
    return [values for values, _ in switch.cases_specifier()]


def _tested(operation: Any) -> expr.Expr:
    value = operation.target if operation.name == "switch_case" else operation.condition
    return expr.lift_legacy_condition(value) if isinstance(value, tuple) else expr.lift(value)
