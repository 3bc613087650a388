"""Works around Aer, which cannot run a box or a stretch, and ends the process when it reads a variable."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qiskit.circuit import (
    BoxOp,
    ClassicalRegister,
    Delay,
    IfElseOp,
    QuantumCircuit,
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Pauli
from qiskit_aer.library import SaveExpectationValue

from ..errors import DistributionError
from ..frontend.operations import JUMPS
from .counts import VARIABLE_STEM


def rewritten_for_aer(circuit: QuantumCircuit) -> QuantumCircuit:
    """An equal circuit with no boxes or stretchy delays, and a register for each variable after its bits."""
    if circuit.num_input_vars:
        raise DistributionError(
            "the circuit has input variables, which Aer cannot take; declare them instead"
        )
    registers = {}
    for number, variable in enumerate(dict.fromkeys(_declared(circuit))):
        if variable.type.kind not in (types.Bool, types.Uint):
            raise DistributionError(f"Aer cannot hold the variable '{variable.name}'; use Bool or Uint")
        registers[variable] = ClassicalRegister(
            getattr(variable.type, "width", 1), f"{VARIABLE_STEM}{number}"
        )
    return _rebuilt(circuit, registers) if registers or _has_gap(circuit) else circuit


def kept_whole(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with a last instruction that reads every qubit in use, if it has control flow.

    Aer leaves out the gates that no later result depends on. It then fails on a condition that spans their
    qubits, and forgets that a loop's next round comes later too.
    """
    if not any(item.is_control_flow() for item in circuit.data):
        return circuit
    used = {qubit for item in circuit.data if item.name != "barrier" for qubit in item.qubits}
    qubits = [qubit for qubit in circuit.qubits if qubit in used] or circuit.qubits[:1]
    result = circuit.copy()
    result.append(SaveExpectationValue(Pauli("I" * len(qubits)), label="odqc_qubits_in_use"), qubits)
    return result


def _declared(circuit: QuantumCircuit) -> Iterator[expr.Var]:
    yield from circuit.iter_declared_vars()
    for item in circuit.data:
        for body in item.operation.blocks if item.is_control_flow() else ():
            yield from _declared(body)


def _has_gap(circuit: QuantumCircuit) -> bool:
    others = (item.operation for item in circuit.data if not item.is_standard_gate())
    return any(
        isinstance(operation, BoxOp)
        or _is_stretchy(operation)
        or any(map(_has_gap, getattr(operation, "blocks", ())))
        for operation in others
    )


def _is_stretchy(operation: Any) -> bool:
    """Only a scheduler could say how long such a delay lasts."""
    return isinstance(operation, Delay) and isinstance(operation.duration, expr.Expr)


def _rebuilt(circuit: QuantumCircuit, registers: dict[expr.Var, ClassicalRegister]) -> QuantumCircuit:
    result = circuit.copy_empty_like(vars_mode="drop")
    result.add_register(*registers.values())
    added = tuple(result.clbits[circuit.num_clbits :])
    for item in circuit.data:
        operation = item.operation
        if isinstance(operation, Store):
            result.store(_replaced(operation.lvalue, registers), _replaced(operation.rvalue, registers))
        elif isinstance(operation, JUMPS):
            widened = type(operation)(len(item.qubits), len(item.clbits + added))
            result.append(widened, item.qubits, item.clbits + added)
        elif isinstance(operation, BoxOp):
            result.compose(
                _rebuilt(operation.body, registers), item.qubits, item.clbits + added, inplace=True
            )
        elif item.is_control_flow():
            result.append(_control_flow(operation, registers), item.qubits, item.clbits + added)
        elif not _is_stretchy(operation):
            result.append(item)
    return result


def _control_flow(operation: Any, registers: dict[expr.Var, ClassicalRegister]) -> Any:
    bodies = [_rebuilt(body, registers) for body in operation.blocks]
    if isinstance(operation, SwitchCaseOp):
        values = (values for values, _ in operation.cases_specifier())
        return SwitchCaseOp(_replaced(operation.target, registers), list(zip(values, bodies, strict=True)))
    if isinstance(operation, IfElseOp | WhileLoopOp):
        return type(operation)(_replaced(operation.condition, registers), *bodies)
    return operation.replace_blocks(bodies)


def _replaced(node: Any, registers: dict[expr.Var, ClassicalRegister]) -> Any:
    if isinstance(node, expr.Var) and node in registers:
        return expr.lift(registers[node][0] if node.type.kind is types.Bool else registers[node])
    if isinstance(node, expr.Cast):
        return expr.Cast(_replaced(node.operand, registers), node.type, node.implicit)
    if isinstance(node, expr.Unary):
        return expr.Unary(node.op, _replaced(node.operand, registers), node.type)
    if isinstance(node, expr.Binary):
        return expr.Binary(
            node.op, _replaced(node.left, registers), _replaced(node.right, registers), node.type
        )
    if isinstance(node, expr.Index):
        return expr.Index(_replaced(node.target, registers), _replaced(node.index, registers), node.type)
    return node
