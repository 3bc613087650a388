"""The search for a plan with few pairs.

1. Each of the `STRATEGIES` proposes candidates, and may build on those of the strategies before it.
2. A rewrite's gain depends on the plan that it starts from, so a lesser search can do better. While
   rewrites show promise, step 1 is repeated with less effort, and last with fewer links. The plans that
   they start from were made on the way to the first, and are only looked up.
3. The cheapest candidate wins, of those whose saving pays for the local gates that they add.
4. Each of the `SIMPLIFIERS` may propose changes to the gates. Steps 1 to 3 are repeated on the changed
   circuit, which is kept if it is cheaper.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..circuits.fingerprint import fingerprint
from ..circuits.idle import refuse_idle_excess
from ..circuits.operations import Container, Reader, Scope
from ..model.network import Network
from ..model.plan import Plan, lowest_data_qubits
from ..model.settings import Settings
from ..model.simplification import Simplification
from ..support.errors import DistributionError
from ..support.limits import check_bits
from .methods.solver import Solver
from .placement.splitter import read_placement
from .planner import Candidate, Planner, Workspace
from .problem.outcome import cheapest
from .problem.topology import Topology
from .problem.workers import Workers
from .rewriting.splicing import price_of
from .simplifying import SIMPLIFIERS
from .simplifying.proposals import for_simplified
from .strategies import STRATEGIES, best_unspliced

_OUT_OF_REACH = 0.8  # of the cost as written; on a tree, higher efforts gain about a tenth


class Search:
    """Plans one circuit as often as it is asked, and repeats no work."""

    def __init__(self, source: Container, network: Network, report: Callable[[float], object] | None) -> None:
        self._width = len(source.qubits)
        refuse_idle_excess(source, sum(network.capacities))
        network.check_fits(self._width)
        check_bits(self._width, len(source.clbits))
        self._workers = Workers(report)
        self._workspace = Workspace(Reader().read(source), Solver(self._workers))

    def plan(self, network: Network, settings: Settings, share: float, left: float) -> tuple[Plan, Scope]:
        """The plan, and the unrolled circuit that its steps refer to.

        The search counts as `share` of the progress, and `left` is the share of those that will follow.
        """
        network.check_fits(self._width)
        pinned = settings.initial_placement
        if pinned is not None:
            pinned = read_placement(pinned, self._width, network.capacities, "the initial placement")
        planner = Planner(self._workspace, Topology(network), settings, pinned, share)
        exact, written = _search(planner)
        best, simplifications = _with_simplifications(planner, exact)
        self._workers.catch_up(left)
        return _as_plan(best, written, exact, simplifications, network, settings), best.form.scope


def _search(planner: Planner) -> tuple[Candidate, Candidate | None]:
    """The best candidate, and the planner's for the gates as written, if it made one.

    A network's spanning tree doubles the time of the gates as written. Its higher efforts are put off until
    it is known that no rewrite is out of their reach.
    """
    settings, topology = planner.settings, planner.topology
    if settings.rewrites and settings.effort > 1 and not topology.uniform and topology.spanning_tree:
        best, written = _run_strategies(replace(planner, tree_effort=1))
        if written is None or best.cost < _OUT_OF_REACH * written.cost:
            return best, written
    return _run_strategies(planner)


def _run_strategies(first: Planner) -> tuple[Candidate, Candidate | None]:
    rounds: list[list[Candidate]] = []
    for planner in first.and_lesser():
        found: list[Candidate] = []
        for strategy in STRATEGIES:
            if strategy.applies(first.settings):
                found += strategy.propose(planner, found)
        if first.settings.fault_tolerant:
            found = [item for item in found if not item.has_exchange]
        rounds.append(found)
        if not found or not _rewrites_show_promise(found):
            break
    if not rounds[0]:
        raise DistributionError(
            "no fault-tolerant plan was found: full QPUs would have to exchange qubits, which lets one fault "
            "reach both; give each QPU two communication qubits, or a spare data qubit"
        )
    baseline = best_unspliced(rounds[0]).cost
    paying = (item for found in rounds for item in found if baseline - item.cost >= price_of(item.added_cx))
    return cheapest(paying), next((item for item in rounds[0] if item.is_as_written), None)


def _with_simplifications(planner: Planner, best: Candidate) -> tuple[Candidate, tuple[Simplification, ...]]:
    made: tuple[Simplification, ...] = ()
    for simplifier in SIMPLIFIERS:
        if not best.cost or planner.settings.fault_tolerant or not simplifier.applies(planner.settings):
            continue
        base, earlier = planner, made
        for proposal in simplifier.propose(base, best):
            rival = for_simplified(base, proposal.simplification)
            found, _ = _search(rival if proposal.start is None else replace(rival, pinned=proposal.start))
            if found.cost < best.cost:
                planner, best, made = rival, found, (*earlier, proposal.simplification)
    return best, made


def _rewrites_show_promise(found: list[Candidate]) -> bool:
    best = best_unspliced(found)
    return best.cost > 0 and (not best.is_as_written or any(item.is_spliced for item in found))


def _as_plan(
    best: Candidate,
    written: Candidate | None,
    exact: Candidate,
    simplifications: tuple[Simplification, ...],
    network: Network,
    settings: Settings,
) -> Plan:
    """`exact` is the best candidate without the simplifications."""
    baseline = (written or exact).choice
    per_shot = baseline.static.pairs(per_shot=True)
    return Plan(
        network,
        lowest_data_qubits(network, best.outcome.homes.tolist()),
        str(settings.method),
        baseline.static.pairs(),
        baseline.history,
        best.steps,
        best.form.unrolling,
        fingerprint(best.form.scope),
        None if written is None or written is best else written.bell_pairs,
        None if written is None else baseline.lower_bound,
        static_pairs_per_shot=None if per_shot == baseline.static.pairs() else per_shot,
        # Other objectives go on to change the plan, or make it for other links.
        best_for_placement=best is written
        and baseline.is_best_for_placement
        and settings.objective == "pairs",
        openings=best.form.scope.openings,
        simplifications=simplifications,
        initial_state=settings.initial_state,
        tolerance=settings.tolerance,
        fault_tolerant=settings.fault_tolerant,
    )
