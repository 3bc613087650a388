"""The instructions that annotate a circuit, and the Bell pair.

Markers are instructions with empty definitions: unlike gates they survive optimisation, and unlike
opaque instructions they can be simulated.
"""

from __future__ import annotations

import numpy as np
from qiskit.circuit import Gate, Instruction, QuantumCircuit

from ..model.kinds import Kind
from .operations import Op

PLACE, BLOCK, RELABEL, BELL_PAIR = "odqc_place", "odqc_block", "odqc_relabel", "bell_pair"
MIRROR, BEGIN, END = "odqc_mirror", "odqc_begin", "odqc_end"
REBIRTH_LABEL = "rebirth"  # of the reset that gives a qubit its new home
TRANSFER_NAMES = frozenset(f"odqc_{kind}" for kind in Kind)
MARKER_NAMES = (PLACE, BLOCK, RELABEL, MIRROR, BEGIN, END, *sorted(TRANSFER_NAMES))


class UndrawnNumber(np.ndarray):
    """A whole number in an array of no dimensions, since Qiskit draws every parameter but an array."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.item())

    def __repr__(self) -> str:
        return repr(self.tolist())


class Marker(Instruction):
    """Does nothing. Its parameter numbers it, because a DAG keeps no order between wires."""

    def __init__(self, name: str, num_qubits: int, number: int, label: str | None = None) -> None:
        super().__init__(name, num_qubits, 0, [np.array(number).view(UndrawnNumber)], label=label)

    def _define(self) -> None:
        self.definition = QuantumCircuit(self.num_qubits)

    def inverse(self, annotated: bool = False) -> Instruction:
        return self.copy()


def place_marker(qubit: int, qpu: int) -> Marker:
    return Marker(PLACE, 1, qubit, f"QPU{qpu}")


def number_of(marker: Op) -> int:
    """QPY returns the parameter as a float."""
    return int(marker.action.operation.params[0])


class BellPair(Gate):
    """Takes two qubits from |00> to (|00> + |11>)/√2."""

    def __init__(self, label: str | None = None) -> None:
        super().__init__(BELL_PAIR, 2, [], label=label)

    def _define(self) -> None:
        circuit = QuantumCircuit(2)
        circuit.h(0)
        circuit.cx(0, 1)
        self.definition = circuit
