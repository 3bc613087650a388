"""How one-qubit gates turn a Bloch vector, without a Qiskit object for each angle."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import cos, sin

Axis = tuple[float, float, float]


def _about_x(axis: Axis, angle: float) -> Axis:
    x, y, z = axis
    return (x, y * cos(angle) - z * sin(angle), z * cos(angle) + y * sin(angle)) if y or z else axis


def _about_y(axis: Axis, angle: float) -> Axis:
    x, y, z = axis
    return (x * cos(angle) + z * sin(angle), y, z * cos(angle) - x * sin(angle)) if x or z else axis


def _about_z(axis: Axis, angle: float) -> Axis:
    x, y, z = axis
    return (x * cos(angle) - y * sin(angle), y * cos(angle) + x * sin(angle), z) if x or y else axis


def _by_euler_angles(axis: Axis, theta: float, phi: float, lam: float) -> Axis:
    return _about_z(_about_y(_about_z(axis, lam), theta), phi)


# Each takes the axis and the gate's bound parameters.
TURNS: dict[str, Callable[..., Axis]] = {
    "rx": _about_x,
    "ry": _about_y,
    **dict.fromkeys(("rz", "p", "u1"), _about_z),
    **dict.fromkeys(("u", "u3"), _by_euler_angles),
    "id": lambda axis: axis,
    "h": lambda axis: (axis[2], -axis[1], axis[0]),
    "x": lambda axis: (axis[0], -axis[1], -axis[2]),
    "y": lambda axis: (-axis[0], axis[1], -axis[2]),
    "z": lambda axis: (-axis[0], -axis[1], axis[2]),
    "s": lambda axis: (-axis[1], axis[0], axis[2]),
    "sdg": lambda axis: (axis[1], -axis[0], axis[2]),
    "sx": lambda axis: (axis[0], -axis[2], axis[1]),
    "sxdg": lambda axis: (axis[0], axis[2], -axis[1]),
}


def turned_by(matrix: Sequence[Sequence[complex]], axis: Axis) -> Axis:
    (a, b), (c, d) = matrix
    across, z = complex(axis[0], axis[1]), axis[2]
    left, right = z * a.conjugate() + (across * b).conjugate(), across * a.conjugate() - z * b.conjugate()
    lower = c * left + d * right
    return lower.real, lower.imag, (a * left + b * right).real
