"""The parameters for a program's real inputs.

Qiskit orders a circuit's parameters by their names, and binds a list in that order. Exporters declare them in
the same order, but have to change names such as `θ[10]`. So the old names are restored where that matters.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import Parameter, ParameterVector

from .budget import Budget

_ELEMENT = re.compile(r"_(.+)_(\d{1,9})_|(.+)_(\d{1,9})")


class _Name(NamedTuple):
    """Sorts as Qiskit sorts parameters."""

    stem: str
    place: int = -1  # in the vector called `stem`, if there is one


def parameters_in_order(names: Sequence[str], budget: Budget) -> list[Parameter]:
    """A parameter for each name. They sort as they are listed, if that was an exporter's order."""
    chosen = _renamed(names)
    sizes = {stem: place + 1 for stem, place in chosen if place >= 0}
    if (steps := 4 * sum(sizes.values())) > budget.left:
        return [Parameter(name) for name in numbered(names)]
    budget.spend(steps)
    vectors = {stem: ParameterVector(stem, size) for stem, size in sizes.items()}
    return [Parameter(stem) if place < 0 else vectors[stem][place] for stem, place in chosen]


def _renamed(names: Sequence[str]) -> list[_Name]:
    written, restored = [_Name(name) for name in names], [_restored(name) for name in names]
    for chosen in (written, restored):
        if chosen == sorted(set(chosen)):
            return chosen
    if any(name.startswith("_") for name in names):  # Qiskit's escape, from which no name can be restored
        return [_Name(name) for name in numbered(names)]
    return written


def _restored(name: str) -> _Name:
    if parts := _ELEMENT.fullmatch(name):
        return _Name(parts[1] or parts[3], int(parts[2] or parts[4]))
    return _Name(name)


def numbered(names: Sequence[str]) -> list[str]:
    """The names with a prefix that makes them sort as they are listed."""
    return [f"p{place:0{len(str(len(names)))}d}_{name}" for place, name in enumerate(names)]
