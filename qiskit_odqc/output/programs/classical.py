"""The classical data that an operation reads and writes, in terms of the outermost circuit's bits."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import ClassicalRegister, Clbit, Store
from qiskit.circuit.classical import expr

from ...circuits.operations import JUMPS, Action, Op, Scope, is_classical

_TESTED = {"if_else": "condition", "while_loop": "condition", "switch_case": "target"}


class Access(NamedTuple):
    reads: Sequence[Clbit] = ()
    writes: Sequence[Clbit] = ()
    variables: Sequence[expr.Var] = ()  # read or written


def access(op: Op) -> Access:
    """Of control flow, only what it tests. An opaque instruction may do anything with its bits."""
    if not is_classical(op) or op.clbits:
        return Access(() if op.action.name == "measure" else op.clbits, op.clbits)
    if not isinstance(store := op.action.operation, Store):
        return _read(*_expressions(op))
    target = store.lvalue
    while isinstance(target, expr.Index):
        target = target.target
    read, written = _read(store.rvalue, None if target is store.lvalue else store.lvalue), _read(target)
    return Access(read.reads, written.reads, [*written.variables, *read.variables])


def _read(*nodes: Any) -> Access:
    found = [leaf for node in nodes for leaf in _leaves(node)]
    bits = [bit for leaf in found for bit in (leaf if isinstance(leaf, ClassicalRegister) else [leaf])]
    variables = [leaf for leaf in found if isinstance(leaf, expr.Var)]
    return Access([bit for bit in dict.fromkeys(bits) if isinstance(bit, Clbit)], (), variables)


def named_by(op: Op) -> list[Any]:
    """The bits, registers, variables and stretches in the operation's own expressions."""
    return [leaf for node in _expressions(op) for leaf in _leaves(node)]


def _expressions(op: Op) -> Sequence[Any]:
    if op.action.standard:
        return ()
    operation = op.action.operation
    if isinstance(operation, Store):
        return operation.lvalue, operation.rvalue
    if operation.name in ("delay", "box"):
        return (operation.duration,)
    return (getattr(operation, _TESTED[operation.name]),) if op.bodies and operation.name in _TESTED else ()


def _leaves(node: Any) -> list[Any]:
    if isinstance(node, expr.Expr):
        return [
            leaf if getattr(leaf, "standalone", True) else leaf.var for leaf in expr.iter_identifiers(node)
        ]
    if isinstance(node, tuple):
        return [node[0]]
    return [node] if isinstance(node, Clbit | ClassicalRegister) else []


class OuterBits:
    """A body may have bits of its own, which stand for the outer ones by position."""

    def __init__(self, registers: Sequence[ClassicalRegister]) -> None:
        self._registers = {tuple(register): register for register in reversed(registers)}

    def put_in(self, scope: Scope, outer: Mapping[Clbit, Clbit]) -> Scope:
        """The scope on the outermost bits. Control flow and jumps are left without operands of their own."""
        result = scope.emptied()
        result.ops += (self._op(op, outer) if not op.action.standard else op for op in scope.ops)
        return result

    def _op(self, op: Op, outer: Mapping[Clbit, Clbit]) -> Op:
        operation, clbits = op.action.operation, tuple(outer.get(bit, bit) for bit in op.clbits)
        if isinstance(operation, Store):
            return Op(
                Action(Store(self._moved(operation.lvalue, outer), self._moved(operation.rvalue, outer))), ()
            )
        if not op.bodies:
            return Op(op.action, ()) if isinstance(operation, JUMPS) else op._replace(clbits=clbits)
        bodies = [self.put_in(body, dict(zip(body.frame.clbits, clbits, strict=True))) for body in op.bodies]
        if outer and (tested := _TESTED.get(operation.name)):
            operation = copy.copy(operation)
            setattr(operation, tested, self._moved(getattr(operation, tested), outer))
        return Op(Action(operation), (), (), tuple(bodies))

    def _moved(self, node: Any, outer: Mapping[Clbit, Clbit]) -> Any:
        if isinstance(node, Clbit):
            return outer.get(node, node)
        if isinstance(node, ClassicalRegister):
            bits = tuple(outer.get(bit, bit) for bit in node)
            if bits not in self._registers:
                self._registers[bits] = ClassicalRegister(name=f"odqc_bits{len(self._registers)}", bits=bits)
            return self._registers[bits]
        if isinstance(node, tuple):
            return self._moved(node[0], outer), node[1]
        if isinstance(node, expr.Var) and not node.standalone:
            return expr.lift(self._moved(node.var, outer))
        if isinstance(node, expr.Cast):
            return expr.Cast(self._moved(node.operand, outer), node.type, node.implicit)
        if isinstance(node, expr.Unary):
            return expr.Unary(node.op, self._moved(node.operand, outer), node.type)
        if isinstance(node, expr.Binary):
            return expr.Binary(
                node.op, self._moved(node.left, outer), self._moved(node.right, outer), node.type
            )
        if isinstance(node, expr.Index):
            return expr.Index(self._moved(node.target, outer), self._moved(node.index, outer), node.type)
        return node
