"""One search for a plan with few pairs: front end, planner, steps."""

from __future__ import annotations

from collections.abc import Callable

from ..emission.steps import build_steps
from ..frontend.fingerprint import fingerprint
from ..frontend.forms import build_forms
from ..frontend.operations import Container, Reader, Scope
from ..network import Network
from ..plan import Plan, lowest_data_qubits
from ..planning.genetic.options import GeneticOptions
from ..planning.pace import Pace
from ..planning.placement.splitter import read_placement
from ..planning.planner import choose
from ..planning.topology import Topology
from ..settings import Settings
from ..support.limits import check_bits


def search_plan(
    source: Container, network: Network, settings: Settings, report: Callable[[float], object] | None = None
) -> tuple[Plan, Scope]:
    """The plan, and the unrolled circuit that its steps refer to."""
    width = len(source.qubits)
    network._check_fits(width)
    check_bits(width, len(source.clbits))
    pinned = settings.initial_placement
    if pinned is not None:
        pinned = read_placement(pinned, width, network.capacities, "the initial placement")
    topology = Topology(network)
    rooms = [int(topology.capacities[island].max()) for island in topology.islands]
    forms = build_forms(
        Reader().read(source),
        sharing=settings.protocols == "all",
        room=max(rooms),
        alternatives=settings.effort > 0 or settings.method == "ga" or len(rooms) > 1,
    )
    usable, choice = choose(
        [form.problem for form in forms],
        topology,
        method=str(settings.method),
        partitioner=settings.partitioner,
        genetic=settings.genetic or GeneticOptions(),
        pinned=pinned,
        effort=settings.effort,
        seed=settings.seed or 0,
        pace=Pace(report),
    )
    form, outcome = forms[usable[choice.best.form]], choice.best.outcome
    plan = Plan(
        network,
        lowest_data_qubits(network, outcome.homes.tolist()),
        str(settings.method),
        choice.static.outcome.pairs(topology),
        tuple(choice.history),
        build_steps(form, outcome.homes, outcome.events, topology),
        form.unrolling,
        fingerprint(form.scope),
    )
    return plan, form.scope
