"""The router's account of what it did, which verification follows and checks.

Each scope has a route of its own. Its operations are numbered in order once every gate is opened to CX and
one-qubit gates; those one-qubit gates, swaps and barriers have no number. Qubits are the chips' own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias


class Ran(NamedTuple):
    """One operation, or several CX gates on the same two qubits."""

    numbers: Sequence[int]
    bodies: Sequence[Route] = ()
    is_fence: bool = False  # its bodies may move any state, and not only those on which they act


class Cleared(NamedTuple):
    """A reset. It has no number if the router added it."""

    qubit: int
    number: int | None = None


class Swapped(NamedTuple):
    source: int
    target: int
    into_zero: bool = False  # its gates are a swap only because the target is in |0>


Route: TypeAlias = list[Ran | Cleared | Swapped]
