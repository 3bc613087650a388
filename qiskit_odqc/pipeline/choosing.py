"""The plan that best meets the objective."""

from __future__ import annotations

from collections.abc import Callable

from ..frontend.operations import Container, Scope
from ..network import Network
from ..plan import Plan
from ..settings import Settings
from .searching import search_plan


def make_plan(
    source: Container, network: Network, settings: Settings, report: Callable[[float], object] | None = None
) -> tuple[Plan, Scope]:
    """The plan, and the unrolled circuit that its steps refer to."""
    return search_plan(source, network, settings, report)
