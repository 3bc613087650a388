"""The simplifiers that use qubits in |0>: those just reset, and with `at_start` all of them at first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...circuits.fingerprint import fingerprint
from ...circuits.operations import Scope, collapse_of, walk
from ...circuits.unrolling import WHOLE_GATES
from ...model.simplification import Reason, Replacement, Simplification
from ..planner import Candidate, Planner
from ..rewriting.pauli.disentangling import Disentangler, TooLargeError
from ..rewriting.splicing import price_of
from ..strategies import as_written, in_order
from .known_states import known_state_replacements
from .preparations import Preparation, find_preparations
from .proposals import Proposal, for_simplified

Distances = Sequence[Sequence[int]]
Simplify = Callable[[Planner, Candidate, bool], Iterator[Proposal]]


def after_resets(simplify: Simplify, planner: Planner, best: Candidate) -> Iterator[Proposal]:
    """Resets are common, so they earn another search only if a quick plan gains."""
    if any(collapse_of(op) == "reset" for op in walk(best.form.scope.ops)):
        for proposal in simplify(planner, best, False):
            if _quick_cost(for_simplified(planner, proposal.simplification)) < _quick_cost(planner):
                yield proposal


def with_known_states(planner: Planner, _: Candidate, at_start: bool = True) -> Iterator[Proposal]:
    if replacements := known_state_replacements(_unrolled(planner), at_start):
        yield _proposal(planner, "basis", replacements)


def with_stabilisers(planner: Planner, best: Candidate, at_start: bool = True) -> Iterator[Proposal]:
    """Prepares states anew for the best plan's placement, and for another if that suits them better."""
    scope, topology, homes = _unrolled(planner), planner.topology, best.outcome.homes.tolist()
    others = [other for other in in_order(topology, len(homes)) if other != homes and planner.pinned is None]
    distances, covered = topology.distances.tolist(), 0
    # Clifford gates alone; with rotations on as many qubits as a QPU holds; and with all of them, which
    # leaves it to a Pauli region to run those on the qubits that their symmetries do not account for.
    for most_lost in (0, topology.room, math.inf)[: 2 + (at_start and planner.settings.rewrites)]:
        preparations = find_preparations(scope, at_start, most_lost)
        if (size := sum(len(item.positions) for item in preparations)) <= covered:
            continue
        covered, own = size, _Offer.of(preparations, homes, distances)
        rivals = (_Offer.of(preparations, other, distances) for other in others if most_lost < math.inf)
        rival = min(rivals, key=lambda offer: offer.cost, default=own)
        if own.cost < (best.cost if most_lost < math.inf else math.inf):
            yield own.proposal(planner)
        if rival.cost < min(own.cost, best.cost):
            yield rival.proposal(planner)


class _Offer(NamedTuple):
    """The preparations that are cheaper anew for one placement."""

    homes: Sequence[int]
    renewed: list[tuple[Preparation, Disentangler]]

    @classmethod
    def of(cls, found: Sequence[Preparation], homes: Sequence[int], distances: Distances) -> _Offer:
        return cls(homes, [(old, new) for old in found if (new := _cheaper(old, homes, distances))])

    @property
    def cost(self) -> float:
        return sum(new.cost for _, new in self.renewed) if self.renewed else math.inf

    def proposal(self, planner: Planner) -> Proposal:
        made = [
            Replacement(old.path, tuple(old.positions), new.gates, new.phase()) for old, new in self.renewed
        ]
        return _proposal(planner, "stabilisers", made)._replace(start=np.array(self.homes))


def _cheaper(old: Preparation, homes: Sequence[int], distances: Distances) -> Disentangler | None:
    """A new preparation, if it needs fewer gates between QPUs and that pays for its local ones."""
    hops = (hop for position in old.positions for hop in pairwise(old.ops[position].qubits))
    if not (as_placed := sum(distances[homes[first]][homes[second]] for first, second in hops)):
        return None
    new = Disentangler(old.product, homes, distances)
    try:
        new.run()
    except TooLargeError:
        return None
    return new if new.cost + price_of(max(new.local_cx - old.product.local_cx, 0)) < as_placed else None


def _unrolled(planner: Planner) -> Scope:
    """A gate is judged whole: opened, it can entangle on the way what it leaves apart in the end."""
    return planner.workspace.unrolled(WHOLE_GATES)


def _proposal(planner: Planner, reason: Reason, replacements: Sequence[Replacement]) -> Proposal:
    return Proposal(Simplification(reason, WHOLE_GATES, fingerprint(_unrolled(planner)), tuple(replacements)))


def _quick_cost(planner: Planner) -> float:
    return min((item.cost for item in as_written(planner.quick(), [])), default=0)
