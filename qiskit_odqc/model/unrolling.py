"""The part of a plan that says how its circuit was unrolled."""

from __future__ import annotations

from typing import NamedTuple


class Unrolling(NamedTuple):
    """Which multi-qubit gates stay whole, beside CX and opaque ones. Saved plans record it.

    `linkable_width` bounds the gates that preserve an axis on every wire, and `general_width` the rest.
    With `open_unbound`, gates with unbound parameters are opened inside control flow unless they are
    standard, because Qiskit binds the others in place there. With `conjunctions`, gates with
    several controls keep them at any width, in the normal form of circuits/controlled.py.
    """

    linkable_width: int = 0
    general_width: int = 0
    keep_swaps: bool = False
    open_unbound: bool = False
    conjunctions: bool = False
