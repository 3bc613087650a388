"""What lowering knows of each logical qubit."""

from __future__ import annotations

from dataclasses import dataclass

from qiskit.circuit import ClassicalRegister

from ...circuits.axes import Z_AXIS, Axis
from ..annotation.tracker import TrackedQubit
from .machine import VirtualQubit


@dataclass(slots=True, eq=False)
class LogicalQubit(TrackedQubit[VirtualQubit]):
    axis: Axis = Z_AXIS  # along which it was shared, followed through the gates since
    collapse: str = ""  # "measure" or "reset", if that was the last operation on it
    owes_collapse: bool = False  # its classical copy is only right if its own measurement or reset follows
    register: ClassicalRegister | None = None  # holds that copy, once it has been needed

    def share(self, axis: Axis) -> None:
        """Call it before a copy or a conjunction is made. The first sets the axis."""
        if not self.is_shared:
            self.axis = axis
