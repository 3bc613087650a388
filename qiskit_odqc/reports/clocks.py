"""The three ways to name a moment of a distribution, and the conversions between them."""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property

from ..circuits.instructions import TRANSFER_NAMES
from ..support.checks import whole_number
from ..support.errors import DistributionError
from .origins import Ordered, Origin

CLOCKS = {
    "circuit": "the position in your circuit",
    "annotated": "the instruction's index",
    "gates": "the multi-qubit gate's number",
}


def unrecorded() -> DistributionError:
    return DistributionError(
        "this distribution does not record which of your instructions each gate comes from, because an "
        "early release saved it or its annotated circuit has lost the record; apply its plan again with "
        "distribute(circuit, plan=result.plan)"
    )


def check_clock(clock: object) -> None:
    if not isinstance(clock, str) or clock not in CLOCKS:
        raise DistributionError(f"the clock must be one of {', '.join(map(repr, CLOCKS))}, not {clock!r}")


def position_on(clock: str, position: int, length: int) -> int:
    """A negative position counts from the end."""
    if not length:
        raise DistributionError(f"the {clock!r} clock has no positions, since it has nothing to count")
    return whole_number(position, CLOCKS[clock], -length, length - 1) % length


class Clocks:
    """Converts through steps, which are positions in the annotated circuit as the plan orders it."""

    def __init__(self, ordered: Ordered, gate_steps: list[int]) -> None:
        self.indices, self.gate_steps = ordered.indices, gate_steps
        self._origins, self.num_instructions = ordered.origins, ordered.num_instructions
        markers = (step for step, op in enumerate(ordered.ops) if op.action.name in TRANSFER_NAMES)
        self._foreign = ordered.added.union(markers)  # steps that come from no instruction of the user's

    @property
    def knows_origins(self) -> bool:
        return self._origins is not None

    @property
    def origins(self) -> list[Origin]:
        if self._origins is None:
            raise unrecorded()
        return self._origins

    def origin_of(self, step: int) -> Origin | None:
        origin = self._latest_origin(step)
        return origin if origin and step in origin.steps and step not in self._foreign else None

    def steps_of(self, instruction: int) -> list[int]:
        parts = self._parts[self._instruction(instruction)]
        return [step for origin in parts for step in origin.steps if step not in self._foreign]

    def end_of(self, instruction: int) -> int:
        """The step at which the instruction is complete. One that left nothing ends with the one before."""
        for earlier in range(self._instruction(instruction), -1, -1):
            if self._parts[earlier]:
                return self._parts[earlier][-1].steps.stop - 1
        return (self.origins[0].steps.start if self.origins else len(self.indices)) - 1

    def reading(self, clock: str, step: int) -> int | None:
        """What the clock counted last, once the step has run."""
        if clock == "annotated":
            return self.indices[step] if step >= 0 else None
        if clock == "gates":
            return run - 1 if (run := bisect_right(self.gate_steps, step)) else None
        origin = self._latest_origin(step)
        return origin.instructions[-1] if origin else None

    def _instruction(self, position: int) -> int:
        return position_on("circuit", position, len(self._parts))

    def _latest_origin(self, step: int) -> Origin | None:
        begun = bisect_right(self._starts, step)
        return self._with_steps[begun - 1] if begun else None

    @cached_property
    def _with_steps(self) -> list[Origin]:
        return [origin for origin in self.origins if origin.steps]

    @cached_property
    def _starts(self) -> list[int]:
        return [origin.steps.start for origin in self._with_steps]

    @cached_property
    def _parts(self) -> list[list[Origin]]:
        """For each of the user's instructions, in order."""
        parts: list[list[Origin]] = [[] for _ in range(self.num_instructions)]
        for origin in self.origins:
            for instruction in origin.instructions:
                parts[instruction].append(origin)
        return parts
