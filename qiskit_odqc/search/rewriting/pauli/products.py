"""A region of gates as rotations about Pauli products, followed by one Clifford."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from ....circuits.axes import matrix_of
from ....circuits.cliffords import named_gates
from ....circuits.operations import Op, is_unbound
from ....model.steps import Angle
from .decomposition import LinearAngle, WireRotation, decomposition_of, quarter_turns
from .tableau import Clifford, Pauli, Tableau

_ROUNDING = 2e-14  # an angle this near to a multiple of π/2 makes a Clifford gate
_WIDEST = 3  # wider standard gates are better served by conjunctions
_BY_EULER_ANGLES = ("u", "u3", "r")


class Rotation(NamedTuple):
    pauli: Pauli  # on the region's input
    angle: Angle


def fits_a_region(op: Op) -> bool:
    action = op.action
    if action.standard and action.name not in _BY_EULER_ANGLES:
        return len(op.qubits) <= _WIDEST
    is_gate = action.standard or (len(op.qubits) == 1 and isinstance(action.operation, UnitaryGate))
    return is_gate and not _would_stop_being_clifford(op)


def may_rotate(op: Op) -> bool:
    """A quick guess, by its name and angles, that a gate which fits a region is not Clifford."""
    if not op.action.standard or len(op.qubits) > 2 or op.action.name in ("t", "tdg") or op.action.is_unbound:
        return True
    return not all(_is_quarter_turns(float(angle)) for angle in op.action.params)


def _is_quarter_turns(angle: float) -> bool:
    return abs(math.remainder(angle, math.pi / 2)) < _ROUNDING


def _would_stop_being_clifford(op: Op) -> bool:
    """At a pole the other two Euler angles are arbitrary, so a Clifford gate can have any."""
    if op.action.is_unbound:
        return False
    matrix = matrix_of(op.action)
    if abs(matrix[0, 0] * matrix[0, 1]) > _ROUNDING or named_gates(matrix) is None:
        return False
    product = Product({op.qubits[0]: 0})
    product.add(op, 0)
    return bool(product.rotations)


class Product:
    """`wires` numbers the region's qubits from zero."""

    def __init__(self, wires: Mapping[int, int]) -> None:
        self.wires = wires
        self.rotations: list[Rotation] = []
        self.cliffords: list[Clifford] = []
        self.phase = 0.0
        self.unbound_phases: list[Angle] = []
        self.local_cx = 0
        self._tableau, self._in_tableau = Tableau(len(wires)), 0

    @property
    def tableau(self) -> Tableau:
        """Of all the Clifford gates."""
        self._tableau.extend(self.cliffords[self._in_tableau :])
        self._in_tableau = len(self.cliffords)
        return self._tableau

    def add(self, op: Op, position: int) -> None:
        name, params, source = op.action.name, op.action.params, position
        if not op.action.standard:
            *params, phase = map(float, OneQubitEulerDecomposer("U3").angles_and_phase(params[0]))
            name, source, self.phase = "u3", -1, self.phase + phase
        self.add_gate(name, [self.wires[qubit] for qubit in op.qubits], params, source)

    def add_gate(self, name: str, wires: Sequence[int], params: Sequence[Any] = (), source: int = -1) -> None:
        """A standard gate, whose angles are those of the operation at `source` unless that is -1."""
        parts, own_phase, local_cx = decomposition_of(name, len(wires), len(params))
        self.local_cx += local_cx
        for part in parts:
            if isinstance(part, WireRotation):
                self._add_rotation(part, wires[part.wire], params, source)
            else:
                self.cliffords.append((part[0], wires[part[1]], wires[part[2]]))
        if (value := _bound_value(own_phase, params) if params else own_phase.offset) is None:
            self.unbound_phases.append(Angle(own_phase.offset, source, own_phase.factors))
        else:
            self.phase = (self.phase + value) % math.tau

    def _add_rotation(self, rotation: WireRotation, wire: int, params: Sequence[Any], source: int) -> None:
        value = _bound_value(rotation.angle, params)
        if value is not None and _is_quarter_turns(value):
            quarters = round(value / (math.pi / 2))
            self.cliffords += quarter_turns(rotation.axis, wire, quarters)
            self.phase -= quarters % 8 * math.pi / 4
            return
        is_fixed = value is not None and (source < 0 or not rotation.angle.factors)
        angle = (
            Angle(value or 0.0) if is_fixed else Angle(rotation.angle.offset, source, rotation.angle.factors)
        )
        self.rotations.append(Rotation(self.tableau.origin(rotation.axis, wire), angle))


def _bound_value(angle: LinearAngle, params: Sequence[Any]) -> float | None:
    total = angle.offset
    for factor, value in zip(angle.factors, params, strict=False):
        if factor and type(value) is not float and is_unbound(value):
            return None
        total += factor and factor * float(value)
    return total
