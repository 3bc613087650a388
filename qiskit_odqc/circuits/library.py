"""Tells Qiskit's own gates from a user's, which can bear any name."""

from __future__ import annotations

from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlledGate, Gate, Instruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from ..support.limits import check_nesting
from .operations import shallow_copy

STANDARD_GATES = get_standard_gate_name_mapping()


def is_users_own(operation: Any) -> bool:
    """Whether this is an instruction whose meaning lies in its definition, and not in Qiskit's library."""
    if not isinstance(operation, Instruction):
        return False
    kind = operation.base_class
    was_read = kind.__module__.startswith("qiskit.qasm")  # from a file's definition
    return (
        kind in (Gate, Instruction, ControlledGate) or was_read or not kind.__module__.startswith("qiskit.")
    )


def is_standard(gate: Any) -> bool:
    known = STANDARD_GATES.get(gate.name)
    return isinstance(known, Gate) and isinstance(gate, Gate) and gate.base_class is known.base_class


def is_base_with_controls(gate: Any) -> bool:
    """Whether Qiskit made the gate by adding controls to its base. One made by hand can be anything."""
    if not isinstance(gate, ControlledGate) or gate.base_gate is None:
        return False
    base, number = gate.base_gate, gate.num_ctrl_qubits
    if gate.num_qubits != number + base.num_qubits:
        return False  # it has ancillas
    if is_standard(base) and len(gate.params) != len(STANDARD_GATES[base.name].params):
        return False  # a CU gate, whose fourth angle is not its base's
    if gate.base_class is not ControlledGate:
        return gate.base_class.__module__.startswith("qiskit.circuit.library.standard_gates")
    names = ("c" * number + base.name, f"c{number}{base.name}")
    return gate.name.removesuffix(f"_o{gate.ctrl_state}") in names


def is_library_controlled(gate: Any) -> bool:
    """Whether it is also of a class in Qiskit's library, as MCX is."""
    return is_base_with_controls(gate) and not is_users_own(gate)


def parts_of(operation: Any) -> list[Any]:
    """What its base, bodies or definition hold, apart from standard gates."""
    if isinstance(operation, AnnotatedOperation):
        return [operation.base_op]
    contents = getattr(operation, "blocks", None) or [getattr(shallow_copy(operation), "definition", None)]
    items = (item for content in contents if content is not None for item in content.data)
    return [item.operation for item in items if not item.is_standard_gate()]


def is_misread(operation: Any, depth: int = 0) -> bool:
    """Whether it is, or holds, a user's gate that differs from the standard gate of its name."""
    check_nesting(depth)
    if not is_users_own(operation) and not isinstance(operation, AnnotatedOperation):
        return False
    if (standard := STANDARD_GATES.get(operation.name)) is None:
        return any(is_misread(part, depth + 1) for part in parts_of(operation))
    try:
        own, kind = shallow_copy(operation), standard.base_class
        return not isinstance(own, kind) and Operator(own) != Operator(kind(*own.params))
    except (QiskitError, TypeError):  # it has no matrix to compare
        return True
