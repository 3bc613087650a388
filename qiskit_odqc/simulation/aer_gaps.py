"""Works around Aer, which cannot run a box or a stretch, and ends the process when it reads a variable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qiskit.circuit import (
    BoxOp,
    ClassicalRegister,
    Delay,
    ForLoopOp,
    IfElseOp,
    QuantumCircuit,
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Pauli
from qiskit_aer.library import SaveExpectationValue

from ..circuits.operations import JUMPS, Action, Op, Scope, mapped, walk
from ..support.errors import DistributionError
from .counts import VARIABLE_STEM

Registers = Mapping[expr.Var, ClassicalRegister]


def rewritten_for_aer(scope: Scope) -> Scope:
    """An equal scope with no boxes or stretchy delays, and a register for each variable after its bits."""
    registers = _registers_for_variables(scope)
    added = tuple(bit for register in registers.values() for bit in register)

    def reframed(inner: Scope) -> Scope:
        frame = inner.frame.copy_empty_like(vars_mode="drop")
        frame.add_register(*registers.values())
        return replace(inner, frame=frame)

    def rewritten(op: Op) -> list[Op]:
        operation = None if op.action.standard else op.action.operation
        if isinstance(operation, Delay) and isinstance(operation.duration, expr.Expr):
            return []  # only a scheduler could say how long it lasts
        if isinstance(operation, Store):
            sides = _replaced(operation.lvalue, registers), _replaced(operation.rvalue, registers)
            return [Op(Action(Store(*sides)), ())]
        if isinstance(operation, BoxOp) and op.clbits == tuple(op.bodies[0].frame.clbits):
            return op.bodies[0].ops
        if not op.bodies:
            return [op._replace(clbits=op.clbits + added) if isinstance(operation, JUMPS) else op]
        action = Action(_control_flow(operation, registers))
        return [Op(action, op.qubits, op.clbits + added, tuple(map(reframed, op.bodies)))]

    return reframed(mapped(scope, rewritten))


def kept_whole(circuit: QuantumCircuit) -> QuantumCircuit:
    """A dynamic circuit with idle instructions at its end that keep Aer from leaving out qubits and bits.

    Aer leaves out the gates that no later result depends on. It then fails on a condition that spans their
    qubits, and forgets that a loop's next round comes later too. With noise it also leaves out the bits above
    the last that is measured, and ends the process when an expression reads one.
    """
    if not any(item.is_control_flow() or item.name == "store" for item in circuit.data):
        return circuit
    used = {qubit for item in circuit.data if item.name not in ("barrier", "delay") for qubit in item.qubits}
    qubits, last = (
        [qubit for qubit in circuit.qubits if qubit in used] or circuit.qubits[:1],
        circuit.clbits[-1:],
    )
    result = circuit.copy()
    if last and not any(item.name == "measure" and item.clbits[0] in last for item in circuit.data):
        with result.if_test(expr.lift(False)):
            result.measure(qubits[0], last)
    result.append(SaveExpectationValue(Pauli("I" * len(qubits)), label="odqc_qubits_in_use"), qubits)
    return result


def _registers_for_variables(scope: Scope) -> Registers:
    if scope.frame.num_input_vars:
        raise DistributionError(
            "the circuit has input variables, which Aer cannot take; declare them instead"
        )
    scopes = [scope, *(body for op in walk(scope.ops) for body in op.bodies)]
    declared = dict.fromkeys(variable for each in scopes for variable in each.frame.iter_declared_vars())
    registers = {}
    for number, variable in enumerate(declared):
        if variable.type.kind not in (types.Bool, types.Uint):
            raise DistributionError(f"Aer cannot hold the variable '{variable.name}'; use Bool or Uint")
        registers[variable] = ClassicalRegister(
            getattr(variable.type, "width", 1), f"{VARIABLE_STEM}{number}"
        )
    return registers


def _control_flow(operation: Any, registers: Registers) -> Any:
    if isinstance(operation, SwitchCaseOp):
        return SwitchCaseOp(_replaced(operation.target, registers), operation.cases_specifier())
    if isinstance(operation, IfElseOp | WhileLoopOp):
        return type(operation)(_replaced(operation.condition, registers), *operation.blocks)
    # A box whose body has bits of its own cannot be inlined as it stands.
    return ForLoopOp(range(1), None, operation.body) if isinstance(operation, BoxOp) else operation


def _replaced(node: Any, registers: Registers) -> Any:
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
