"""The plan that best meets the objective. docs/objectives.md describes the choice."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ...circuits.operations import Container, Scope
from ...model.network import Network
from ...model.plan import Plan, lowest_data_qubits
from ...model.settings import Settings
from ...output.timing.hardware import Figures
from ...support.errors import DistributionError
from ..fewest_pairs import Search
from .detours import with_detours
from .ordering import with_gates_reordered, with_round_trips_reordered
from .scoring import Scorer, typical_figures
from .variants import search_variants

OrderCheck = Callable[[Plan, Scope], bool]

_OTHER_SEARCHES = (2, 4, 5, 10)  # at each effort
_OPERATIONS_IN_ALL = 200_000  # long circuits get fewer searches, and at least one


class _Scored(NamedTuple):
    score: float
    plan: Plan
    unrolled: Scope

    @property
    def rank(self) -> tuple[float, int]:
        return float(f"{self.score:.9g}"), self.plan.bell_pairs  # rounding error is worth no pair


def make_plan(
    source: Container,
    network: Network,
    settings: Settings,
    accepts_order: OrderCheck,
    report: Callable[[float], object] | None = None,
) -> tuple[Plan, Scope]:
    """The plan, and the unrolled circuit that its steps refer to.

    A plan's steps are reordered only where `accepts_order` agrees. `report` receives shares of the progress.
    """
    search = Search(source, network, report)
    if settings.objective == "pairs":
        return search.plan(network, settings, 1.0, 0.0)
    scorer, figures = Scorer(settings), typical_figures(network)
    plans = _plans(search, network, settings, figures)
    scheduled = (_scheduled(*found, scorer, figures, settings, accepts_order) for found in plans)
    best = min(scheduled, key=lambda item: item.rank)
    return best.plan, best.unrolled


def _plans(
    search: Search, network: Network, settings: Settings, figures: Figures
) -> Iterator[tuple[Plan, Scope]]:
    """The plan with fewest pairs, and then those of the search's variants."""
    most = _OTHER_SEARCHES[settings.effort]
    share = 1 / (most + 1)
    first, unrolled = search.plan(network, settings, share, most * share)
    yield first, unrolled
    count = min(most, max(1, _OPERATIONS_IN_ALL // max(len(unrolled.ops), 1)))
    variants, seen = list(islice(search_variants(first, settings, figures), count)), [first]
    for number, variant in enumerate(variants, 1):
        each = (1 - share) / len(variants)
        try:
            plan, unrolled = search.plan(*variant, each, (len(variants) - number) * each)
        except DistributionError:  # a surrogate network can have too little room
            continue
        if (plan := _adopted(plan, first)) not in seen:
            seen.append(plan)
            yield plan, unrolled


def _adopted(plan: Plan, first: Plan) -> Plan:
    """A surrogate network's plan, with what is known of the real network."""
    seats = lowest_data_qubits(first.network, plan.placement)
    return replace(
        plan,
        network=first.network,
        initial_qubits=seats,
        method=first.method,
        static_pairs=first.static_pairs,
        static_pairs_per_shot=first.static_pairs_per_shot,
        lower_bound=first.lower_bound,
    )


def _scheduled(
    plan: Plan,
    unrolled: Scope,
    scorer: Scorer,
    figures: Figures,
    settings: Settings,
    accepts_order: OrderCheck,
) -> _Scored:
    """Try each change on the best plan so far, and keep it if the estimate improves."""
    changes = [with_round_trips_reordered] if plan.bell_pairs else []
    if plan.network.chips is None:  # the router orders gates itself
        changes.append(with_gates_reordered)
    if settings.fault_tolerant:
        changes.clear()
    if settings.objective == "time":
        changes.append(with_detours)
    best = _Scored(scorer.score(plan, unrolled), plan, unrolled)
    for change in changes:
        if (changed := change(best.plan, unrolled, figures)) != best.plan:
            scored = _Scored(scorer.score(changed, unrolled), changed, unrolled)
            if scored.rank < best.rank and accepts_order(changed, unrolled):
                best = scored
    return best
