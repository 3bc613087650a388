"""The markers of a plan's placement and transfers."""

from __future__ import annotations

from ...circuits.instructions import PLACE, BellPair, Marker  # noqa: F401  Released pickles find both classes here.
from ...circuits.operations import Op
from ...model.steps import Transfer


def place_marker(qubit: int, qpu: int) -> Marker:
    return Marker(PLACE, 1, qubit, f"QPU{qpu}")


def transfer_marker(transfer: Transfer, number: int) -> Marker:
    width = len(transfer.qubits)
    return Marker(f"odqc_{transfer.kind}", width, number, f"{transfer.traits.label}{transfer.path[-1]}")


def number_of(marker: Op) -> int:
    """QPY returns the parameter as a float."""
    return int(marker.action.operation.params[0])
