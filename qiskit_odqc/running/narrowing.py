"""Leaves out the qubits that a circuit never uses, each of which would double a state vector."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qiskit.circuit import Barrier, CircuitInstruction, QuantumCircuit, Qubit

from ..frontend.operations import JUMPS
from .opening import leaves


class Narrowed(NamedTuple):
    circuit: QuantumCircuit
    wires: list[int]  # the index that each of its qubits had


def narrowed(circuit: QuantumCircuit) -> Narrowed:
    """Aer does this too, but counts every qubit that control flow spans. The circuit has no variables."""
    used = {wire for item, own in leaves(circuit) if not only_spans(item) for wire in own}
    wires = sorted(used) or [0]
    qubits = [Qubit() for _ in wires]
    return Narrowed(_moved(circuit, dict(zip(wires, qubits, strict=True)), qubits), wires)


def only_spans(item: CircuitInstruction) -> bool:
    return not item.is_standard_gate() and isinstance(item.operation, (Barrier, *JUMPS))


def _moved(source: QuantumCircuit, kept: Mapping[int, Qubit], qubits: list[Qubit]) -> QuantumCircuit:
    """`source` on `qubits`, where `kept` maps the indices of those of its own that stay."""
    result = QuantumCircuit(qubits, list(source.clbits), *source.cregs)
    new = {source.qubits[index]: qubit for index, qubit in kept.items()}
    for item in source.data:
        own = [new[qubit] for qubit in item.qubits if qubit in new]
        operation = item.operation
        if item.is_control_flow():
            inner = {index: new[qubit] for index, qubit in enumerate(item.qubits) if qubit in new}
            operation = operation.replace_blocks([_moved(body, inner, own) for body in operation.blocks])
        elif isinstance(operation, JUMPS):
            operation = type(operation)(len(own), len(item.clbits))
        elif isinstance(operation, Barrier):
            continue
        result._append(CircuitInstruction(operation, own, item.clbits))
    return result
