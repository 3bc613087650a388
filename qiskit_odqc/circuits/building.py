"""Turns a scope back into a QuantumCircuit or a DAGCircuit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Delay,
    IfElseOp,
    QuantumCircuit,
    QuantumRegister,
    Qubit,
)
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

from ..support.qiskit_internals import extend
from .operations import (
    JUMPS,
    Action,
    Container,
    Op,
    Scope,
    detached,
    detached_metadata,
    has_jump,
    mapped,
    renumbered,
    walk,
)

Item = tuple[Any, tuple[Qubit, ...], tuple[Clbit, ...]]


class DeferredAction(Action):
    """An action that makes its instruction only when a circuit is built."""

    __slots__ = ()
    recurs = True  # if not, the instruction is not kept for another use

    def to_instruction(self) -> Any:
        raise NotImplementedError

    def in_body(self, op: Op) -> Iterable[Op]:
        """What is written for `op` inside control flow."""
        return (op,)


class Wiring(NamedTuple):
    """The bits of the circuit to build, beside the classical ones of the scope's frame."""

    qubits: Sequence[Qubit]  # in the circuit's order
    wires: Sequence[Qubit]  # in the scope's numbering
    qregs: Sequence[QuantumRegister]
    cregs: Sequence[ClassicalRegister] = ()  # of new bits
    aliases: Sequence[ClassicalRegister] = ()  # over the frame's own bits
    whole_bodies: bool = False  # every body spans all qubits, in the circuit's order
    whole_corrections: Collection[int] = ()  # so do conditional corrections on these numbers of qubits
    spans_kept: bool = False  # control flow already spans the qubits that it must

    @classmethod
    def of(cls, frame: Container) -> Wiring:
        return cls(list(frame.qubits), list(frame.qubits), registers(frame.qregs))


def registers(held: Any) -> list[Any]:
    """A DAG keeps registers in a dict and a circuit in a list."""
    return list(held.values() if isinstance(held, Mapping) else held)


def build_circuit(scope: Scope, wiring: Wiring, metadata: Mapping[str, Any]) -> QuantumCircuit:
    """A new circuit, which shares no mutable state with the scope or with others built from it."""
    return _filled(_empty(scope, wiring, metadata), scope.ops, wiring)


def build_dag(scope: Scope, wiring: Wiring, metadata: Mapping[str, Any]) -> DAGCircuit:
    return circuit_to_dag(build_circuit(scope, wiring, metadata), copy_operations=False)


def circuit_of(scope: Scope) -> QuantumCircuit:
    """A scope that was read from a circuit, as a circuit again: with its own bits, metadata and layout."""
    circuit = scope.frame.copy_empty_like()
    circuit.global_phase = scope.global_phase
    return _filled(circuit, scope.ops, Wiring.of(circuit)._replace(spans_kept=True))


def on_register(scope: Scope, numbers: Mapping[int, int], width: int) -> Scope:
    """The scope renumbered onto one new register. Barriers and delays lose the qubits that have no number."""

    def narrowed(op: Op) -> list[Op]:
        if op.action.standard or not isinstance(op.action.operation, Barrier | Delay):
            return [op]
        action = Action(Barrier(len(op.qubits), op.action.label)) if op.action.is_barrier else op.action
        return [op._replace(action=action)] if op.qubits else []

    frame, result = scope.frame, mapped(renumbered(scope, numbers), narrowed)
    taken = {item.name for item in (*registers(frame.cregs), *frame.iter_vars())}
    register = QuantumRegister(width, next(name for k in count(1) if (name := "q" * k) not in taken))
    result.frame = _empty(scope, Wiring(list(register), (), [register]), frame.metadata)
    return result


def _empty(scope: Scope, wiring: Wiring, metadata: Mapping[str, Any]) -> QuantumCircuit:
    frame = scope.frame
    circuit = QuantumCircuit(name=frame.name, metadata=detached_metadata(metadata))
    circuit.add_bits([*wiring.qubits, *frame.clbits])
    for register in (*wiring.qregs, *registers(frame.cregs), *wiring.aliases, *wiring.cregs):
        circuit.add_register(register)
    for variable in frame.iter_input_vars():
        circuit.add_input(variable)
    for variable in frame.iter_captures():
        circuit.add_capture(variable)
    for variable in frame.iter_declared_vars():
        circuit.add_uninitialized_var(variable)
    for stretch in frame.iter_declared_stretches():
        circuit.add_stretch(stretch)
    circuit.global_phase = scope.global_phase
    return circuit


