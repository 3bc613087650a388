"""Turns a scope back into a QuantumCircuit or a DAGCircuit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    Barrier,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    IfElseOp,
    QuantumCircuit,
    QuantumRegister,
    Qubit,
)
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

from ..frontend.operations import JUMPS, Container, Op, Scope, has_jump, walk

Item = tuple[Any, tuple[Qubit, ...], tuple[Clbit, ...]]


class Wiring(NamedTuple):
    """The bits of the circuit to build, beside the classical ones of the scope's frame."""

    qubits: Sequence[Qubit]  # in the circuit's order
    wires: Sequence[Qubit]  # in the scope's numbering
    qregs: Sequence[QuantumRegister]
    cregs: Sequence[ClassicalRegister] = ()  # of one new bit each
    aliases: Sequence[ClassicalRegister] = ()  # over the frame's own bits
    whole_bodies: bool = False  # every body spans all qubits, in the circuit's order
    whole_corrections: bool = False  # so does each conditional correction

    @classmethod
    def of(cls, frame: Container) -> Wiring:
        return cls(list(frame.qubits), list(frame.qubits), registers(frame.qregs))


def registers(held: Any) -> list[Any]:
    """A DAG keeps registers in a dict and a circuit in a list."""
    return list(held.values() if isinstance(held, Mapping) else held)


def build_circuit(scope: Scope, wiring: Wiring, metadata: Mapping[str, Any]) -> QuantumCircuit:
    circuit = _empty(scope, wiring, metadata)
    for item in _items(scope, wiring):
        circuit._append(CircuitInstruction(*item))
    return circuit


def build_dag(scope: Scope, wiring: Wiring, metadata: Mapping[str, Any]) -> DAGCircuit:
    dag = circuit_to_dag(_empty(scope, wiring, metadata))
    for item in _items(scope, wiring):
        dag.apply_operation_back(*item, check=False)
    return dag


def _empty(scope: Scope, wiring: Wiring, metadata: Mapping[str, Any]) -> QuantumCircuit:
    frame = scope.frame
    circuit = QuantumCircuit(name=frame.name, metadata=dict(metadata))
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


def _items(scope: Scope, wiring: Wiring) -> Iterator[Item]:
    qubit = wiring.wires.__getitem__
    corrections: dict[Op, Item] = {}
    for op in scope.ops:
        operation = op.action.operation
        if op.bodies:
            yield _control_flow(op, wiring)
        elif op.clbits and isinstance(operation, IfElseOp):
            if op not in corrections:
                corrections[op] = _correction(op, wiring)
            yield corrections[op]
        elif not op.action.standard and isinstance(operation, JUMPS):
            clbits = (*op.clbits, *(register[0] for register in wiring.cregs))
            yield (
                type(operation)(len(wiring.qubits), len(clbits), operation.label),
                tuple(wiring.qubits),
                clbits,
            )
        else:
            yield operation, tuple(map(qubit, op.qubits)), op.clbits


def _hold_width(body: QuantumCircuit) -> None:
    """Qiskit's optimisation would take the idle qubits out again."""
    body.data.insert(0, CircuitInstruction(Barrier(body.num_qubits), body.qubits))


def _correction(op: Op, wiring: Wiring) -> Item:
    """Put the body on the circuit's own qubit, which Qiskit's OpenQASM 2 exporter relies on."""
    qubit = wiring.wires[op.qubits[0]]
    qubits = tuple(wiring.qubits) if wiring.whole_corrections else (qubit,)
    body = QuantumCircuit([*qubits, *op.clbits], name="correction")
    body.compose(op.action.operation.blocks[0], [qubit], inplace=True)
    if wiring.whole_corrections:
        _hold_width(body)
    return op.action.operation.replace_blocks([body]), qubits, op.clbits


def _control_flow(op: Op, wiring: Wiring) -> Item:
    """The operation, widened to the bits that its bodies now use. A jump must span its whole loop."""
    inside, jumps = list(walk([op])), has_jump(op)
    qubits = [wiring.wires[wire] for wire in dict.fromkeys(wire for inner in inside for wire in inner.qubits)]
    if wiring.whole_bodies:
        qubits = list(wiring.qubits)
    elif jumps:
        qubits = list(dict.fromkeys([*qubits, *wiring.qubits]))
    used = {bit for inner in inside for bit in inner.clbits}
    cregs = [register for register in wiring.cregs if jumps or register[0] in used]
    within = wiring._replace(qubits=qubits, qregs=(), cregs=cregs, aliases=())
    blocks = [build_circuit(body, within, {}) for body in op.bodies]
    for block in blocks if wiring.whole_bodies else ():
        _hold_width(block)
    clbits = (*op.clbits, *(register[0] for register in cregs))
    return op.action.operation.replace_blocks(blocks), tuple(qubits), clbits
