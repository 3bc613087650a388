"""Which instructions of the user's circuit each instruction of the annotated circuit comes from.

A step is a position in the annotated circuit as the plan orders it.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..circuits.instructions import PLACE, TRANSFER_NAMES
from ..circuits.operations import Op, Scope, walk, wires_of
from ..model.plan import Plan
from ..model.steps import Block, Region, Step, Transfer, positions_of
from ..output.annotation.order import recorded_places


class Origin(NamedTuple):
    """The gates among `steps` carry out all or part of `instructions`, positions in the user's circuit."""

    instructions: tuple[int, ...]
    steps: range  # empty if they were rewritten to nothing, or are lost to an edit
    rewritten: bool = False


class Ordered(NamedTuple):
    """An annotated circuit in the plan's order."""

    ops: Sequence[Op]
    indices: Sequence[int]  # where each stands in `annotated.data`
    origins: list[Origin] | None  # in order; None if the circuit does not record them
    num_instructions: int = 0  # of the user's circuit
    added: frozenset[int] = frozenset()  # the steps of gates that the plan does not know


def in_plan_order(annotated: Scope, plan: Plan, positions: Sequence[int]) -> Ordered:
    """`positions` is a range for a circuit made from the plan, and a list for one that was read back."""
    unknown = Ordered(annotated.ops, positions, None)
    if plan.openings is None or (planned := _planned_origins(plan, plan.openings)) is None:
        return unknown
    origins, count = planned
    if isinstance(positions, range):
        return Ordered(annotated.ops, positions, origins, count)
    places = recorded_places(annotated)
    keys = None if places is None else _sort_keys(annotated.ops, places)
    if keys is None:
        return unknown
    order = sorted(range(len(keys)), key=keys.__getitem__)
    keys.sort()
    return Ordered(
        [annotated.ops[now] for now in order],
        [positions[now] for now in order],
        [origin._replace(steps=_steps_between(keys, origin.steps)) for origin in origins],
        count,
        frozenset(step for step, (_, is_added) in enumerate(keys) if is_added),
    )


def _planned_origins(plan: Plan, openings: Sequence[tuple[int, int]]) -> tuple[list[Origin], int] | None:
    """The origins, and the length of the user's circuit. None if the saved openings are damaged."""
    spans: list[tuple[Sequence[int], int, int, bool]] = []
    start = len(plan.initial_qubits)  # the placement markers come first
    for step in plan.steps:
        length = _length(step)
        if isinstance(step, Region):
            spans.append(([p for part in step.replaced for p in positions_of(part)], start, length, True))
        elif isinstance(step, Block) and step.kind == "open":
            spans += [((member,), start + place, 1, False) for place, member in enumerate(step.members)]
        elif not isinstance(step, Transfer):
            spans.append((positions_of(step), start, 1, False))
        start += length
    sizes = dict(openings)
    operations = [position for span in spans for position in span[0]]
    count = len(operations) + sum(1 - size for size in sizes.values())
    if max(sizes, default=-1) >= count or max(operations, default=-1) >= len(operations):
        return None
    owners = [instruction for instruction in range(count) for _ in range(sizes.get(instruction, 1))]
    return [
        Origin(tuple(sorted({owners[p] for p in unrolled})), range(first, first + length), rewritten)
        for unrolled, first, length, rewritten in spans
    ], count


def _length(step: Step) -> int:
    """How many instructions of the annotated circuit the step becomes."""
    if isinstance(step, Region):
        return sum(map(_length, step.steps))
    return len(step.members) if isinstance(step, Block) and step.kind == "open" else 1


def _sort_keys(ops: Sequence[Op], places: Sequence[int | None]) -> list[tuple[int, bool]] | None:
    """A gate that was added or moved follows the gates that it depends on. None if markers would move."""
    keys: list[tuple[int, bool]] = []
    latest: dict[Hashable, int] = {}
    for op, place in zip(ops, places, strict=True):
        after = max((latest.get(wire, 0) for wire in wires_of(op)), default=0)
        if place is not None and place >= after:
            keys.append((place, False))
        elif any(inner.action.name in TRANSFER_NAMES or inner.action.name == PLACE for inner in walk([op])):
            return None
        else:
            keys.append((after, True))
        latest.update(dict.fromkeys(wires_of(op), keys[-1][0]))
    return keys


def _steps_between(keys: list[tuple[int, bool]], planned: range) -> range:
    first = bisect_left(keys, (planned.start, False))
    return range(first, max(first, bisect_right(keys, (planned.stop - 1, False))))
