"""Records the order of an annotated circuit's instructions, which a trip through a DAG would lose.

A plan's steps name no qubits, so without this record nothing says which step a gate is.
"""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from ...circuits.instructions import TRANSFER_NAMES
from ...circuits.operations import Op, Scope, wires_of
from ...model.metadata import ORDER_KEY

_VERSION = 1

_Outline = tuple[Any, ...]  # an instruction's name and wires


def record_order(marked: Scope) -> str:
    """JSON that lists the distinct outlines, and then which of them each instruction has."""
    numbers: dict[_Outline, int] = {}
    order = [numbers.setdefault(_outline(op, marked), len(numbers)) for op in marked.ops]
    return json.dumps({"version": _VERSION, "outlines": list(numbers), "order": order}, separators=(",", ":"))


def recorded_places(marked: Scope) -> list[int | None] | None:
    """Where each operation stood when the order was recorded, or None without a readable record.

    Instructions with one outline share a wire, so they keep their order. If some of those between two
    markers were added or removed, none of them has a place.
    """
    try:
        saved = json.loads(marked.frame.metadata[ORDER_KEY])
        if saved["version"] != _VERSION:
            return None
        recorded = _grouped(tuple(saved["outlines"][number]) for number in saved["order"])
    except (KeyError, IndexError, TypeError, ValueError):
        return None
    places: list[int | None] = [None] * len(marked.ops)
    for key, found in _grouped(_outline(op, marked) for op in marked.ops).items():
        if len(found) == len(recorded[key]):
            for now, then in zip(found, recorded[key], strict=True):
                places[now] = then
    return places


def _outline(op: Op, scope: Scope) -> _Outline:
    if op.qubits:  # building a circuit may widen its control flow
        return op.action.name, *(op.qubits[:1] if op.bodies else op.qubits)
    wires = wires_of(op)[:1]
    return op.action.name, *(getattr(w, "name", None) or f"bit {scope.frame.clbits.index(w)}" for w in wires)


def _grouped(outlines: Iterable[_Outline]) -> defaultdict[Hashable, list[int]]:
    """The positions of each outline, apart for each stretch between the markers on its first wire."""
    groups: defaultdict[Hashable, list[int]] = defaultdict(list)
    markers: Counter[_Outline] = Counter()
    for position, outline in enumerate(outlines):
        groups[outline, markers[outline[1:2]]].append(position)
        if outline[0] in TRANSFER_NAMES:
            markers.update((wire,) for wire in outline[1:])
    return groups
