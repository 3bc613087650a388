"""Qubits that a circuit never uses, as when it was saved for a larger device."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import Barrier, Delay, QuantumCircuit

from ..support.errors import DistributionError
from .building import circuit_of, on_register
from .operations import JUMPS, Container, Reader, Scope, walk

_NO_USE = (Barrier, Delay, *JUMPS)


def used_qubits(scope: Scope) -> list[int]:
    """Barriers and delays do not count, since a scheduled circuit has them on every qubit."""
    leaves = (op for op in walk(scope.ops) if not op.bodies)
    acting = (op for op in leaves if op.action.standard or not isinstance(op.action.operation, _NO_USE))
    return sorted({qubit for op in acting for qubit in op.qubits})


def only_on(scope: Scope, qubits: Sequence[int]) -> Scope:
    """These qubits keep their order, in one register."""
    return on_register(scope, {qubit: index for index, qubit in enumerate(qubits)}, len(qubits))


def refuse_idle_excess(source: Container, room: int) -> None:
    """Say so if the circuit is too wide only because of idle qubits."""
    width = len(source.qubits)
    if width > room and (used := len(used_qubits(Reader().read(source)))) <= room:
        raise DistributionError(
            f"the circuit has {width} qubits but the QPUs hold {room} in all; it uses only {used} and the "
            f"other {width - used} are idle, so drop them with --drop-idle or read_circuit(drop_idle=True)"
        )


def without_idle_qubits(circuit: QuantumCircuit) -> QuantumCircuit:
    scope = Reader().read(circuit)
    used = used_qubits(scope)
    return circuit if len(used) == circuit.num_qubits else circuit_of(only_on(scope, used))
