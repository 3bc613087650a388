"""Tells Qiskit's own gates from a user's, which can bear any name."""

from __future__ import annotations

from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlledGate, Gate, Instruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from ..support.limits import check_nesting
from .operations import shallow_copy


def is_users_own(operation: Any) -> bool:
    """Whether this is an instruction whose meaning lies in its definition, and not in Qiskit's library."""
    if not isinstance(operation, Instruction):
        return False
    kind = operation.base_class
    was_read = kind.__module__.startswith("qiskit.qasm")  # from a file's definition
    return (
        kind in (Gate, Instruction, ControlledGate) or was_read or not kind.__module__.startswith("qiskit.")
    )


def is_misread(operation: Any, depth: int = 0) -> bool:
    """Whether it is, or holds, a user's gate that differs from the standard gate of its name."""
    check_nesting(depth)
    if isinstance(operation, AnnotatedOperation):
        return is_misread(operation.base_op, depth + 1)
    if not is_users_own(operation):
        return False
    own = shallow_copy(operation)
    if (standard := get_standard_gate_name_mapping().get(own.name)) is not None:
        try:
            return Operator(own) != Operator(standard.base_class(*own.params))
        except (QiskitError, TypeError):  # it has no matrix to compare
            return True
    inside = () if own.definition is None else own.definition.data
    return any(is_misread(item.operation, depth + 1) for item in inside if not item.is_standard_gate())
