"""Rewrites that Qiskit's translation stage cannot do on a Target whose two-qubit gates vary by edge."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from qiskit.circuit import Gate, IfElseOp
from qiskit.circuit.library import CXGate

from ...circuits.instructions import BELL_PAIR
from ...circuits.operations import Action, Op, Reader, Scope, mapped, standard_action
from ...circuits.unrolling import TO_CX, unroll
from ...model.chips import Chips
from ..lowering.protocols import conditional

_H = standard_action("h")


def is_correction(op: Op) -> bool:
    """Whether this is one of our conditioned gates, whose body is kept in the operation."""
    return bool(op.clbits) and not op.bodies and op.action.name == "if_else"


def open_gates(scope: Scope, widest: int) -> Scope:
    """Turn the gates on more than `widest` qubits into CX and one-qubit gates, up to a global phase."""

    @cache
    def content(action: Action, width: int) -> list[Op]:
        if not isinstance(action.operation, IfElseOp):
            return unroll(Scope(scope.frame, [Op(action, tuple(range(width)))]), TO_CX).ops
        gates = unroll(Reader().read(action.operation.blocks[0]), TO_CX).ops
        return [Op(conditioned(action, gate.action), gate.qubits) for gate in gates]

    @cache
    def conditioned(like: Action, gate: Action) -> Action:
        register, value = like.operation.condition
        return Action(conditional(register, value, gate, gate.operation.num_qubits))

    def opened(op: Op) -> Sequence[Op]:
        # The translator would open a conditioned gate within its body, which OpenQASM 2 could not hold.
        most = 1 if is_correction(op) else widest
        stays = len(op.qubits) <= most or op.action.name in (BELL_PAIR, "cx", "swap")
        if stays or not (isinstance(op.action.operation, Gate) or is_correction(op)):
            return [op]
        inside = content(op.action, len(op.qubits))
        return [Op(part.action, tuple(op.qubits[wire] for wire in part.qubits), op.clbits) for part in inside]

    return mapped(scope, opened)


def turn_cx_gates(scope: Scope, chips: Chips) -> Scope:
    """Reverse each CX whose coupler works in the other direction only, conditioned ones included."""

    @cache
    def runs_cx(qubits: tuple[int, ...]) -> bool:
        chip = chips.chip_of(qubits[0])
        return chips.calibrations[chip].runs_cx(*(qubit - chips.offsets[chip] for qubit in qubits))

    def turned(op: Op) -> Sequence[Op]:
        if len(op.qubits) != 2 or not _is_cx(op) or runs_cx(op.qubits):
            return [op]
        both = [Op(_H, (qubit,)) for qubit in op.qubits]
        return [*both, op._replace(qubits=op.qubits[::-1]), *both]

    return mapped(scope, turned)


def _is_cx(op: Op) -> bool:
    if is_correction(op):
        return isinstance(op.action.operation.blocks[0].data[0].operation, CXGate)
    return op.action.standard and op.action.name == "cx"
