"""`inv`, `pow`, `ctrl` and `negctrl`. Nothing is synthesised here, so any number of controls is cheap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, ControlledGate, ControlModifier, ParameterExpression
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator

from ...support.limits import check_operations
from .budget import Budget
from .faults import Fault
from .libraries import Applied, composite
from .values import require_known

_ROTATIONS = (lib.RXGate, lib.RYGate, lib.RZGate, lib.RXXGate, lib.RYYGate, lib.RZZGate, lib.RZXGate)
_PHASES = {
    lib.ZGate: math.pi,
    lib.SGate: math.pi / 2,
    lib.SdgGate: -math.pi / 2,
    lib.TGate: math.pi / 4,
    lib.TdgGate: -math.pi / 4,
}
_HALF_TURNS = {lib.XGate: lib.RXGate, lib.YGate: lib.RYGate}
# The gates that Qiskit has a standard gate for with so many controls.
_MOST_STANDARD_CONTROLS = {
    **dict.fromkeys(("y", "h", "s", "sdg", "sx", "swap", "rx", "ry", "rz", "u", "u1", "u3"), 1),
    "z": 2,
}
_WIDEST_MATRIX = 8
_STEPS_TO_OPEN = 100  # for each operation of a gate that is inverted or multiplied out
_ON_THE_CUT = 1e-12


def modified(gate: Applied, budget: Budget, controls: Sequence[bool], exponents: Sequence[Any]) -> Applied:
    """Raise the gate to each exponent in turn, None being `inv`. Then add controls, open where False."""
    budget.spend(50 + len(controls))
    inner, gate = _without_controls(gate)
    for exponent in exponents:
        gate = _inverse(gate, budget) if exponent is None else _power(gate, exponent, budget)
    return _controlled(gate, [*controls, *inner])


def _without_controls(gate: Applied) -> tuple[list[bool], Applied]:
    operation = gate.operation
    if not isinstance(operation, ControlledGate) or not _is_zero(gate.phase):
        return [], gate
    controls = [bool(operation.ctrl_state >> place & 1) for place in range(operation.num_ctrl_qubits)]
    if isinstance(operation, lib.CUGate):
        return controls, Applied(lib.UGate(*operation.params[:3]), operation.params[3])
    return controls, Applied(operation.base_gate, size=gate.size)


def _is_zero(phase: Any) -> bool:
    return not isinstance(phase, ParameterExpression) and phase % math.tau == 0


def _inverse(gate: Applied, budget: Budget) -> Applied:
    budget.spend(_STEPS_TO_OPEN * gate.size)
    return Applied(gate.operation and gate.operation.inverse(), -gate.phase, gate.size)


def _power(gate: Applied, exponent: Any, budget: Budget) -> Applied:
    operation, is_whole = gate.operation, isinstance(exponent, float) and exponent.is_integer()
    if operation is None:
        return Applied(None, exponent * (gate.phase if is_whole else _principal(gate.phase)))
    if is_whole and abs(exponent) == 1:
        return gate if exponent == 1 else _inverse(gate, budget)
    kind = getattr(operation, "base_class", None)
    if is_whole or _is_zero(gate.phase):
        phase = exponent * gate.phase if is_whole else 0.0
        if kind in (lib.PhaseGate, lib.U1Gate, *_PHASES):
            angle = _PHASES.get(kind) or operation.params[0]
            return Applied(lib.PhaseGate(exponent * _principal(angle)), phase)
        if kind in _ROTATIONS and (is_whole or _is_within_a_turn(operation.params[0])):
            return Applied(operation.base_class(exponent * operation.params[0]), phase)
        if kind is lib.XGate and exponent in (0.5, -0.5):
            return Applied(lib.SXGate() if exponent > 0 else lib.SXdgGate())
        if kind in _HALF_TURNS and not is_whole:
            return Applied(_HALF_TURNS[kind](exponent * math.pi), exponent * math.pi / 2)
    if is_whole and (operation.num_qubits > 1 or abs(exponent) <= 2 or not _is_bound(gate)):
        budget.spend(_STEPS_TO_OPEN * int(exponent).bit_length())
        return _repeated(gate if exponent > 0 else _inverse(gate, budget), int(abs(exponent)))
    return _matrix_power(gate, require_known(exponent, "this gate's exponent"), budget)


def _principal(angle: Any) -> Any:
    """The equal angle in (-π, π], on which the specification takes roots."""
    if isinstance(angle, ParameterExpression):
        return angle
    return (
        math.pi - (math.pi - angle + _ON_THE_CUT) % math.tau + _ON_THE_CUT if abs(angle) >= math.pi else angle
    )


def _is_within_a_turn(angle: Any) -> bool:
    return isinstance(angle, ParameterExpression) or abs(angle) < math.tau


def _is_bound(gate: Applied) -> bool:
    return not any(isinstance(value, ParameterExpression) for value in (*gate.operation.params, gate.phase))


def _repeated(gate: Applied, times: int) -> Applied:
    """By doubling, so that it takes little room until it is unrolled."""
    check_operations(gate.size * times)
    width, name = gate.operation.num_qubits, gate.operation.name
    doubled, parts = gate.operation, []
    for place in range(times.bit_length()):
        if place:
            doubled = composite(f"{name}_pow{1 << place}", width, *[(doubled, *range(width))] * 2)
        if times >> place & 1:
            parts.append((doubled, *range(width)))
    operation = parts[0][0] if len(parts) == 1 else composite(f"{name}_pow{times}", width, *parts)
    return Applied(operation, gate.phase * times, max(gate.size * times, 1))


def _matrix_power(gate: Applied, exponent: float, budget: Budget) -> Applied:
    from scipy.linalg import schur

    for value in (*gate.operation.params, gate.phase):
        require_known(value, "the gate under a fractional power")
    if gate.operation.num_qubits > _WIDEST_MATRIX:
        raise Fault(
            f"a fractional power needs a gate's matrix, which is too large past {_WIDEST_MATRIX} qubits"
        )
    entries = 4**gate.operation.num_qubits
    budget.spend(4 * entries + gate.size * (_STEPS_TO_OPEN + entries // 64))
    diagonal, basis = schur(Operator(gate.operation).data * np.exp(1j * gate.phase), output="complex")
    angles = np.angle(np.diag(diagonal))
    angles[angles < _ON_THE_CUT - math.pi] += math.tau
    matrix = basis * np.exp(1j * exponent * angles) @ basis.conj().T
    return Applied(lib.UnitaryGate(matrix, check_input=False))


def _controlled(gate: Applied, controls: list[bool]) -> Applied:
    if controls and gate.operation is None:  # a controlled phase is a phase gate on its last control
        *controls, closed = controls
        gate = (
            Applied(lib.PhaseGate(gate.phase)) if closed else Applied(lib.PhaseGate(-gate.phase), gate.phase)
        )
    if not controls:
        return gate
    count, state = len(controls), sum(closed << place for place, closed in enumerate(controls))
    base, kind = gate.operation, getattr(gate.operation, "base_class", None)
    if not _is_zero(gate.phase):
        if count == 1 and kind is lib.UGate:
            return Applied(lib.CUGate(*base.params, gate.phase, ctrl_state=state))
        width = base.num_qubits
        base = composite(f"{base.name}_phased", width, (base, *range(width)), phase=gate.phase)
    elif kind is lib.PhaseGate and count > 1:
        return Applied(lib.MCPhaseGate(base.params[0], count, ctrl_state=state))
    elif kind in (lib.XGate, lib.PhaseGate) or count <= _MOST_STANDARD_CONTROLS.get(base.name, 0):
        return Applied(base.control(count, ctrl_state=state, annotated=False))
    return Applied(AnnotatedOperation(base, ControlModifier(count, state)), size=gate.size)
