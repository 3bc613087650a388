"""Changes to the gates that the user's options allow, and that are made before a circuit is planned."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from ...model.settings import Settings
from ..planner import Candidate, Planner
from .proposals import Proposal
from .tolerance import within_tolerance
from .zeros import after_resets, with_known_states, with_stabilisers


class Simplifier(NamedTuple):
    """Given the best candidate so far, it proposes alternatives, of which at most one is kept."""

    propose: Callable[[Planner, Candidate], Iterable[Proposal]]
    applies: Callable[[Settings], bool]


# In the order in which they run. Each sees the circuit as those before it have left it.
SIMPLIFIERS: tuple[Simplifier, ...] = (
    Simplifier(partial(after_resets, with_known_states), lambda settings: settings.rewrites),
    Simplifier(partial(after_resets, with_stabilisers), lambda settings: settings.rewrites),
    Simplifier(with_known_states, lambda settings: settings.initial_state == "zero"),
    Simplifier(with_stabilisers, lambda settings: settings.initial_state == "zero"),
    Simplifier(within_tolerance, lambda settings: settings.tolerance > 0),
)
