"""Runs the planner on forms of a circuit, and writes the steps of what it finds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..emission.reads import UnwritableError
from ..emission.rewritten_steps import RewritingWriter
from ..emission.steps import Writer
from ..errors import DistributionError
from ..frontend.runs import Form
from ..plan import Step, Transfer, transfers_in
from ..planning.genetic.options import GeneticOptions
from ..planning.outcome import Outcome
from ..planning.planner import Choice, choose
from ..planning.topology import Topology
from ..planning.workers import Workers
from ..rewriting.cuts import cost_of
from ..rewriting.splicing import price_of
from ..settings import Settings


@dataclass(frozen=True)
class Candidate:
    """A way to run the circuit."""

    form: Form
    choice: Choice
    steps: tuple[Step, ...]
    topology: Topology
    offered: Sequence[Form]  # the forms from which `form` was chosen
    added_cx: int = 0  # the local gates that its regions have, over those that they replace

    @property
    def outcome(self) -> Outcome:
        return self.choice.best.outcome

    @cached_property
    def transfers(self) -> list[Transfer]:
        return transfers_in(self.steps)

    @cached_property
    def cost(self) -> int:
        return sum(cost_of(transfer, self.topology) for transfer in self.transfers)

    @property
    def bell_pairs(self) -> int:
        return sum(transfer.bell_pairs for transfer in self.transfers)

    def pays_for_its_gates(self, baseline: Candidate) -> bool:
        return baseline.cost - self.cost >= price_of(self.added_cx - baseline.added_cx)


@dataclass(frozen=True)
class Planner:
    topology: Topology
    settings: Settings
    pinned: np.ndarray | None
    report: Callable[[float], object] | None

    def quick(self) -> Planner:
        return replace(self, settings=replace(self.settings, effort=0), report=None)

    def lesser(self) -> Planner | None:
        """The one with a step less effort, or at the least effort that rewrites, with fewer links."""
        settings = self.settings
        if settings.effort and (lower := replace(settings, effort=settings.effort - 1)).rewrites:
            return replace(self, settings=lower, report=None)
        tree = self.topology.without_cycles()
        return None if tree is None else replace(self, topology=tree, report=None)

    def fixed(self, homes: Sequence[int] | None) -> Planner:
        """For a quick plan that keeps the qubits at `homes`, or wherever suits them."""
        pinned = None if homes is None else np.array(homes, np.int64)
        return Planner(
            self.topology, Settings(method="static", effort=0, seed=self.settings.seed), pinned, None
        )

    def plan(self, forms: Sequence[Form]) -> Candidate:
        settings = self.settings
        usable, choice = choose(
            [form.problem for form in forms],
            self.topology,
            method=str(settings.method),
            partitioner=settings.partitioner,
            genetic=settings.genetic or GeneticOptions(),
            pinned=self.pinned,
            effort=settings.effort,
            seed=settings.seed or 0,
            workers=Workers(self.report),
        )
        form = forms[usable[choice.best.form]]
        writer = RewritingWriter if form.is_classical or form.unrolling.conjunctions else Writer
        steps = writer(form, choice.best.outcome).scope(form.scope)
        return Candidate(form, choice, steps, self.topology, forms)

    def attempt(self, forms: Sequence[Form]) -> list[Candidate]:
        """The plan, unless the network cannot run these forms or lowering could not follow it."""
        try:
            return [self.plan(forms)] if forms else []
        except (UnwritableError, DistributionError):
            return []
