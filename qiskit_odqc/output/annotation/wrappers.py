"""Instructions of the annotated circuit that hold several gates, or shield one from later passes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from qiskit.circuit import Instruction, QuantumCircuit

from ...circuits.building import DeferredAction
from ...circuits.instructions import BEGIN, BLOCK, END, Marker
from ...circuits.operations import Action, Op, Reader, Scope, instruction_of
from ...support.qiskit_internals import extend


class Wrapper(DeferredAction):
    """Holds `content`, whose qubits count from zero. Only `to_instruction` builds its definition."""

    __slots__ = ("content",)

    def __init__(self, name: str, label: str, content: Sequence[Op], width: int) -> None:
        super().__init__(_shell(name, width))
        self.label, self.content = label, content
        self.params = [value for op in content for value in op.action.params]

    def to_instruction(self) -> Any:
        circuit = QuantumCircuit(self.operation.num_qubits, name=self.name)
        for action, wires, *_ in self.content:
            extend(circuit, [instruction_of(action, [circuit.qubits[wire] for wire in wires])])
        return circuit.to_instruction(label=self.label)

    def in_body(self, op: Op) -> Iterable[Op]:
        """With unbound parameters, the block's gates between two markers.

        Inside control flow Qiskit binds a custom instruction in place, which would spoil the circuit that
        holds it for the next binding.
        """
        if not self.is_unbound:
            return (op,)
        begin, end = (
            Marker(name, len(op.qubits), 0, label) for name, label in ((BEGIN, "block("), (END, ")"))
        )
        return Op(Action(begin), op.qubits), *content_of(op), Op(Action(end), op.qubits)


@cache
def _shell(name: str, width: int) -> Instruction:
    return Instruction(name, width, 0, [])


def localised(members: Sequence[Op]) -> tuple[tuple[Op, ...], tuple[int, ...]]:
    """The gates on qubits that count from zero, and the qubits that those stand for."""
    qubits = tuple(dict.fromkeys([qubit for op in members for qubit in op.qubits]))
    return tuple([Op(op.action, tuple(map(qubits.index, op.qubits))) for op in members]), qubits


def content_of(wrapper: Op) -> list[Op]:
    assert isinstance(wrapper.action, Wrapper)
    outer = wrapper.qubits.__getitem__
    return [Op(op.action, tuple(map(outer, op.qubits))) for op in wrapper.action.content]


def as_wrapper(op: Op, reader: Reader) -> tuple[Op, Any]:
    """A block that was read from a circuit, and the global phase of its definition."""
    inside = reader.read(op.action.operation.definition)
    action = Wrapper(op.action.name, op.action.label or "", inside.ops, len(op.qubits))
    return Op(action, op.qubits), inside.global_phase


def fold_brackets(body: Scope) -> bool:
    """Turn bracketed gates back into blocks. Return whether the brackets were intact."""
    ops: list[Op] = []
    inside: dict[int, tuple[Op, list[Op]]] = {}
    for op in body.ops:
        opening = next((inside[qubit] for qubit in op.qubits if qubit in inside), None)
        if opening is None and op.action.name == BEGIN:
            inside.update(dict.fromkeys(op.qubits, (op, [])))
        elif opening is None and op.action.name != END:
            ops.append(op)
        elif opening is None or op.clbits or op.bodies or not set(op.qubits) <= set(opening[0].qubits):
            return False
        elif op.action.name != END:
            opening[1].append(op)
        else:
            for qubit in opening[0].qubits:
                del inside[qubit]
            content, qubits = localised(opening[1])
            ops += [Op(Wrapper(BLOCK, "block", content, len(qubits)), qubits)] if content else []
    body.ops[:] = ops
    return not inside
