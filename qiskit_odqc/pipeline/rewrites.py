"""Tries each kind of rewrite, and keeps what is cheaper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..frontend.axes import Geometry
from ..frontend.runs import Form
from ..planning.topology import Topology
from ..rewriting.classical import classical_form, would_gain
from ..rewriting.splicing import Splicer
from .candidates import Candidate, Planner

# By effort, how many wires a region's beam may visit in all: about 0.03, 0.1, 1 and 5 seconds.
_BEAM_WORK = (2e3, 8e3, 1e5, 5e5)
_WIDEST_BEAM = (4, 16, 48, 256)


def cheapest(candidates: Sequence[Candidate]) -> Candidate:
    """The first of the cheapest."""
    return min(candidates, key=lambda candidate: candidate.cost)


def with_classical_copies(best: Candidate, planner: Planner, geometry: Geometry) -> Candidate:
    """The forms are searched again only once a quick plan shows a sign of a gain."""
    own = classical_form(best.form, geometry) if best.cost and best.form.classical_runs else None
    if own is None:
        return best
    best_so_far = cheapest([best, *planner.quick().attempt([own])])
    if not best_so_far.cost or (best_so_far is best and not would_gain(own.problem, best.outcome)):
        return best_so_far
    others = (classical_form(form, geometry) for form in best.offered if form is not best.form)
    return cheapest([best_so_far, *planner.attempt([own, *filter(None, others)])])


def with_pauli_products(best: Candidate, forms: Sequence[Form], planner: Planner) -> list[Candidate]:
    """Regions are spliced into the best plan, or into one with a fixed placement for one of `forms`.

    A plan moves qubits to suit the gates as written, and a region would have to end where it says.
    There are no results if probes see no sign of a gain.
    """
    if not best.cost:
        return []
    can_move = planner.settings.method != "static"
    estimator = partial(Splicer, planner.topology, can_move, None)
    saving = _estimated_saving(best, estimator())
    placements = _in_order(planner.topology, len(best.outcome.homes)) if planner.pinned is None else []
    others = placements[:1] if best.bell_pairs > best.choice.lower_bound else []  # else none is better placed
    if saving is None and not any(
        estimator().is_promising_from(homes, best.form.scope, best.steps) for homes in others
    ):
        return []
    starts = [*placements, None] if planner.pinned is None else [planner.pinned.tolist()]
    hosts = [host for form in forms for homes in starts for host in planner.fixed(homes).attempt([form])]
    costs = [host.cost - (_estimated_saving(host, estimator()) or 0) for host in hosts]
    chosen = [hosts[int(np.argmin(costs))]] if hosts else []
    if saving is not None and best.cost - saving < min(costs, default=best.cost + 1):
        chosen.append(best)
    results = []
    for host in chosen:
        splicer = Splicer(planner.topology, can_move, partial(_beam_width, planner))
        steps = splicer.rewrite(host.form.scope, host.steps, host.outcome.homes.tolist())
        results.append(replace(host, steps=steps, added_cx=sum(item.added_cx for item in splicer.splices)))
    return results


def _estimated_saving(host: Candidate, estimator: Splicer) -> int | None:
    """None if no region is even worth a closer look."""
    estimator.rewrite(host.form.scope, host.steps, host.outcome.homes.tolist())
    return sum(max(splice.saving, 0) for splice in estimator.splices) if estimator.splices else None


def _in_order(topology: Topology, width: int) -> list[list[int]]:
    """Authors number qubits so that neighbours interact: fill the QPUs in order, evenly and to the brim."""
    qpus = np.arange(topology.num_qpus)
    shares = np.diff(np.cumsum([0, *topology.capacities]) * width // topology.capacities.sum())
    even, brimming = (np.repeat(qpus, sizes)[:width].tolist() for sizes in (shares, topology.capacities))
    return [even] if even == brimming else [even, brimming]


def _beam_width(planner: Planner, pairs: int, wires: int) -> int:
    effort, work = planner.settings.effort, (pairs + 1) * wires * planner.topology.num_qpus / 2
    return int(np.clip(_BEAM_WORK[effort] / work, 1, _WIDEST_BEAM[effort]))
