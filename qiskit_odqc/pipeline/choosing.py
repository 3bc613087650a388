"""The plan that best meets the objective. docs/objectives.md describes the choice."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..errors import DistributionError, VerificationError
from ..frontend.operations import Container, Scope
from ..inspection.estimates import Figures
from ..network import Network
from ..plan import Plan, lowest_data_qubits
from ..scheduling.detours import with_detours
from ..scheduling.judging import Judge, typical_figures
from ..scheduling.ordering import with_errands_reordered, with_gates_reordered
from ..scheduling.stand_ins import other_searches
from ..settings import Settings
from .searching import search_plan

Report = Callable[[float], object]

_OTHER_SEARCHES = (2, 4, 5, 10)  # at each effort
_OPERATIONS_IN_ALL = 200_000  # long circuits get fewer searches, and at least one


class _Marked(NamedTuple):
    mark: float
    plan: Plan
    unrolled: Scope

    @property
    def rank(self) -> tuple[float, int]:
        return float(f"{self.mark:.9g}"), self.plan.bell_pairs  # rounding error is worth no pair


def make_plan(
    source: Container, network: Network, settings: Settings, report: Report | None = None
) -> tuple[Plan, Scope]:
    """The plan, and the unrolled circuit that its steps refer to."""
    if settings.objective == "pairs":
        return search_plan(source, network, settings, report)
    judge, figures = Judge(settings), typical_figures(network)
    plans = _plans(source, network, settings, figures, report)
    best = min((_scheduled(*found, judge, figures, settings) for found in plans), key=lambda item: item.rank)
    return best.plan, best.unrolled


def _plans(
    source: Container, network: Network, settings: Settings, figures: Figures, report: Report | None
) -> Iterator[tuple[Plan, Scope]]:
    """The plan with fewest pairs, and then those of other searches."""
    most = _OTHER_SEARCHES[settings.effort]
    first_share = 1 / (most + 1)
    first, unrolled = search_plan(source, network, settings, _scaled(report, first_share))
    yield first, unrolled
    count = min(most, max(1, _OPERATIONS_IN_ALL // max(len(unrolled.ops), 1)))
    searches, seen = list(islice(other_searches(first, settings, figures), count)), [first]
    for search in searches:
        try:
            plan, unrolled = search_plan(source, *search, _scaled(report, (1 - first_share) / len(searches)))
        except DistributionError:  # a stand-in can have too little room
            continue
        if (plan := _adopted(plan, first)) not in seen:
            seen.append(plan)
            yield plan, unrolled
    if report and not searches:
        report(1 - first_share)


def _scaled(report: Report | None, share: float) -> Report | None:
    return report and (lambda part: report(part * share))


def _adopted(plan: Plan, first: Plan) -> Plan:
    """A stand-in's plan, with what is known of the real network."""
    seats = lowest_data_qubits(first.network, plan.placement)
    return replace(
        plan,
        network=first.network,
        initial_qubits=seats,
        method=first.method,
        static_pairs=first.static_pairs,
        lower_bound=first.lower_bound,
    )


def _scheduled(plan: Plan, unrolled: Scope, judge: Judge, figures: Figures, settings: Settings) -> _Marked:
    """Try each change on the best plan so far, and keep it if the estimate improves."""
    changes = [with_errands_reordered] if plan.bell_pairs else []
    if plan.network._chips is None:  # the router orders gates itself
        changes.append(with_gates_reordered)
    if settings.objective == "time":
        changes.append(with_detours)
    best = _Marked(judge.mark(plan, unrolled), plan, unrolled)
    for change in changes:
        if (changed := change(best.plan, unrolled, figures)) != best.plan:
            marked = _Marked(judge.mark(changed, unrolled), changed, unrolled)
            if marked.rank < best.rank and _is_provable(changed, unrolled):
                best = marked
    return best


def _is_provable(plan: Plan, unrolled: Scope) -> bool:
    """Two reorderings in a row can be right but beyond `check`, and the saved plan would be refused."""
    from ..verification.matrices import Matrices  # the default objective does without these
    from ..verification.ordering import check_order

    try:
        check_order(unrolled, plan._steps, Matrices())
    except VerificationError:
        return False
    return True
