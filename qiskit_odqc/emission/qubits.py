"""What lowering knows of each logical qubit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from qiskit.circuit import ClassicalRegister

from ..frontend.axes import Z_AXIS, Axis
from .machine import Tenant


@dataclass(slots=True, eq=False)
class Reading:
    """The classical copy of a qubit."""

    owed: bool  # only right if the qubit's own measurement or reset follows
    register: ClassicalRegister | None = None  # holds its value, once that has been needed


@dataclass(slots=True, eq=False)
class LogicalQubit:
    home: Tenant
    copies: dict[int, Tenant] = field(default_factory=dict)
    reading: Reading | None = None
    shares: int = 0  # the copies, conjunctions and readings that depend on its axis
    axis: Axis = Z_AXIS  # along which they were taken, followed through the gates since
    collapse: str = ""  # "measure" or "reset", if that was the last operation on it

    def share(self, axis: Axis) -> None:
        if not self.shares:
            self.axis = axis
        self.shares += 1

    def on(self, qpu: int) -> Tenant | None:
        """The qubit or its copy there."""
        return self.home if self.home.qpu == qpu else self.copies.get(qpu)


def meeting_site(homes: Sequence[int], copies: Sequence[Iterable[int]]) -> int | None:
    """The QPU on which a gate runs: of those that hold all its qubits, the one with most homes."""
    if homes.count(homes[0]) == len(homes):
        return homes[0]
    common = set.intersection(*({home, *held} for home, held in zip(homes, copies, strict=True)))
    return max(sorted(common), key=homes.count, default=None)