def _filled(circuit: QuantumCircuit, ops: Sequence[Op], wiring: Wiring) -> QuantumCircuit:
    extend(circuit, _instructions(ops, wiring), len(ops))
    return circuit


def _instructions(ops: Iterable[Op], wiring: Wiring) -> Iterator[CircuitInstruction]:
    qubit = wiring.wires.__getitem__
    known: dict[Op, CircuitInstruction] = {}
    operations: dict[Action, Any] = {}
    for op in ops:
        action = op.action
        if action.standard and action.params:
            yield action.instruction(tuple(map(qubit, op.qubits)))
        elif op.bodies:
            yield CircuitInstruction(*_control_flow(op, wiring))
        elif (item := known.get(op)) is not None:
            yield item
        elif isinstance(action, DeferredAction) and not action.recurs:
            yield CircuitInstruction(action.to_instruction(), tuple(map(qubit, op.qubits)))
        else:
            yield (item := _instruction(op, wiring, operations))
            if not action.is_unbound:  # each use of such an instruction is bound in place
                known[op] = item


def _instruction(op: Op, wiring: Wiring, operations: dict[Action, Any]) -> CircuitInstruction:
    """`operations` holds the circuit's own copy of each action's operation."""
    action, qubits = op.action, [wiring.wires[wire] for wire in op.qubits]
    if action.standard:
        return action.instruction(qubits)
    if op.clbits and isinstance(action.operation, IfElseOp):
        return CircuitInstruction(*_correction(op, wiring))
    if isinstance(action.operation, JUMPS):
        clbits = (*op.clbits, *(bit for register in wiring.cregs for bit in register))
        jump = type(action.operation)(len(wiring.qubits), len(clbits), action.label)
        return CircuitInstruction(jump, tuple(wiring.qubits), clbits)
    if action not in operations or action.is_unbound:
        operations[action] = (
            action.to_instruction() if isinstance(action, DeferredAction) else detached(action.operation)
        )
    return CircuitInstruction(operations[action], qubits, op.clbits)


def _body(body: Scope, wiring: Wiring) -> QuantumCircuit:
    parts = (op.action.in_body(op) if isinstance(op.action, DeferredAction) else (op,) for op in body.ops)
    return _filled(_empty(body, wiring, {}), list(chain.from_iterable(parts)), wiring)


def _hold_width(body: QuantumCircuit) -> None:
    """Qiskit's optimisation would take the idle qubits out again."""
    body.data.insert(0, CircuitInstruction(Barrier(body.num_qubits), body.qubits))


def _correction(op: Op, wiring: Wiring) -> Item:
    """Put the body on the circuit's own qubits, which Qiskit's OpenQASM 2 exporter relies on."""
    own = tuple([wiring.wires[wire] for wire in op.qubits])
    is_whole = len(own) in wiring.whole_corrections
    qubits = tuple(wiring.qubits) if is_whole else own
    body = QuantumCircuit([*qubits, *op.clbits], name="correction")
    body.compose(op.action.operation.blocks[0], own, inplace=True, copy=True)
    if is_whole:
        _hold_width(body)
    return op.action.operation.replace_blocks([body]), qubits, op.clbits


def _control_flow(op: Op, wiring: Wiring) -> Item:
    """The operation, widened to the bits that its bodies now use. A jump must span its whole loop."""
    inside, jumps = list(walk([op])), has_jump(op)
    qubits = [wiring.wires[wire] for wire in dict.fromkeys(wire for inner in inside for wire in inner.qubits)]
    if wiring.whole_bodies:
        qubits = list(wiring.qubits)
    elif jumps and not wiring.spans_kept:
        qubits = list(dict.fromkeys([*qubits, *wiring.qubits]))
    used = {bit for inner in inside for bit in inner.clbits}
    cregs = [register for register in wiring.cregs if jumps or not used.isdisjoint(register)]
    within = wiring._replace(qubits=qubits, qregs=(), cregs=cregs, aliases=())
    blocks = [_body(body, within) for body in op.bodies]
    for block in blocks if wiring.whole_bodies else ():
        _hold_width(block)
    clbits = (*op.clbits, *(bit for register in cregs for bit in register))
    return op.action.operation.replace_blocks(blocks), tuple(qubits), clbits
