"""`distribute`, the one-call way in."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from qiskit.circuit import QuantumCircuit

from .distribution import Distribution
from .errors import DistributionError, VerificationError
from .frontend.operations import Container, Scope
from .network import Network, as_network
from .pipeline.applying import unroll_for
from .plan import Plan
from .planning.genetic.options import GeneticOptions
from .settings import DEFAULT_EFFORT, Settings
from .support.checks import check_type
from .support.progress import progress_bar


def distribute(
    circuit: QuantumCircuit,
    network: Network | Iterable[int] | None = None,
    *,
    method: str | None = None,
    protocols: str = "all",
    seed: int | None = 0,
    effort: int = DEFAULT_EFFORT,
    partitioner: str | Callable[..., Any] | None = None,
    genetic: GeneticOptions | None = None,
    initial_placement: Any = None,
    rewrite: bool | None = None,
    objective: str = "pairs",
    plan: Plan | None = None,
    progress: bool = False,
) -> Distribution:
    """Distribute `circuit` over `network` with as few Bell pairs as the search can find.

    Args:
        circuit: any circuit that fits the network. It is not changed.
        network: a `Network`, or just the QPUs' sizes.
        method: "auto" (the default), "ga" (the published genetic algorithm) or "static" (one placement).
        protocols: "all", or "basic" for one pair for each remote CX and each moved qubit.
        seed: the same seed gives the same result on any number of cores. None means 0.
        effort: 0 (fastest) to 3 (fewest pairs).
        partitioner: "kway", "kl", "gpa", or a callable `(networkx.Graph, capacities, seed)` that returns
            each qubit's QPU. Without a `method` it selects "ga".
        genetic: the genetic algorithm's parameters. Without a `method` it selects "ga".
        initial_placement: the QPU on which each qubit must start.
        rewrite: False keeps the gates as written. By default "auto" with all protocols rewrites from
            effort 1 on, wherever that saves pairs.
        objective: what to optimise: "pairs", the estimated run "time", or the estimated "fidelity".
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
    settings = Settings(
        method=method,
        protocols=protocols,
        partitioner=partitioner,
        genetic=genetic,
        effort=effort,
        seed=seed,
        initial_placement=initial_placement,
        rewrite=rewrite,
        objective=objective,
    )
    if plan is not None:
        if initial_placement is not None or settings != Settings():
            raise DistributionError("a plan is applied without a search; leave out the search's options")
        return _apply(plan, circuit, network)
    with progress_bar(1.0, "planning", progress) as report:
        return Distribution(*find_plan(circuit, as_network(network), settings, report), settings)


def find_plan(
    source: Container, network: Network, settings: Settings, report: Callable[[float], object] | None = None
) -> tuple[Plan, Scope]:
    """Search for a plan. Also returns the unrolled circuit that its steps refer to."""
    from .pipeline.objectives import make_plan  # keeps Numba out of programs that only apply plans

    return make_plan(source, network, settings, _is_provable, report)


def _is_provable(plan: Plan, unrolled: Scope) -> bool:
    """Two reorderings in a row can be right but beyond `check`, and the saved plan would be refused."""
    from .verification.matrices import Matrices  # the default objective does without these
    from .verification.ordering import check_order

    try:
        check_order(unrolled, plan._steps, Matrices())
    except VerificationError:
        return False
    return True


def _apply(plan: Plan, circuit: QuantumCircuit, network: Any) -> Distribution:
    check_type(plan, Plan, "the plan")
    if network is not None and as_network(network)._without_chips() != plan.network._without_chips():
        raise DistributionError(f"the plan is for {plan.network!r}, not {network!r}; leave out the network")
    if isinstance(network, Network) and network._chips is not None:
        # A plan depends on no more than that, so it serves newly calibrated chips, and one of version 1,
        # which records none, serves any.
        plan = replace(plan, network=network)
    unrolled = unroll_for(plan, circuit)
    return checked_result(replace(plan, _openings=unrolled.openings), unrolled)


def checked_result(plan: Plan, unrolled: Scope) -> Distribution:
    """The result of a plan that does not come from the search, unless it is wrong."""
    from .verification import check_plan

    result = Distribution(plan, unrolled)
    check_plan(result, unrolled)
    return result
