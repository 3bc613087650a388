"""Lowers conjunctions: copies of the AND of several qubits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..frontend.axes import Z_AXIS, z_sign
from .machine import Tenant
from .protocols import Protocols
from .qubits import LogicalQubit
from .recovery import edited


class _Conjunction(NamedTuple):
    controls: frozenset[LogicalQubit]
    tenant: Tenant
    source: int  # the QPU on which it was computed
    signs: dict[LogicalQubit, int]  # which way each control's axis then pointed


class Conjunctions:
    def __init__(self, protocols: Protocols) -> None:
        self._protocols = protocols
        self._live: list[_Conjunction] = []

    def cover(self, controls: Sequence[LogicalQubit], qpu: int) -> tuple[list[Tenant], list[LogicalQubit]]:
        """Qubits on `qpu` whose AND is that of the controls, and the controls that they leave out."""
        wanted = set(controls)
        usable = [item for item in self._live if item.tenant.qpu == qpu and _serves(item, wanted)]
        usable.sort(key=lambda item: len(item.controls))
        standing_in = {control: item.tenant for item in usable for control in item.controls}
        found = [standing_in.get(q) or (q.home if q.home.qpu == qpu else None) for q in controls]
        missing = [control for control, tenant in zip(controls, found, strict=True) if tenant is None]
        return [tenant for tenant in dict.fromkeys(found) if tenant is not None], missing

    def conjoin(self, controls: Sequence[LogicalQubit], path: Sequence[int]) -> None:
        for control in controls:
            control.share(Z_AXIS)
        tenant = self._protocols.conjoin(self._sources(controls, path[0]), path)
        signs = {control: z_sign(control.axis) for control in controls}
        self._live.append(_Conjunction(frozenset(controls), tenant, path[0], signs))

    def disjoin(self, controls: Sequence[LogicalQubit], qpu: int) -> None:
        wanted = set(controls)
        matching = [item for item in self._live if item.tenant.qpu == qpu and item.controls == wanted]
        if not matching or not _serves(matching[-1], wanted):
            raise edited(f"QPU {qpu} does not hold the conjunction that a 'disjoin' marker expects")
        self._live.remove(item := matching[-1])
        self._protocols.disjoin(item.tenant, self._sources(controls, item.source))
        for control in controls:
            control.shares -= 1

    def _sources(self, controls: Sequence[LogicalQubit], qpu: int) -> list[Tenant]:
        tenants, missing = self.cover(controls, qpu)
        if missing or not all(z_sign(control.axis) for control in controls):
            raise edited(f"the controls of a conjunction are not at hand on QPU {qpu}")
        return tenants


def _serves(item: _Conjunction, controls: set[LogicalQubit]) -> bool:
    """Whether it is the AND of some of the controls, as they are now."""
    return item.controls <= controls and all(
        z_sign(control.axis) == sign for control, sign in item.signs.items()
    )
