"""Where the logical qubits are in an executable circuit, before and after `transpile`."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit, QuantumRegister, Qubit

from ..model.metadata import FINAL_KEY, INITIAL_KEY, LAID_OUT_KEY
from ..support.checks import check_type
from ..support.errors import DistributionError

OUR_REGISTER = re.compile(r"(qpu|comm)(\d+)")


class QubitPositions(NamedTuple):
    """Logical qubit j starts on `circuit.qubits[initial[j]]` and ends on `circuit.qubits[final[j]]`."""

    initial: list[int]
    final: list[int]


def find_qubits(circuit: QuantumCircuit, *later: QuantumCircuit) -> QubitPositions:
    """Where each qubit of the original starts and ends in a distributed circuit, transpiled or not.

    Args:
        circuit: an executable from `distribute`, `LowerTeleports` or `transpile`, or the result of
            transpiling one for any other backend.
        later: Qiskit records only a circuit's latest transpilation. If you transpiled `circuit` again and
            again, pass each result in order; the answer is then for the last.

    Raises:
        DistributionError: if the circuit is not distributed, or a transpilation is seen to be missing.

    >>> from qiskit_odqc import distribute
    >>> find_qubits(distribute(QuantumCircuit(2), [1, 1], initial_placement=[1, 0]).executable)
    QubitPositions(initial=[1, 0], final=[1, 0])
    """
    for each in (circuit, *later):
        check_type(each, QuantumCircuit, "the circuit")
    metadata, layout = circuit.metadata or {}, circuit.layout
    if INITIAL_KEY not in metadata or FINAL_KEY not in metadata:
        raise DistributionError(
            "this is not an executable circuit, or it has lost its metadata, which OpenQASM does not keep; "
            "pass Distribution.executable or what transpile returned"
        )
    positions = QubitPositions(list(metadata[INITIAL_KEY]), list(metadata[FINAL_KEY]))
    if not (metadata.get(LAID_OUT_KEY) and _moves(circuit) == positions):
        if not _are_ours(circuit.qubits if layout is None else layout.input_qubit_mapping):
            raise DistributionError(
                "the circuit was transpiled more than once, and Qiskit records only the last time; "
                "pass every result in order, as in find_qubits(first, second)"
            )
        positions = _followed(positions, circuit)
    for each in later:
        positions = _followed(positions, each)
    return positions


def _moves(circuit: QuantumCircuit) -> QubitPositions | None:
    """Where the latest transpilation put the qubits that it was given."""
    layout = circuit.layout
    if layout is None:
        return None
    final = layout.final_index_layout()
    # On Qiskit 2.0, `filter_ancillas` fails for a layout that was read from QPY.
    return QubitPositions(layout.initial_index_layout()[: len(final)], final)


def _followed(positions: QubitPositions, circuit: QuantumCircuit) -> QubitPositions:
    moves = _moves(circuit)
    if moves is None:
        return positions
    if max(positions.initial + positions.final, default=-1) >= len(moves.initial):
        raise DistributionError("each circuit must be a transpilation of the one before; check their order")
    initial, final = ([move[wire] for wire in wires] for move, wires in zip(moves, positions, strict=True))
    return QubitPositions(initial, final)


def _are_ours(qubits: Collection[Qubit]) -> bool:
    """A layout does not always list the registers, but a bit equals that of any register like its own."""
    names = ("qpu" + "0" * digits for digits in range(1, 5))  # padded if a classical register has the name
    firsts = {QuantumRegister(size, name)[0] for name in names for size in range(1, len(qubits) + 1)}
    return not firsts.isdisjoint(qubits)
