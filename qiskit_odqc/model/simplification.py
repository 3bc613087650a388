"""Changes to a circuit's gates that are made before it is planned, and that its plan records."""

from __future__ import annotations

from typing import Literal, NamedTuple

from .steps import Angle, NewGate
from .unrolling import Unrolling

Reason = Literal["basis", "stabilisers", "tolerance"]
BodyPath = tuple[
    tuple[int, int], ...
]  # for each level of control flow: its position, and which of its bodies


class Replacement(NamedTuple):
    """The operations at `positions` of one body give way to `gates`, which stand at the first one listed."""

    body: BodyPath
    positions: tuple[int, ...]
    gates: tuple[NewGate, ...] = ()
    phase: tuple[Angle, ...] = ()  # their sum joins the global phase


class Simplification(NamedTuple):
    """Replacements that one kind of knowledge allows. They refer to the circuit as `unrolling` opens it."""

    reason: Reason
    unrolling: Unrolling
    fingerprint: str  # of that unrolled circuit
    replacements: tuple[Replacement, ...]
    error: float = 0.0  # the most by which they move the output state
