"""Lowers conjunctions: copies of the AND of several qubits."""

from __future__ import annotations

from collections.abc import Sequence

from ...circuits.axes import Z_AXIS, z_sign
from ..annotation.recovery import edited
from ..annotation.tracker import Conjunction, covering
from .machine import LogicalQubit, VirtualQubit
from .protocols import Protocols


class Conjunctions:
    def __init__(self, protocols: Protocols) -> None:
        self._protocols = protocols
        self._signs: dict[VirtualQubit, dict[LogicalQubit, int]] = {}  # which way each control's axis pointed

    def cover(
        self, controls: Sequence[LogicalQubit], qpu: int
    ) -> tuple[list[VirtualQubit], list[LogicalQubit]]:
        """Qubits on `qpu` whose AND is that of the controls, and the controls that they leave out."""
        found = {control: control.holder for control in controls if control.qpu == qpu}
        found |= {control: item.holder for control, item in covering(controls, qpu, self._holds).items()}
        held = dict.fromkeys(found[control] for control in controls if control in found)
        return list(held), [control for control in controls if control not in found]

    def conjoin(self, controls: Sequence[LogicalQubit], path: Sequence[int]) -> VirtualQubit:
        for control in controls:
            control.share(Z_AXIS)
        holder = self._protocols.conjoin(self._sources(controls, path[0]), path)
        self._signs[holder] = {control: z_sign(control.axis) for control in controls}
        return holder

    def disjoin(self, controls: Sequence[LogicalQubit], ended: Conjunction | None) -> None:
        if ended is None or not self._holds(ended):
            raise edited("a QPU does not hold the conjunction that a 'disjoin' marker expects")
        self._protocols.disjoin(ended.holder, self._sources(controls, ended.path[0]))
        del self._signs[ended.holder]

    def _sources(self, controls: Sequence[LogicalQubit], qpu: int) -> list[VirtualQubit]:
        held, missing = self.cover(controls, qpu)
        if missing or not all(z_sign(control.axis) for control in controls):
            raise edited(f"the controls of a conjunction are not at hand on QPU {qpu}")
        return held

    def _holds(self, conjunction: Conjunction) -> bool:
        """Whether it is the AND of its controls as they are now."""
        return all(z_sign(control.axis) == sign for control, sign in self._signs[conjunction.holder].items())
