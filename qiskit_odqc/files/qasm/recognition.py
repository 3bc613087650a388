"""Telling when a program's own gate is one of Qiskit's, which can then be planned whole.

The name only suggests a candidate. The definition must prove it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, Gate, ParameterExpression, QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator, Statevector, random_statevector

from .budget import Budget
from .libraries import QISKIT, Applied
from .modifiers import modified

# Exporters number the gates that share a name, and spell open controls as a state.
_NAME = re.compile(r"(?P<stem>.+?)(?:_o(?P<state>\d{1,99}))?(?:_\d+)*")
_MANY_CONTROLS = re.compile(r"(?:mc|c\d+)(?P<base>[a-z0-9]+)(?:_gray)?")
_SAMPLES = ((0.37, 1.91, -2.53, 0.83), (-7.7, 4.3, 9.1, -3.9), (15.1, -0.11, 0.59, 6.7))
_WIDEST_MATRIX, _WIDEST_STATE = 4, 12
_STEPS_TO_COMPARE = 20  # for each operation
_TOLERANCE = 1e-12


class Candidate:
    """The library gate that a name stands for."""

    def __init__(self, base: str, controls: Sequence[bool], budget: Budget) -> None:
        self._base, self._controls, self._budget = QISKIT[base], controls, budget
        self.has_controls = bool(controls)

    @classmethod
    def named(cls, name: str, angles: int, qubits: int, budget: Budget) -> Candidate | None:
        parts = _NAME.fullmatch(name)
        stem, state = (parts["stem"], parts["state"]) if parts else (name, None)
        if stem not in QISKIT or state is not None:
            wide = _MANY_CONTROLS.fullmatch(stem)
            stem = wide["base"].replace("phase", "p") if wide else stem.lstrip("c")
        if stem not in QISKIT or QISKIT[stem].angles != angles or QISKIT[stem].qubits > qubits:
            return None
        places = range(qubits - QISKIT[stem].qubits)
        return cls(stem, [state is None or bool(int(state) >> place & 1) for place in places], budget)

    def apply(self, *angles: Any) -> Applied:
        gate = self._base.apply(*angles)
        return modified(gate, self._budget, self._controls, ()) if self._controls else gate

    def phase_for_all(self, own: Callable[..., Applied], ignore_phase: bool) -> float | None:
        """The phase by which the program's gate exceeds this one at every angle, if there is one."""
        phases = []
        for sample in _SAMPLES if self._base.angles else _SAMPLES[:1]:
            phases.append(phase := self.phase_at(own, sample[: self._base.angles]))
            if phase is None or not (
                ignore_phase or np.isclose(np.exp(1j * (phase - (phases[0] or 0))), 1, 0, 1e-9)
            ):
                return None
        return phases[0]

    def phase_at(self, own: Callable[..., Applied], angles: Sequence[Any]) -> float | None:
        if any(isinstance(angle, ParameterExpression) for angle in angles):
            return None
        try:
            gate = own(*angles)
            width = gate.operation.num_qubits
            if width > _WIDEST_MATRIX and gate.size < width:
                return None
            # The gate can do without being recognised, so this leaves a part of the budget to the rest.
            if (steps := _STEPS_TO_COMPARE * gate.size) > self._budget.left - self._budget.steps // 5:
                return None
            self._budget.spend(steps)
            ours = self.apply(*angles).operation
            if isinstance(ours, AnnotatedOperation):  # which has no definition to compare
                (controls,) = ours.modifiers
                ours = ours.base_op.control(
                    controls.num_ctrl_qubits, None, controls.ctrl_state, annotated=False
                )
            return _phase_between(gate.operation, ours)
        except (QiskitError, ArithmeticError, TypeError):  # such as an opaque part, or a pole at this angle
            return None


def _phase_between(theirs: Gate, ours: Gate) -> float | None:
    if ours.num_qubits <= _WIDEST_MATRIX:
        return _phase_of(Operator(theirs).data, Operator(ours).data)
    phase = _phase_by_parts(theirs, ours)
    if phase is None and ours.num_qubits <= _WIDEST_STATE:  # another version of Qiskit may have written it
        state: Statevector = random_statevector(2**ours.num_qubits, seed=0)
        return _phase_of(state.evolve(theirs).data, state.evolve(ours).data)
    return phase


def _phase_of(theirs: np.ndarray, ours: np.ndarray) -> float | None:
    phase = float(np.angle(np.vdot(ours, theirs)))
    if not np.abs(theirs - np.exp(1j * phase) * ours).max() < _TOLERANCE:
        return None
    return 0.0 if abs(phase) < _TOLERANCE else phase


def _phase_by_parts(theirs: Gate, ours: Gate) -> float | None:
    """At any width: both open to the same standard gates."""
    phases: tuple[list[float], list[float]] = [], []
    qubits = range(ours.num_qubits)
    first, second = list(_parts(theirs, qubits, phases[0])), list(_parts(ours, qubits, phases[1]))
    if [part[:2] for part in first] != [part[:2] for part in second]:
        return None
    angles = [np.array([angle for part in parts for angle in part[2]], float) for parts in (first, second)]
    if not np.allclose(angles[0], angles[1], rtol=0, atol=1e-9):  # exporters round to fractions of π by that
        return None
    return _phase_of(np.exp([1j * sum(phases[0])]), np.exp([1j * sum(phases[1])]))


def _parts(
    gate: Any, qubits: Sequence[int], phases: list[float]
) -> Iterator[tuple[str, list[int], list[Any]]]:
    definition: QuantumCircuit | None = getattr(gate, "definition", None)
    if definition is None:
        raise QiskitError("no definition")
    phases.append(float(definition.global_phase))
    number = dict(zip(definition.qubits, qubits, strict=True))
    for item in definition.data:
        operands = [number[qubit] for qubit in item.qubits]
        if item.is_standard_gate():
            yield item.name, operands, item.params
        else:
            yield from _parts(item.operation, operands, phases)
