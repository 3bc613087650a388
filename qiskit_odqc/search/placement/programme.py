"""The cheapest copies and sites for a fixed placement, as an integer programme.

A variable says whether a run has a copy on a QPU. Each gate needs one QPU, its site, on which all its
operands are at home or have a copy. A copy travels along the shortest path from its home and leaves one on
each relay, so it pays for its last link only. Communication qubits are taken to be plenty.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..beam.tables import default_hints
from ..problem.problem import Problem
from ..problem.topology import UNREACHABLE, Topology

_VISIT = 2  # times the price of a copy: there and back
_ROUNDING = 1e-3

Meeting = tuple[int, ...]  # the runs of a gate's operands


class Solution(NamedTuple):
    cost: int
    bound: int  # on the cost of any answer
    hints: np.ndarray  # that name each remote gate's site


def is_complete(problem: Problem, topology: Topology) -> bool:
    """Whether every plan that moves no qubit is one of the programme's answers, or costs more than one.

    It is not if a conjunction can spread, or a cycle offers a second way to a QPU that no link joins.
    """
    has_one_way = topology.uniform or topology.spanning_tree is None
    return has_one_way and not problem.control_counts.any() and UNREACHABLE not in topology.routes["cost"]


class Programme:
    """Runs with one home and the same partners are twins. Some best answer treats twins alike, so they share
    their variables. That shrinks the programme of a Fourier transform from thousands of gates to dozens.
    """

    def __init__(self, problem: Problem, topology: Topology, homes: np.ndarray) -> None:
        self._problem, self._topology = problem, topology
        operands = np.flatnonzero(problem.meets)
        gates, own_homes = problem.gate[operands], homes[problem.wire[operands]]
        is_away = own_homes != homes[problem.wire[problem.starts[gates]]]
        is_remote = np.isin(gates, gates[is_away])
        operands, gates = operands[is_remote], gates[is_remote]
        # An operand that no copy can serve is a run of its own.
        runs = np.where(problem.linkable[operands], problem.run[operands], ~operands).tolist()
        self._homes = dict(zip(runs, own_homes[is_remote].tolist(), strict=True))
        prices = problem.weights[gates] * np.where(problem.linkable[operands], 1, _VISIT)
        weights = dict(zip(runs, prices.tolist(), strict=True))
        meetings: dict[int, Meeting] = defaultdict(tuple)
        for gate, run in zip(gates.tolist(), runs, strict=True):
            meetings[gate] += (run,)
        twins = _first_twins(set(meetings.values()), self._homes)
        self._weights: dict[int, int] = defaultdict(int)
        for run, twin in twins.items():
            self._weights[twin] += weights[run]
        self._gates: dict[Meeting, list[int]] = defaultdict(list)
        for gate, meeting in meetings.items():
            self._gates[tuple(sorted(twins[run] for run in meeting))].append(gate)

    @property
    def size(self) -> int:
        """About its number of variables."""
        return len(self._gates) * self._topology.num_qpus

    def solve(self, most_nodes: int) -> Solution | None:
        """The best answer within that many branch-and-bound nodes, if there is any."""
        model, qpus = _Model(), range(self._topology.num_qpus)
        copies = {run: self._add_copies(model, run) for run in self._weights}
        for meeting in self._gates:
            model.require([(self._add_site(model, meeting, qpu, copies), 1) for qpu in qpus], 1)
        chosen, bound = model.solve(most_nodes)
        if chosen is None:
            return None
        hints = default_hints(self._problem)
        for meeting, gates in self._gates.items():
            homes = [self._homes[run] for run in meeting]
            hints[gates] = ~next(
                qpu
                for qpu in (*homes, *qpus)
                if all(
                    home == qpu or chosen[copies[run][qpu]] for run, home in zip(meeting, homes, strict=True)
                )
            )
        return Solution(int(np.dot(model.costs, chosen)), bound, hints)

    def _add_copies(self, model: _Model, run: int) -> list[int]:
        """The variable for each QPU."""
        home, topology = self._homes[run], self._topology
        variables = [model.variable(is_whole=True) for _ in range(topology.num_qpus)]
        for qpu, cost in enumerate(topology.routes["cost"][home].tolist()):
            if cost == UNREACHABLE:
                model.require([(variables[qpu], -1)], 0)
            elif qpu != home:
                relay = topology.path(home, qpu)[-2]
                model.costs[variables[qpu]] = self._weights[run] * int(topology.routes["cost"][relay, qpu])
                if relay != home:
                    model.require([(variables[relay], 1), (variables[qpu], -1)], 0)
        return variables

    def _add_site(self, model: _Model, meeting: Meeting, qpu: int, copies: dict[int, list[int]]) -> int:
        """A variable that can be positive only if the gate can run on `qpu`."""
        needed = [copies[run][qpu] for run in meeting if self._homes[run] != qpu]
        if len(needed) == 1:
            return needed[0]
        site = model.variable(is_whole=False)
        for copy in needed:
            model.require([(copy, 1), (site, -1)], 0)
        return site


def _first_twins(meetings: set[Meeting], homes: dict[int, int]) -> dict[int, int]:
    partners: dict[int, set[Meeting]] = {run: set() for run in homes}
    for meeting in meetings:
        for run in meeting:
            partners[run].add(tuple(sorted(other for other in meeting if other != run)))
    firsts: dict[tuple[int, frozenset[Meeting]], int] = {}
    return {run: firsts.setdefault((home, frozenset(partners[run])), run) for run, home in homes.items()}


@dataclass
class _Model:
    """Variables between 0 and 1, and sums of them that have lower bounds."""

    costs: list[int] = field(default_factory=list)
    whole: list[bool] = field(default_factory=list)
    terms: list[tuple[int, int, int]] = field(default_factory=list)  # row, variable and factor
    bounds: list[int] = field(default_factory=list)

    def variable(self, is_whole: bool) -> int:
        self.costs.append(0)
        self.whole.append(is_whole)
        return len(self.costs) - 1

    def require(self, terms: Sequence[tuple[int, int]], least: int) -> None:
        self.terms += [(len(self.bounds), variable, factor) for variable, factor in terms]
        self.bounds.append(least)

    def solve(self, most_nodes: int) -> tuple[np.ndarray | None, int]:
        """Which variables are 1 in the best answer found, and a lower bound on the cost."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and seldom needed
        from scipy.sparse import coo_matrix

        rows, variables, factors = np.array(self.terms).T
        matrix = coo_matrix((factors, (rows, variables)), (len(self.bounds), len(self.costs)))
        result = milp(
            self.costs,
            integrality=self.whole,
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix, self.bounds),
            options={"node_limit": most_nodes, "mip_rel_gap": 0},
        )
        return (
            (None, 0) if result.x is None else (result.x > 0.5, math.ceil(result.mip_dual_bound - _ROUNDING))
        )
