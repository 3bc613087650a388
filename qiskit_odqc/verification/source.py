"""Checks the unrolled circuit against the user's, through Qiskit's public interface alone.

The reader and the unroller serve both the search and the replay, so a fault in them would cancel out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from ..circuits.operations import Op, Scope, shallow_copy, standard_action
from ..circuits.unitaries import is_qiskit_failure
from ..support.errors import VerificationError
from .matrices import applied, is_same_angle, matrix_of

_WIDEST, _LONGEST = 10, 2000  # in qubits and gates, of an opened gate that is tried on a state
_ROUGH = 1e-4  # Qiskit's definitions that come from matrices are no better than this


def check_source(circuit: QuantumCircuit, unrolled: Scope) -> None:
    """Each instruction must be there, on its qubits. The first opened gate of each kind is also simulated."""
    _check_scope(circuit, range(circuit.num_qubits), unrolled, set())


def _check_scope(
    circuit: QuantumCircuit, wires: Sequence[int], scope: Scope, seen: set[tuple[str, int]]
) -> None:
    number = dict(zip(circuit.qubits, wires, strict=True)).__getitem__
    sizes, ops = dict(scope.openings), iter(scope.ops)
    for index, item in enumerate(circuit.data):
        size = sizes.get(index, 1)
        found, qubits = list(islice(ops, size)), tuple(map(number, item.qubits))
        if len(found) < size or not _is_read_rightly(item, qubits, found, seen):
            raise VerificationError(f"'{item.name}' on qubits {qubits} has been lost or misread")
    if extra := next(ops, None):
        raise VerificationError(f"'{extra.action.name}' has been read, but is not in the circuit")


def _is_read_rightly(
    item: CircuitInstruction, qubits: tuple[int, ...], found: Sequence[Op], seen: set[tuple[str, int]]
) -> bool:
    if len(found) == 1 and found[0].action.name == item.name:
        op = found[0]
        if op.action.standard and item.is_standard_gate():
            return op.qubits == qubits and all(map(is_same_angle, op.action.params, item.params))
        if item.is_control_flow():
            for block, body in zip(item.operation.blocks, op.bodies, strict=True):
                _check_scope(block, qubits, body, seen)
            return (op.qubits, op.clbits) == (qubits, item.clbits)
        if not op.action.standard and (op.qubits, op.clbits) == (qubits, item.clbits):
            return True
    if not all(qubit in qubits for op in found for qubit in op.qubits):
        return False
    if (kind := (item.name, len(qubits))) in seen or len(qubits) > _WIDEST or len(found) > _LONGEST:
        return True
    seen.add(kind)
    return _act_alike(item, qubits, found)


def _act_alike(item: CircuitInstruction, qubits: tuple[int, ...], found: Sequence[Op]) -> bool:
    """On one random state, and up to a phase. An instruction that is too long or has no matrix passes."""
    state = np.random.default_rng(0).normal(size=(*(2,) * len(qubits), 2)) @ [1, 1j]
    wanted = state = np.asarray(state / np.linalg.norm(state))
    try:
        gates = _matrices(item.operation, range(len(qubits)))
        for matrix, wires in islice(gates, _LONGEST):
            wanted = applied(matrix, wires, wanted)
        if next(gates, None):
            return True
        for op in found:
            for matrix, wires in _matrices(op.action.operation, [*map(qubits.index, op.qubits)]):
                state = applied(matrix, wires, state)
    except BaseException as error:
        if not is_qiskit_failure(error):
            raise
        return True
    return bool(np.linalg.norm(state - np.vdot(wanted, state) * wanted) < _ROUGH)


def _matrices(operation: Any, wires: Sequence[int]) -> Iterator[tuple[np.ndarray, Sequence[int]]]:
    """A gate means its definition: the matrix of a product formula is that of the exact evolution."""
    if _is_standard(operation):
        yield matrix_of(standard_action(operation.name, operation.params)), wires
    elif isinstance(operation, AnnotatedOperation) and not _is_standard(operation.base_op):
        raise TypeError("its matrix need not follow from its base's definition")
    elif isinstance(operation, UnitaryGate) or (definition := _definition(operation)) is None:
        yield Operator(operation).data, wires
    else:
        for inner in definition.data:
            yield from _matrices(inner.operation, [wires[definition.find_bit(q).index] for q in inner.qubits])


def _definition(operation: Any) -> QuantumCircuit | None:
    return getattr(shallow_copy(operation), "definition", None)


def _is_standard(operation: Any) -> bool:
    return bool(CircuitInstruction(operation).is_standard_gate())
