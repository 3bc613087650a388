"""Spends the user's tolerance where it saves pairs.

1. Find the weak gates, and the error of removing each.
2. Guess where the qubits will be, from plans for the circuit and for thinned copies of it.
3. For each guess, choose few linked copies whose gates leave at most the tolerance to be removed.
4. Propose the choice whose quick plan is cheapest, and before it one that does as well with less error.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...circuits.blocks import Merging
from ...circuits.fingerprint import fingerprint
from ...circuits.unrolling import WHOLE_GATES
from ...model.simplification import Simplification
from ...support.errors import DistributionError
from ..forms.runs import Form, build_form
from ..planner import Candidate, Planner
from ..problem import outcome as events
from ..problem.outcome import Outcome
from ..strategies import as_written, with_conjunctions
from .covering import choose_removals
from .proposals import Proposal, for_simplified
from .weak_gates import Removal, find_removals

# Only gates between QPUs are removed in the end, so a placement may count on removing far more.
_THINNINGS = (1, 16)
_TWO_QUBIT_BLOCKS = Merging(phase_width=2, pairs=True)


class _Guess(NamedTuple):
    start: np.ndarray  # the QPU of each qubit
    places: np.ndarray  # the QPU of each operand of the form, when its gate runs


class _Attempt(NamedTuple):
    cost: float  # of a quick plan; infinite if there is none, or nothing is removed
    change: Simplification
    guess: _Guess


def within_tolerance(planner: Planner, best: Candidate) -> Iterator[Proposal]:
    space, settings = planner.workspace, planner.settings
    flat = space.unrolled(WHOLE_GATES)
    form = build_form(flat, WHOLE_GATES, _TWO_QUBIT_BLOCKS, settings.protocols == "all", space.geometry)
    if not (removals := find_removals(form, space.geometry, settings.tolerance)):
        return
    unchanged = Simplification("tolerance", WHOLE_GATES, fingerprint(flat), ())

    def attempt(guess: _Guess, tolerance: float) -> _Attempt:
        chosen = choose_removals(form, removals, guess.places, planner.topology.distances, tolerance)
        change = _with(unchanged, chosen)
        plans = (
            _quick_plans(replace(for_simplified(planner.quick(), change), pinned=guess.start))
            if chosen
            else []
        )
        return _Attempt(min((plan.cost for plan in plans), default=math.inf), change, guess)

    guesses = _guesses(planner, best, form, removals, unchanged)
    attempts = (attempt(guess, settings.tolerance) for guess in guesses)
    thrifty = first = min(attempts, key=lambda item: (item.cost, item.change.error))
    if first.cost == math.inf:
        return
    # Moves and rewrites can make a copy needless anyway, and then its gates may as well stay.
    while (
        lesser := attempt(first.guess, thrifty.change.error / 2)
    ).cost <= thrifty.cost and thrifty.change.error:
        thrifty = lesser
    for item in [first] if thrifty is first else [thrifty, first]:
        yield Proposal(item.change)
        yield Proposal(item.change, item.guess.start)


def _with(unchanged: Simplification, removals: Sequence[Removal]) -> Simplification:
    replacements = tuple(item for removal in removals for item in removal.replacements)
    return unchanged._replace(replacements=replacements, error=sum(removal.error for removal in removals))


def _quick_plans(planner: Planner) -> list[Candidate]:
    try:
        return as_written(planner, []) or with_conjunctions(planner, [])
    except DistributionError:
        return []


def _guesses(
    planner: Planner, best: Candidate, form: Form, removals: Sequence[Removal], unchanged: Simplification
) -> Iterator[_Guess]:
    weakest = sorted(removals, key=lambda removal: removal.error)
    totals = list(accumulate(removal.error for removal in weakest))
    starts = [best.outcome.homes, best.choice.static.homes]
    for count in dict.fromkeys(
        bisect_right(totals, times * planner.settings.tolerance) for times in _THINNINGS
    ):
        thinned = for_simplified(planner.fixed(planner.pinned), _with(unchanged, weakest[:count]))
        starts += [plan.outcome.homes for plan in _quick_plans(thinned)]
    for start in {homes.tobytes(): homes for homes in starts}.values():
        yield _Guess(start, np.append(start, 0)[form.problem.wire])
    # Where qubits move, other gates are remote than under any fixed placement.
    if form.problem.meeting.max() <= planner.topology.room:
        for plan in planner.quick().attempt([form]):
            yield _Guess(plan.outcome.homes, _places(plan.outcome))


def _places(outcome: Outcome) -> np.ndarray:
    """Where each operand is at home when its gate runs."""
    problem, homes = outcome.problem, np.append(outcome.homes, 0)
    places = homes[problem.wire]
    for kind, subject, _, target, detail in outcome.events.tolist():
        if kind == events.RAN:
            operands = slice(problem.starts[subject], problem.starts[subject + 1])
            places[operands] = homes[problem.wire[operands]]
        elif kind == events.EXCHANGED:
            homes[[subject, detail]] = homes[[detail, subject]]
        elif kind in (events.TELEPORTED, events.SETTLED, events.REBORN):
            homes[subject] = target
    return places
