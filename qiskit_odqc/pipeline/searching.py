"""One search for a plan with few pairs: the gates as written, then their rewrites."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from ..errors import DistributionError
from ..frontend.axes import Geometry
from ..frontend.fingerprint import fingerprint
from ..frontend.forms import PUBLISHED, Recipe, build_forms, recipes_for
from ..frontend.idle import refuse_idle_excess
from ..frontend.operations import Container, Reader, Scope
from ..frontend.runs import Form
from ..network import Network
from ..plan import Plan, lowest_data_qubits
from ..planning.placement.splitter import read_placement
from ..planning.topology import Topology
from ..rewriting.conjunctions import conjunction_forms, opened_size
from ..settings import Settings
from ..support.limits import check_bits
from .candidates import Candidate, Planner
from .rewrites import cheapest, with_classical_copies, with_pauli_products

# Wide gates that open to more gates than this are planned as written only in haste, or not at all.
_MOST_OPENED_FOR_FULL_EFFORT, _MOST_OPENED = 5_000, 100_000


def search_plan(
    source: Container, network: Network, settings: Settings, report: Callable[[float], object] | None = None
) -> tuple[Plan, Scope]:
    """The plan, and the unrolled circuit that its steps refer to."""
    width = len(source.qubits)
    refuse_idle_excess(source, sum(network.capacities))
    network._check_fits(width)
    check_bits(width, len(source.clbits))
    pinned = settings.initial_placement
    if pinned is not None:
        pinned = read_placement(pinned, width, network.capacities, "the initial placement")
    planner = Planner(Topology(network), settings, pinned, report)
    search = _Search(Reader().read(source), planner.topology)
    written: Candidate | None
    if settings.rewrites:
        written, best = search.with_rewrites(planner)
    else:
        written = best = search.as_written(planner)
    baseline = (written or best).choice
    plan = Plan(
        network,
        lowest_data_qubits(network, best.outcome.homes.tolist()),
        str(settings.method),
        baseline.static.outcome.pairs(),
        tuple(baseline.history),
        best.steps,
        best.form.unrolling,
        fingerprint(best.form.scope),
        None if written is None or written is best else written.bell_pairs,
        None if written is None else written.choice.lower_bound,
        _openings=best.form.scope.openings,
    )
    return plan, best.form.scope


class _Search:
    """Plans one circuit. Its forms are built once, however many planners are tried."""

    def __init__(self, scope: Scope, topology: Topology) -> None:
        self._scope, self._topology, self._geometry = scope, topology, Geometry()
        self._room = max(int(topology.capacities[island].max()) for island in topology.islands)
        self._forms: dict[tuple[Recipe, ...], list[Form]] = {}

    def as_written(self, planner: Planner) -> Candidate:
        return planner.plan(self._written_forms(planner.settings))

    def with_rewrites(self, planner: Planner) -> tuple[Candidate | None, Candidate]:
        """The best plan for the gates as written, if one was made, and the best of all."""
        conjoined = planner.attempt(self._conjunction_forms)
        written = self._written_beside(conjoined[0], planner) if conjoined else self.as_written(planner)
        plain = cheapest([*filter(None, [written]), *conjoined])
        copied = [with_classical_copies(item, planner, self._geometry) for item in conjoined]
        if plain is written:
            copied.insert(0, with_classical_copies(plain, planner, self._geometry))
        best = cheapest(copied)
        rivals = with_pauli_products(best, [plain.form, best.form][: 1 + (best is not plain)], planner)
        # A rewrite's gain depends on the plan that it starts from, so a lesser search can do better.
        if best.cost and (rivals or best is not written) and (lesser := planner.lesser()):
            rivals.append(self.with_rewrites(lesser)[1])
        return written, cheapest([best, *(rival for rival in rivals if rival.pays_for_its_gates(best))])

    @cached_property
    def _conjunction_forms(self) -> list[Form]:
        return conjunction_forms(self._scope, self._topology, self._room, self._geometry)

    def _written_forms(self, settings: Settings) -> list[Form]:
        recipes = tuple(recipes_for(self._scope, self._room) if settings.protocols == "all" else [PUBLISHED])
        if not settings.effort and settings.method != "ga" and len(self._topology.islands) == 1:
            recipes = recipes[:1]
        if recipes not in self._forms:
            self._forms[recipes] = build_forms(self._scope, recipes, self._room, self._geometry, {})
        return self._forms[recipes]

    def _written_beside(self, conjoined: Candidate, planner: Planner) -> Candidate | None:
        """It is the baseline of the summary, and the better plan where wide gates are few and narrow."""
        size = opened_size(conjoined.form)
        try:
            if _MOST_OPENED_FOR_FULL_EFFORT < size <= _MOST_OPENED:
                hasty = self.as_written(planner.quick())
                if hasty.cost > 2 * conjoined.cost:
                    return hasty
            return self.as_written(planner) if size <= _MOST_OPENED else None
        except DistributionError:  # opened, the gates are past a limit
            return None
