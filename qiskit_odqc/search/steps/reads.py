"""Decides where a plan reads a qubit's classical value, and where it forgets it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...circuits.axes import Z_AXIS
from ...model.kinds import Kind
from ...model.steps import Step, Transfer


class Gap(list[Step]):
    """A place among the steps, for those that turn out to be needed only later."""


class UnwritableError(Exception):
    """The outcome does something to a classical or reborn qubit that lowering cannot follow."""


@dataclass(slots=True)
class _Run:
    number: int
    opening: Gap | None = None  # right after the measurement or reset that begins it, if one does
    read: Transfer | None = None  # what would go there
    closing: Gap = field(default_factory=Gap)  # after its last conditioned gate


class Reads:
    """`begun` tells, for each classical run, whether that is for how it begins and not for how it ends."""

    def __init__(self, begun: Mapping[int, bool]) -> None:
        self._begun = begun
        self._runs: dict[int, _Run] = {}  # of each wire
        self._spoilt: set[int] = set()

    def follows(self, wire: int, run: int) -> bool:
        """Whether lowering may have to follow the wire's axis through the run's next gate."""
        return wire in self._runs and self._runs[wire].number == run

    def collapse(self, wire: int, run: int, qubit: int, home: int) -> list[Gap]:
        """Note a measurement or reset, which begins `run`."""
        self._spoilt.discard(wire)
        if not self._begun.get(run):
            return []
        self._runs[wire] = _Run(run, opening=(gap := Gap()), read=Transfer(Kind.READ, qubit, (home,), Z_AXIS))
        return [gap]

    def before_use(self, wire: int, run: int, read: Transfer) -> list[Transfer]:
        if self._begun[run]:
            self.require_unspoilt(wire)
        elif not self.follows(wire, run):
            self._runs[wire] = _Run(run)
            return [read]
        return []

    def after_use(self, wire: int, qubit: int, home: int) -> list[Gap]:
        run = self._runs[wire]
        if run.opening is None or run.read is None:
            return []
        run.opening[:] = [run.read]
        run.closing.clear()
        run.closing = Gap([Transfer(Kind.FORGET, qubit, (home,))])
        return [run.closing]

    def end(self, wire: int) -> None:
        self._runs.pop(wire, None)

    def exchange(self, wire: int) -> None:
        """Its three gates keep no axis."""
        if wire in self._runs and self._runs[wire].opening is None:
            raise UnwritableError
        self._spoilt.add(wire)

    def require_unspoilt(self, wire: int) -> None:
        if wire in self._spoilt:
            raise UnwritableError
