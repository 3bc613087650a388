"""What the pictures read of a `Distribution`, which imports them."""

from __future__ import annotations

from typing import Protocol

from ...circuits.operations import Scope
from ...model.plan import Plan
from ..timeline import Timeline


class Subject(Protocol):
    @property
    def plan(self) -> Plan: ...

    @property
    def timeline(self) -> Timeline: ...

    @property
    def _marked(self) -> Scope:
        """The annotated circuit."""

    def _repr_html_(self) -> str:
        """The summary."""
