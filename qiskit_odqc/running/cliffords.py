"""Recognises a Clifford circuit, even after `transpile` has written its gates as rotations."""

from __future__ import annotations

from qiskit.circuit import QuantumCircuit

from ..frontend.cliffords import named_gates

_NAMES = frozenset(("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap")) | {
    "measure",
    "reset",
    "barrier",
    "delay",
}


def as_clifford(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """The circuit in gates of Aer's stabiliser method, up to a phase, or None if there are none such.

    Its gates must have been opened, so that their names can be trusted.
    """
    result = circuit.copy_empty_like()
    for item in circuit.data:
        if item.name in _NAMES:
            result._append(item)
        elif item.name == "if_else":
            bodies = [as_clifford(body) for body in item.operation.blocks]
            if any(body is None for body in bodies):
                return None
            result._append(item.replace(operation=item.operation.replace_blocks(bodies)))
        elif (
            0 < len(item.qubits) <= 2
            and item.matrix is not None
            and (gates := named_gates(item.matrix)) is not None
        ):
            for gate in gates:
                result._append(gate.action.instruction([item.qubits[wire] for wire in gate.qubits]))
        else:
            return None
    return result
