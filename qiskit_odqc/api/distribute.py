"""`distribute`, the one-call way in."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..circuits.operations import Container, Scope
from ..circuits.planned_order import in_planned_order
from ..model.network import Network, as_network
from ..model.plan import Plan
from ..model.settings import Settings, read_settings, takes_search_options
from ..support.checks import check_type
from ..support.errors import DistributionError, VerificationError
from ..support.progress import progress_bar
from .applying import unroll_for
from .distribution import Distribution


@takes_search_options()
def distribute(
    circuit: QuantumCircuit,
    network: Network | Iterable[int] | None = None,
    *,
    plan: Plan | None = None,
    progress: bool = False,
    **options: Any,
) -> Distribution:
    """Distribute `circuit` over `network` with as few Bell pairs as the search can find.

    Args:
        circuit: any circuit that fits the network. It is not changed.
        network: a `Network`, or just the QPUs' sizes.
        **options
        plan: a plan made earlier for this circuit, to apply in place of a search.
        progress: show a bar on standard error during a long search, if that is a terminal.

    Raises:
        DistributionError: if the circuit, network or options cannot be used.

    >>> ghz = QuantumCircuit(6)
    >>> _ = ghz.h(0), ghz.cx(0, range(1, 6))
    >>> distribute(ghz, Network([3, 3])).bell_pairs
    1
    """
    check_type(circuit, QuantumCircuit, "the circuit")
    settings = read_settings(options)
    if plan is not None:
        if settings.initial_placement is not None or settings != Settings():
            raise DistributionError("a plan is applied without a search; leave out the search's options")
        return _apply(plan, circuit, network)
    with progress_bar(1.0, "planning", progress) as report:
        return Distribution(*find_plan(circuit, as_network(network), settings, report), settings)


def find_plan(
    source: Container, network: Network, settings: Settings, report: Callable[[float], object] | None = None
) -> tuple[Plan, Scope]:
    """Search for a plan. Also returns the unrolled circuit that its steps refer to."""
    from ..search.objectives.selection import make_plan  # keeps Numba out of programs that only apply plans

    return make_plan(source, network, settings, _is_provable, report)


def _is_provable(plan: Plan, unrolled: Scope) -> bool:
    """Two reorderings in a row can be right but beyond `check`, and the saved plan would be refused."""
    from ..verification.matrices import Matrices  # the default objective does without these
    from ..verification.ordering import check_order

    try:
        check_order(unrolled, plan.steps, Matrices())
    except VerificationError:
        return False
    return True


def _apply(plan: Plan, circuit: QuantumCircuit, network: Any) -> Distribution:
    check_type(plan, Plan, "the plan")
    if network is not None and as_network(network).without_chips() != plan.network.without_chips():
        raise DistributionError(f"the plan is for {plan.network!r}, not {network!r}; leave out the network")
    if isinstance(network, Network) and network.chips is not None:
        # A plan depends on no more than that, so it serves newly calibrated chips, and one of version 1,
        # which records none, serves any.
        plan = replace(plan, network=network)
    circuit = in_planned_order(circuit, plan)
    unrolled = unroll_for(plan, circuit)
    return checked_result(replace(plan, openings=unrolled.openings), circuit, unrolled)


def checked_result(plan: Plan, source: Container, unrolled: Scope) -> Distribution:
    """The result of a plan that does not come from the search, unless it is wrong."""
    from ..verification import check_plan

    result = Distribution(plan, unrolled)
    check_plan(result, source, unrolled)
    return result
