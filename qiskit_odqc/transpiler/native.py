"""Rewrites that Qiskit's translation stage cannot do on a Target whose two-qubit gates vary by edge."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from qiskit.circuit import Gate
from qiskit.circuit.library import HGate

from ..emission.markers import BELL_PAIR
from ..frontend.operations import Action, Op, Scope, mapped
from ..frontend.unrolling import TO_CX, unroll
from .chips import Chips

_H = Action(HGate(), standard=True)


def open_gates(scope: Scope, widest: int) -> Scope:
    """Turn the gates on more than `widest` qubits into CX and one-qubit gates, up to a global phase."""

    @cache
    def content(action: Action, width: int) -> list[Op]:
        return unroll(Scope(scope.frame, [Op(action, tuple(range(width)))]), TO_CX).ops

    def opened(op: Op) -> Sequence[Op]:
        stays = len(op.qubits) <= widest or op.action.name in (BELL_PAIR, "cx", "swap")
        if stays or not isinstance(op.action.operation, Gate):
            return [op]
        inside = content(op.action, len(op.qubits))
        return [Op(inner.action, tuple(op.qubits[wire] for wire in inner.qubits)) for inner in inside]

    return mapped(scope, opened)


def turn_cx_gates(scope: Scope, chips: Chips) -> Scope:
    """Reverse each CX that the chip has in the other direction only."""

    @cache
    def has_cx(qubits: tuple[int, ...]) -> bool:
        chip = chips.chip_of(qubits[0])
        return chips.calibrations[chip].works("cx", tuple(qubit - chips.offsets[chip] for qubit in qubits))

    def turned(op: Op) -> Sequence[Op]:
        if op.action.name != "cx" or has_cx(op.qubits) or not has_cx(op.qubits[::-1]):
            return [op]
        both = [Op(_H, (qubit,)) for qubit in op.qubits]
        return [*both, Op(op.action, op.qubits[::-1]), *both]

    return mapped(scope, turned)
