"""One search for a plan with few pairs: the gates as written, then their rewrites."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import DistributionError
from ..frontend.axes import Geometry
from ..frontend.fingerprint import fingerprint
from ..frontend.forms import PUBLISHED, build_forms, recipes_for
from ..frontend.idle import refuse_idle_excess
from ..frontend.operations import Container, Reader, Scope
from ..frontend.runs import Form
from ..network import Network
from ..plan import Plan, lowest_data_qubits
from ..planning.placement.splitter import read_placement
from ..planning.topology import Topology
from ..rewriting.conjunctions import conjunction_forms, opened_size
from ..settings import Settings
from ..support.collector import collector_paused
from ..support.limits import check_bits
from .candidates import Candidate, Planner
from .rewrites import cheapest, with_classical_copies, with_pauli_products

# Wide gates that open to more gates than this are planned as written only in haste, or not at all.
_MOST_OPENED_FOR_FULL_EFFORT, _MOST_OPENED = 5_000, 100_000


@collector_paused()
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
    scope, planner = Reader().read(source), Planner(Topology(network), settings, pinned, report)
    written: Candidate | None
    if settings.rewrites:
        written, best = _rewritten(scope, planner)
    else:
        written = best = _Search(scope, planner).as_written()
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


def _rewritten(scope: Scope, planner: Planner) -> tuple[Candidate | None, Candidate]:
    """A rewrite's gain depends on the plan that it starts from, so a lesser search can do better."""
    written, best, forms = _Search(scope, planner).with_other_copies()
    rivals = with_pauli_products(best, forms, planner)
    if best.cost and (rivals or best is not written) and (lesser := planner.lesser()):
        rivals.append(_rewritten(scope, lesser)[1])
    return written, cheapest([best, *(rival for rival in rivals if rival.pays_for_its_gates(best))])


class _Search:
    """Plans that keep every gate, and differ in what their pairs carry."""

    def __init__(self, scope: Scope, planner: Planner) -> None:
        self._scope, self._planner, self._geometry = scope, planner, Geometry()
        topology = planner.topology
        self._room = max(int(topology.capacities[island].max()) for island in topology.islands)
        self._forms: list[Form] = []

    def as_written(self, planner: Planner | None = None) -> Candidate:
        planner = planner or self._planner
        settings = planner.settings
        recipes = recipes_for(self._scope, self._room) if settings.protocols == "all" else [PUBLISHED]
        if not settings.effort and settings.method != "ga" and len(planner.topology.islands) == 1:
            recipes = recipes[:1]
        self._forms = build_forms(self._scope, recipes, self._room, self._geometry, {})
        return planner.plan(self._forms)

    def with_other_copies(self) -> tuple[Candidate | None, Candidate, list[Form]]:
        """The plan as written, if any; the best with conjunctions and classical copies; and its forms."""
        planner = self._planner
        conjoined_forms = conjunction_forms(self._scope, planner.topology, self._room, self._geometry)
        conjoined = planner.attempt(conjoined_forms)
        written = self._written_beside(conjoined[0]) if conjoined else self.as_written()
        plain = cheapest([*filter(None, [written]), *conjoined])
        forms = self._forms if plain is written else conjoined_forms
        best = with_classical_copies(plain, forms, planner, self._geometry)
        if conjoined and plain is written:
            best = cheapest(
                [best, with_classical_copies(conjoined[0], conjoined_forms, planner, self._geometry)]
            )
        return written, best, [plain.form, best.form][: 1 + (best is not plain)]

    def _written_beside(self, conjoined: Candidate) -> Candidate | None:
        """It is the baseline of the summary, and the better plan where wide gates are few and narrow."""
        size = opened_size(conjoined.form)
        try:
            if _MOST_OPENED_FOR_FULL_EFFORT < size <= _MOST_OPENED:
                hasty = self.as_written(self._planner.quick())
                if hasty.cost > 2 * conjoined.cost:
                    return hasty
            return self.as_written() if size <= _MOST_OPENED else None
        except DistributionError:  # opened, the gates are past a limit
            return None
