"""Qubits that a circuit never uses, as when it was saved for a larger device."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from qiskit.circuit import Barrier, CircuitInstruction, Delay, QuantumCircuit, QuantumRegister, Qubit

from ..errors import DistributionError
from .operations import JUMPS, Container, Reader, walk

_NO_USE = (Barrier, Delay, *JUMPS)


def used_qubits(source: Container) -> list[int]:
    """Barriers and delays do not count, since a scheduled circuit has them on every qubit."""
    acting = (op for op in walk(Reader().read(source).ops) if not op.bodies)
    return sorted({q for op in acting if not isinstance(op.action.operation, _NO_USE) for q in op.qubits})


def refuse_idle_excess(source: Container, room: int) -> None:
    """Say so if the circuit is too wide only because of idle qubits."""
    width = len(source.qubits)
    if width > room and (used := len(used_qubits(source))) <= room:
        raise DistributionError(
            f"the circuit has {width} qubits but the QPUs hold {room} in all; it uses only {used} and the "
            f"other {width - used} are idle, so drop them with --drop-idle or read_circuit(drop_idle=True)"
        )


def without_idle_qubits(circuit: QuantumCircuit) -> QuantumCircuit:
    """The used qubits keep their order, in one register."""
    kept = [circuit.qubits[index] for index in used_qubits(circuit)]
    if len(kept) == circuit.num_qubits:
        return circuit
    taken = {item.name for item in (*circuit.cregs, *circuit.iter_vars())}
    register = QuantumRegister(
        len(kept), next(name for k in range(1, len(taken) + 2) if (name := "q" * k) not in taken)
    )
    result = _on_qubits(circuit, dict(zip(kept, register, strict=True)))
    result.add_register(register)
    return result


def _on_qubits(circuit: QuantumCircuit, kept: dict[Qubit, Qubit]) -> QuantumCircuit:
    result = QuantumCircuit(
        [*kept.values(), *circuit.clbits],
        *circuit.cregs,
        name=circuit.name,
        global_phase=circuit.global_phase,
        metadata=dict(circuit.metadata),
        inputs=circuit.iter_input_vars(),
        captures=circuit.iter_captures(),
    )
    for variable in circuit.iter_declared_vars():
        result.add_uninitialized_var(variable)
    for stretch in circuit.iter_declared_stretches():
        result.add_stretch(stretch)
    for item in circuit.data:
        qubits = [kept[qubit] for qubit in item.qubits if qubit in kept]
        if len(qubits) == len(item.qubits):
            result._append(item.replace(qubits=qubits))
        elif qubits or not isinstance(item.operation, Barrier | Delay):
            result._append(CircuitInstruction(_narrowed(item, kept, len(qubits)), qubits, item.clbits))
    return result


def _narrowed(item: CircuitInstruction, kept: Collection[Qubit], width: int) -> Any:
    operation = item.operation
    if isinstance(operation, Barrier):
        return Barrier(width, operation.label)
    if isinstance(operation, JUMPS):
        return type(operation)(width, operation.num_clbits, operation.label)

    def staying(block: QuantumCircuit) -> Iterable[Qubit]:
        return (inner for inner, outer in zip(block.qubits, item.qubits, strict=True) if outer in kept)

    return operation.replace_blocks(
        [_on_qubits(block, {q: q for q in staying(block)}) for block in operation.blocks]
    )
