"""The one way to open a gate. It goes by what the gate is, since a user's gate can bear any name."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlledGate, Gate, Instruction, QuantumCircuit
from qiskit.circuit.library import PermutationGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from ..support.errors import DistributionError
from ..support.limits import MAX_OPERATIONS, check_nesting, check_operations
from .library import STANDARD_GATES, is_misread, is_users_own
from .operations import shallow_copy
from .unitaries import attempt, exact_circuit, is_qiskit_failure

_WIDEST_BY_MATRIX = 8


def definition_of(operation: Any) -> QuantumCircuit | None:
    """One level of the operation's content, or None if it is opaque.

    Qiskit caches a definition on its gate, so pass an `Action`'s operation or a `shallow_copy`.
    """
    try:
        return _definition_of(operation)
    except BaseException as error:  # definitions are made lazily, so they can fail here
        if isinstance(error, DistributionError) or not is_qiskit_failure(error):
            raise
        if _has_own_matrix(operation) and operation.num_qubits <= _WIDEST_BY_MATRIX:
            circuit = attempt(lambda: _as_unitary(operation))
            if circuit is not None:
                return circuit
        cause = getattr(error, "message", error)
        raise DistributionError(f"the definition of '{operation.name}' is faulty: {cause}") from None


def _definition_of(operation: Any) -> QuantumCircuit | None:
    if not isinstance(operation, Instruction) or isinstance(operation, PermutationGate):
        return _synthesize(operation)
    if isinstance(operation, UnitaryGate):
        check_operations(min(4**operation.num_qubits, MAX_OPERATIONS + 1))
        return exact_circuit(operation)
    if operation.definition is None and _has_own_matrix(operation):
        return _as_unitary(operation)
    return operation.definition


def _has_own_matrix(operation: Any) -> bool:
    return (
        isinstance(operation, Gate) and hasattr(operation, "__array__") and not operation.is_parameterized()
    )


def _as_unitary(gate: Gate) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.unitary(gate.to_matrix(), circuit.qubits)
    return circuit


def _synthesize(operation: Any) -> QuantumCircuit:
    """Build an annotated operation, a Clifford or the like, assuming nothing about its input."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(without_false_names(operation), circuit.qubits, circuit.clbits)
    try:
        built = HighLevelSynthesis(qubits_initially_zero=False)(circuit)
    except QiskitError as error:
        raise DistributionError(f"'{operation.name}' cannot be turned into gates: {error.message}") from None
    if any(item.operation is operation or item.name == operation.name for item in built.data):
        raise DistributionError(f"'{operation.name}' cannot be turned into gates; give it a definition")
    return built


def without_false_names(operation: Any, kept: Collection[str] = (), depth: int = 0) -> Any:
    """A copy for Qiskit's synthesis, which goes by name, in which no user's gate has a name of Qiskit's.

    The names in `kept` stay, because the user has chosen a synthesis for them.
    """
    check_nesting(depth)
    if isinstance(operation, AnnotatedOperation):
        return AnnotatedOperation(
            without_false_names(operation.base_op, kept, depth + 1), operation.modifiers
        )
    result = shallow_copy(operation)
    controlled = isinstance(operation, ControlledGate)
    if not is_users_own(operation) or (controlled and not any(map(is_misread, (result, result.base_gate)))):
        return result
    definition = definition_of(result)
    if controlled:  # Qiskit would invert and control it by its base
        result = Gate(operation.name, operation.num_qubits, operation.params)
    if definition is not None:
        result.definition = content = definition.copy_empty_like()
        for item in definition.data:
            inner = without_false_names(item.operation, kept, depth + 1)
            content.append(item.replace(operation=inner), copy=False)
    if operation.name in qiskits_names() and operation.name not in kept:
        result.name = f"user_{operation.name}"
    return result


@cache
def qiskits_names() -> frozenset[str]:
    """The names to which Qiskit's passes give a meaning."""
    plugins = HighLevelSynthesisPluginManager().plugins_by_op
    return frozenset([*STANDARD_GATES, *plugins, "unitary", "mcphase", "barrier"])
