"""Opens custom and wide gates until only those that the planner keeps whole are left."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate, Instruction, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from ..errors import DistributionError
from ..support.limits import MAX_OPERATIONS, check_nesting, check_operations
from .axes import Geometry, is_library_controlled
from .operations import Action, Op, Reader, Scope
from .unitaries import exact_circuit

RESERVED_PREFIXES = ("bell_pair", "odqc_")


class Unrolling(NamedTuple):
    """Which multi-qubit gates stay whole, beside CX and opaque ones. Saved plans record it.

    `linkable_width` bounds the gates that preserve an axis on every wire, and `general_width` the rest.
    """

    linkable_width: int = 0
    general_width: int = 0
    keep_swaps: bool = False


TO_CX = Unrolling()


def unroll(scope: Scope, unrolling: Unrolling) -> Scope:
    """An equal scope, global phase included, of standard gates and what `unrolling` keeps."""
    unroller = _Unroller(unrolling)
    check_operations(unroller.estimate(scope.ops, 0))
    return unroller.unroll(scope, 0)


class _Unroller:
    def __init__(self, unrolling: Unrolling) -> None:
        self._unrolling = unrolling
        self._reader = Reader()
        self._geometry = Geometry()
        self._definitions: dict[Action, Scope | None] = {}
        self._sizes: dict[Hashable, int] = {}
        self._emitted = 0

    def estimate(self, ops: list[Op], depth: int) -> int:
        """The size after unrolling, opening one gate of each name, so that doubling stays cheap to count."""
        check_nesting(depth)
        total = 0
        for op in ops:
            if op.action.standard:
                total += 1
            elif op.bodies:
                total += sum(self.estimate(body.ops, depth + 1) for body in op.bodies)
            else:
                key = (op.action.name, len(op.qubits)) if depth else op.action
                if key not in self._sizes:
                    definition = self._definition(op)
                    self._sizes[key] = 1 if definition is None else self.estimate(definition.ops, depth + 1)
                total += max(self._sizes[key], 1)
        return total

    def unroll(self, scope: Scope, depth: int) -> Scope:
        result = scope.emptied()
        for op in scope.ops:
            self._emit(op, result, depth, in_body=depth > 0)
        return result

    def _emit(self, op: Op, result: Scope, depth: int, in_body: bool) -> None:
        action = op.action
        if action.standard and (len(op.qubits) == 1 or action.name == "cx"):
            result.ops.append(op)
        elif op.bodies:
            result.ops.append(op._replace(bodies=tuple(self.unroll(body, depth + 1) for body in op.bodies)))
        elif action.standard and not op.qubits:
            result.global_phase += action.operation.params[0]
        elif action.standard and action.name == "swap" and self._unrolling.keep_swaps and not in_body:
            result.ops.append(op)
        elif (definition := self._definition(op)) is None:
            result.ops.append(op if action.standard else op._replace(action=_detached(action)))
        else:
            self._inline(op, definition, result, depth + 1, in_body)

    def _inline(self, op: Op, definition: Scope, result: Scope, depth: int, in_body: bool) -> None:
        check_nesting(depth)
        self._emitted += len(definition.ops)
        check_operations(self._emitted // 2)  # a tree has at most twice as many nodes as leaves
        result.global_phase += definition.global_phase
        outer = dict(zip(definition.frame.clbits, op.clbits, strict=True)) if op.clbits else {}
        for inner in definition.ops:
            if inner.bodies:
                raise DistributionError(
                    f"the definition of '{op.action.name}' holds control flow; "
                    "add it to the circuit with compose() instead"
                )
            qubits = tuple(op.qubits[qubit] for qubit in inner.qubits)
            clbits = tuple(outer[bit] for bit in inner.clbits)
            self._emit(Op(inner.action, qubits, clbits), result, depth, in_body)

    def _definition(self, op: Op) -> Scope | None:
        """What the operation opens to, or None if it stays whole."""
        if op.action not in self._definitions:
            try:
                circuit = None if self._stays_whole(op) else _definition_of(op.action.operation)
            except DistributionError:
                raise
            except (QiskitError, ArithmeticError, LookupError, TypeError) as error:  # definitions are lazy
                cause = getattr(error, "message", error)
                raise DistributionError(f"the definition of '{op.action.name}' is faulty: {cause}") from None
            self._definitions[op.action] = None if circuit is None else self._read_definition(op, circuit)
        return self._definitions[op.action]

    def _read_definition(self, op: Op, circuit: QuantumCircuit) -> Scope:
        """Parameters that the definition ignores go into its phase, so that they can still be bound."""
        definition = self._reader.read(circuit)
        for value in getattr(op.action.operation, "params", ()):
            if isinstance(value, ParameterExpression) and not value.parameters <= set(circuit.parameters):
                definition.global_phase += value - value
        return definition

    def _stays_whole(self, op: Op) -> bool:
        operation, width = op.action.operation, len(op.qubits)
        if isinstance(operation, UnitaryGate) and width == 1:
            return True
        known = op.action.standard or isinstance(operation, UnitaryGate) or is_library_controlled(operation)
        if not known or op.action.name == "swap":
            return False
        if width <= self._unrolling.general_width:
            return True
        return width <= self._unrolling.linkable_width and None not in self._geometry.axes([op], op.qubits)


def _detached(action: Action) -> Action:
    """A copy that later edits to the input cannot reach, under a name that is not one of ours."""
    operation = action.operation
    if action.name.startswith(RESERVED_PREFIXES):
        operation = operation.copy(name=f"user_{action.name}")
    elif operation.mutable:
        operation = operation.copy()
    else:
        return action
    return Action(operation)


def _definition_of(operation: Any) -> QuantumCircuit | None:
    if not isinstance(operation, Instruction):
        return _synthesize(operation)
    if isinstance(operation, UnitaryGate):
        check_operations(min(4**operation.num_qubits, MAX_OPERATIONS + 1))
        return exact_circuit(operation)
    if operation.definition is None and isinstance(operation, Gate) and hasattr(operation, "__array__"):
        if operation.name == "permutation":
            return _synthesize(operation)
        return None if operation.is_parameterized() else _holding(operation.to_matrix())
    return operation.definition


def _holding(matrix: np.ndarray) -> QuantumCircuit:
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.unitary(matrix, circuit.qubits)
    return circuit


def _synthesize(operation: Any) -> QuantumCircuit:
    """Build an annotated operation, a Clifford or the like, assuming nothing about its input."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    try:
        built = HighLevelSynthesis(qubits_initially_zero=False)(circuit)
    except QiskitError as error:
        raise DistributionError(f"'{operation.name}' cannot be turned into gates: {error.message}") from None
    if any(item.operation is operation or item.name == operation.name for item in built.data):
        raise DistributionError(f"'{operation.name}' cannot be turned into gates; give it a definition")
    return built
