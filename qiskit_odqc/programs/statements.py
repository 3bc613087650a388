"""An executable as a tree of statements, each with the QPUs and the classical data that it needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit, Qubit, Store
from qiskit.circuit.classical import expr

from ..frontend.operations import JUMPS


@dataclass(eq=False, slots=True)
class Statement:
    """An instruction on the outermost circuit's bits. `tested` is a condition or a switch's target."""

    operation: Any
    qubits: Sequence[Qubit] = ()
    clbits: Sequence[Clbit] = ()
    tested: Any = None
    bodies: Sequence[Body] = ()
    reads: Sequence[Clbit] = ()
    writes: Sequence[Clbit] = ()
    variables: Sequence[expr.Var] = ()  # that it reads or writes


@dataclass
class Body:
    statements: list[Statement] = field(default_factory=list)
    phase: Any = 0.0


def within(statement: Statement) -> Iterator[Statement]:
    """The statement and all those in its bodies."""
    yield statement
    for body in statement.bodies:
        for inner in body.statements:
            yield from within(inner)


class StatementReader:
    """A body may have bits of its own, which stand for the outer ones by position."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self._circuit = circuit
        self._registers = {tuple(register): register for register in reversed(circuit.cregs)}

    def read(self) -> Body:
        return self._body(self._circuit, {})

    def _body(self, circuit: QuantumCircuit, outer: Mapping[Any, Any]) -> Body:
        body = Body(phase=circuit.global_phase)
        for item in circuit.data:
            qubits, clbits = ([outer.get(bit, bit) for bit in bits] for bits in (item.qubits, item.clbits))
            operation = item.operation
            if item.is_control_flow():
                body.statements.append(self._control_flow(operation, [*qubits, *clbits], outer))
            elif isinstance(operation, Store):
                body.statements.append(self._store(operation, outer))
            elif isinstance(operation, JUMPS):
                body.statements.append(Statement(operation))
            else:  # what an opaque instruction does with its bits is unknown
                reads = () if item.name == "measure" else clbits
                body.statements.append(Statement(operation, qubits, clbits, reads=reads, writes=clbits))
        return body

    def _control_flow(self, operation: Any, bits: list[Any], outer: Mapping[Any, Any]) -> Statement:
        bodies = [
            self._body(block, dict(zip([*block.qubits, *block.clbits], bits, strict=True)))
            for block in operation.blocks
        ]
        tested = self._moved(getattr(operation, "condition", getattr(operation, "target", None)), outer)
        reads, variables = sources(tested)
        return Statement(operation, tested=tested, bodies=bodies, reads=reads, variables=variables)

    def _store(self, store: Store, outer: Mapping[Any, Any]) -> Statement:
        store = Store(self._moved(store.lvalue, outer), self._moved(store.rvalue, outer))
        target, is_part = store.lvalue, isinstance(store.lvalue, expr.Index)
        while isinstance(target, expr.Index):
            target = target.target
        reads, variables = sources(store.rvalue, *([store.lvalue] if is_part else []))
        writes, written = sources(target)
        return Statement(store, reads=reads, writes=writes, variables=[*written, *variables])

    def _moved(self, node: Any, outer: Mapping[Any, Any]) -> Any:
        if not outer:
            return node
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


def leaves(node: Any) -> list[Any]:
    """The bits, registers, variables and stretches that a condition or expression names."""
    if isinstance(node, expr.Expr):
        named = expr.iter_identifiers(node)
        return [leaf if getattr(leaf, "standalone", True) else leaf.var for leaf in named]
    return (
        [node[0]]
        if isinstance(node, tuple)
        else [node]
        if isinstance(node, Clbit | ClassicalRegister)
        else []
    )


def sources(*nodes: Any) -> tuple[list[Clbit], list[expr.Var]]:
    found = [leaf for node in nodes for leaf in leaves(node)]
    bits = [bit for leaf in found for bit in (leaf if isinstance(leaf, ClassicalRegister) else [leaf])]
    return (
        [bit for bit in dict.fromkeys(bits) if isinstance(bit, Clbit)],
        [leaf for leaf in found if isinstance(leaf, expr.Var)],
    )
