"""The strategies of the search, which are listed at the end. docs/rewriting.md describes the rewrites."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.settings import Settings
from ..support.errors import DistributionError
from .forms.recipes import PUBLISHED, build_forms, fault_tolerant_recipes, recipes_for
from .forms.runs import Form
from .planner import Candidate, Planner
from .problem.outcome import cheapest
from .problem.topology import Topology
from .rewriting.classical import classical_form, would_gain
from .rewriting.conjunctions import can_chain, conjunction_forms, opened_size
from .rewriting.splicing import Splicer

# Wide gates that open to more gates than this are planned as written only in haste, or not at all.
_MOST_OPENED_FOR_FULL_EFFORT, _MOST_OPENED = 5_000, 100_000
# By effort, how many wires a region's beam may visit in all: about 0.03, 0.1, 1 and 5 seconds.
_BEAM_WORK = (2e3, 8e3, 1e5, 5e5)
_WIDEST_BEAM = (4, 16, 48, 256)


class Strategy(NamedTuple):
    propose: Callable[[Planner, Sequence[Candidate]], list[Candidate]]  # given the candidates so far
    applies: Callable[[Settings], bool]


def best_unspliced(found: Sequence[Candidate]) -> Candidate:
    """The cheapest that adds no local gates."""
    return cheapest(item for item in found if not item.is_spliced)


def as_written(planner: Planner, _: Sequence[Candidate]) -> list[Candidate]:
    """The baseline of the summary. It also beats conjunctions where wide gates are few and narrow."""
    conjoined = with_conjunctions(planner, []) if planner.settings.replaces_gates else []
    if not conjoined:
        return [planner.plan(_written_forms(planner), planner.tree_effort)]
    size = opened_size(conjoined[0].form)
    try:
        if _MOST_OPENED_FOR_FULL_EFFORT < size <= _MOST_OPENED:
            hasty = planner.quick().plan(_written_forms(planner.quick()))
            if hasty.cost > 2 * conjoined[0].cost:
                return [hasty]
        return [planner.plan(_written_forms(planner), planner.tree_effort)] if size <= _MOST_OPENED else []
    except DistributionError:  # opened, the gates are past a limit
        return []


def _written_forms(planner: Planner) -> list[Form]:
    space, settings, room = planner.workspace, planner.settings, planner.topology.room
    offered = fault_tolerant_recipes if settings.fault_tolerant else recipes_for
    recipes = tuple(offered(space.scope, room) if settings.protocols == "all" else [PUBLISHED])
    if not settings.effort and settings.method != "ga" and len(planner.topology.islands) == 1:
        recipes = recipes[:1]
    build = partial(build_forms, space.scope, recipes, room, space.geometry, {})
    return space.once(("forms", recipes, room), build)


def without_exchanges(planner: Planner, found: Sequence[Candidate]) -> list[Candidate]:
    """Full QPUs exchange qubits to bring a whole gate together. One that is opened may do with copies."""
    if not all(item.has_exchange for item in found):
        return []
    space = planner.workspace
    forms = build_forms(space.scope, [PUBLISHED], planner.topology.room, space.geometry, {})
    return [*planner.attempt(forms), *planner.fixed(planner.pinned).attempt(forms)]


def with_conjunctions(planner: Planner, _: Sequence[Candidate]) -> list[Candidate]:
    """Gates keep their many controls, so that a pair can carry their AND."""
    if not can_chain(planner.topology):
        return []
    space, room = planner.workspace, planner.topology.room
    build = partial(conjunction_forms, space.scope, room, space.geometry)
    return planner.attempt(space.once(("conjunction forms", room), build))


def with_classical_copies(planner: Planner, found: Sequence[Candidate]) -> list[Candidate]:
    """A measured or reset qubit need not meet its partners. The gates as written count only if they lead."""
    bases = [item for item in found if item is cheapest(found) or not item.is_as_written]
    return [candidate for base in bases for candidate in _classical_candidates(planner, base)]


def _classical_candidates(planner: Planner, base: Candidate) -> list[Candidate]:
    """The forms are searched again only once a quick plan shows a sign of a gain."""
    might_gain = base.cost and (base.form.classical_runs or base.form.resets)
    own = _classical_form(planner, base.form) if might_gain else None
    if own is None:
        return []
    quick = planner.quick().attempt([own])
    best = cheapest([base, *quick])
    if not best.cost or (best is base and not would_gain(own.problem, base.outcome)):
        return quick
    others = (_classical_form(planner, form) for form in base.offered if form is not base.form)
    return [*quick, *planner.attempt([own, *filter(None, others)])]


def _classical_form(planner: Planner, form: Form) -> Form | None:
    space = planner.workspace
    return space.once(("classical form", form.problem), partial(classical_form, form, space.geometry))


def with_pauli_products(planner: Planner, found: Sequence[Candidate]) -> list[Candidate]:
    """Regions are spliced into the best plan, or into one with a fixed placement, if probes see a gain.

    A plan moves qubits to suit the gates as written, and a region would have to end where it says.
    """
    best, plain = cheapest(found), cheapest(item for item in found if not item.form.is_classical)
    if not best.cost:
        return []
    splicer = _splicer(planner, best)
    saving = splicer.saving
    placements = in_order(planner.topology, len(best.outcome.homes)) if planner.pinned is None else []
    others = placements[:1] if best.bell_pairs > best.choice.lower_bound else []  # else none is better placed
    if saving is None and not any(map(splicer.is_promising_from, others)):
        return []
    starts = [*placements, None] if planner.pinned is None else [planner.pinned.tolist()]
    forms = [item.form for item in dict.fromkeys([plain, best])]
    hosts = [host for form in forms for homes in starts for host in planner.fixed(homes).attempt([form])]
    costs = [host.cost - (_splicer(planner, host).saving or 0) for host in hosts]
    chosen = [hosts[int(np.argmin(costs))]] if hosts else []
    if saving is not None and best.cost - saving < min(costs, default=best.cost + 1):
        chosen.append(best)
    return [_spliced(planner, host) for host in chosen]


def _splicer(planner: Planner, host: Candidate) -> Splicer:
    """One for each distinct plan, which all efforts share."""
    topology, can_move, homes = planner.topology, planner.settings.method != "static", host.outcome.homes
    make = partial(Splicer, topology, can_move, host.form.scope, host.steps, homes.tolist())
    plan = host.form.problem, homes.tobytes(), host.steps
    return planner.workspace.once(("splicer", plan, topology, can_move), make)


def _spliced(planner: Planner, host: Candidate) -> Candidate:
    steps, added_cx = _splicer(planner, host).build(partial(_beam_width, planner))
    return replace(host, steps=steps, is_spliced=True, added_cx=added_cx)


def in_order(topology: Topology, width: int) -> list[list[int]]:
    """Authors number qubits so that neighbours interact: fill the QPUs in order, evenly and to the brim."""
    qpus = np.arange(topology.num_qpus)
    shares = np.diff(np.cumsum([0, *topology.capacities]) * width // topology.capacities.sum())
    even, brimming = (np.repeat(qpus, sizes)[:width].tolist() for sizes in (shares, topology.capacities))
    return [even] if even == brimming else [even, brimming]


def _beam_width(planner: Planner, pairs: int, wires: int) -> int:
    effort, work = planner.settings.effort, (pairs + 1) * wires * planner.topology.num_qpus / 2
    return int(np.clip(_BEAM_WORK[effort] / work, 1, _WIDEST_BEAM[effort]))


# In the order in which they run. Of equally cheap candidates, the earliest wins.
STRATEGIES = (
    Strategy(as_written, lambda _: True),
    Strategy(with_conjunctions, lambda settings: settings.replaces_gates),
    Strategy(with_classical_copies, lambda settings: settings.rewrites),
    Strategy(with_pauli_products, lambda settings: settings.replaces_gates),
    Strategy(without_exchanges, lambda settings: settings.fault_tolerant),
)
