"""What a strategy works with: a planner for the circuit's forms, and the candidates that it returns."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..circuits.axes import Geometry
from ..circuits.operations import Scope
from ..circuits.unrolling import unroll
from ..model.kinds import Kind
from ..model.settings import Settings
from ..model.steps import Step, transfers_in
from ..model.unrolling import Unrolling
from ..support.errors import DistributionError
from .forms.runs import Form
from .methods.solver import Choice, Solver
from .problem.outcome import Outcome
from .problem.topology import Topology
from .rewriting.cuts import total_cost
from .steps.reads import UnwritableError
from .steps.rewriting_writer import RewritingWriter
from .steps.writer import Writer
from .steps.written_order import in_written_order

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Candidate:
    """A way to run the circuit."""

    form: Form
    choice: Choice
    steps: tuple[Step, ...]
    topology: Topology
    offered: Sequence[Form]  # the forms from which `form` was chosen
    is_spliced: bool = False  # whether regions of the outcome's steps may have been resynthesised
    added_cx: int = 0  # the local gates that those have, over the ones that they replace

    @property
    def outcome(self) -> Outcome:
        return self.choice.best

    @property
    def is_as_written(self) -> bool:
        return not (self.is_spliced or self.form.is_classical or self.form.unrolling.conjunctions)

    @cached_property
    def cost(self) -> int:
        return total_cost(self.steps, self.form.scope.ops, self.topology)

    @property
    def bell_pairs(self) -> int:
        return sum(transfer.bell_pairs for transfer in transfers_in(self.steps))

    @property
    def has_exchange(self) -> bool:
        return any(transfer.kind == Kind.EXCHANGE for transfer in transfers_in(self.steps))


def _write_steps(form: Form, outcome: Outcome) -> tuple[Step, ...]:
    writer = RewritingWriter if form.is_classical or form.unrolling.conjunctions else Writer
    try:
        return writer(form, in_written_order(outcome)).scope(form.scope)
    except UnwritableError:
        return writer(form, outcome).scope(form.scope)


@dataclass(frozen=True)
class Workspace:
    """A circuit, and all that has been worked out about it. Every planner of the circuit shares it."""

    scope: Scope
    solver: Solver
    geometry: Geometry = field(default_factory=Geometry)
    _results: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The result of `compute`, which is called only for a new key."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    def unrolled(self, unrolling: Unrolling) -> Scope:
        return self.once(unrolling, lambda: unroll(self.scope, unrolling))


@dataclass(frozen=True)
class Planner:
    """Plans forms of one circuit, on one set of links and with one set of options."""

    workspace: Workspace
    topology: Topology
    settings: Settings
    pinned: np.ndarray | None
    share: float = 0.0  # of the progress, for each new plan
    tree_effort: int | None = None  # a limit for planning the gates as written on a spanning tree

    def plan(self, forms: Sequence[Form], tree_effort: int | None = None) -> Candidate:
        """The best plan that the method finds for any of the forms."""
        problems = [form.problem for form in forms]
        choice = self.workspace.solver.choose(
            problems, self.topology, self.settings, self.pinned, self.share, tree_effort
        )
        form, outcome = forms[problems.index(choice.best.problem)], choice.best
        steps = self.workspace.once(("steps", outcome), lambda: _write_steps(form, outcome))
        return Candidate(form, choice, steps, self.topology, forms)

    def attempt(self, forms: Sequence[Form]) -> list[Candidate]:
        """The plan, unless the network cannot run these forms or lowering could not follow it."""
        try:
            return [self.plan(forms)] if forms else []
        except (UnwritableError, DistributionError):
            return []

    def quick(self) -> Planner:
        return replace(self, settings=replace(self.settings, effort=0), share=0.0)

    def fixed(self, homes: Sequence[int] | np.ndarray | None) -> Planner:
        """For a quick plan that keeps the qubits at `homes`, or wherever suits them."""
        settings = Settings(method="static", effort=0, seed=self.settings.seed)
        return Planner(self.workspace, self.topology, settings, None if homes is None else np.array(homes))

    def and_lesser(self) -> Iterator[Planner]:
        """Itself, then with each lower effort that rewrites, and at the lowest with fewer links."""
        yield self
        lesser = replace(self, share=0.0)
        for effort in reversed(range(self.settings.effort)):
            if (settings := replace(self.settings, effort=effort)).rewrites:
                yield (lesser := replace(lesser, settings=settings))
        if (tree := self.topology.spanning_tree) is not None:
            yield replace(lesser, topology=tree)
