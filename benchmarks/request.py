"""What the command asks of a suite."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from .cases import Case, generated_cases, listed_cases, small_case

T = TypeVar("T")


class Request(NamedTuple):
    """The command's flags, which `python -m benchmarks --help` explains."""

    small: bool
    only: str
    circuits: Path | None
    qpus: int
    protocols: str
    communication_qubits: int | None
    no_peer: bool
    against: str

    def cases(self) -> list[Case]:
        """The circuits for a suite that has none of its own."""
        if self.small:
            return [small_case()]
        cases = listed_cases(self.circuits, self.qpus) if self.circuits else generated_cases()
        if not (cases := [case for case in cases if self.only in case.name]):
            raise SystemExit(f"no case has {self.only!r} in its name")
        return cases

    def some(self, items: Sequence[T]) -> Sequence[T]:
        """All of them, or just the first in a small run."""
        return items[:1] if self.small else items
