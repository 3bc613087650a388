"""One pass of the search over a whole problem, span by span."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..problem.outcome import FENCE, RAN, SPREAD, Outcome
from ..problem.problem import Problem, Span
from ..problem.topology import UNIT, Topology
from ..problem.workers import SLICE, Workers
from .actions import ACTION, MOST_ACTIONS, Scratch
from .beam import RELEASE, STATUS, WORK_PER_CANDIDATE, Beam, advance, migrate, trace_back
from .evictions import EVICTION, Evictions
from .lookahead import build_batch
from .rearranging import rearrangement
from .tables import NONE, State, build_state, build_tables, record
from .window import COMING_GATE, FRONT, MEMBER, REACH, SIGHT, Window

_FAINTEST_WEIGHT = 0.05
_GATES_SEEN_PER_QUBIT = {False: 4, True: 8}  # without and with sharing
_FIRST_TRAIL = 1 << 12
_WORK_PER_PASS, _WORK_PER_GATE = 500_000, 300  # of building the tables and replaying the best path

# Given the span before a loop and the homes at its end, the homes with which to enter the loop.
BeforeLoop = Callable[[Span, np.ndarray], np.ndarray]


class Heuristic(NamedTuple):
    """How a pass searches."""

    width: int = 1
    decay: float = 0.7  # each further run of a wire counts this much less
    weight: float = 0.8  # of the estimate against the cost so far
    lookahead: int = 32
    horizon: float = 1e9
    remote_penalty: float = 0.02
    evictions: int = 2  # how many to try for each move
    margin: float = 6.0  # in pairs
    frozen: bool = False
    follows_hints: bool = False  # follow the hints wherever the limits allow


@dataclass(frozen=True)
class Start:
    """Where a pass begins: placement, gate order, and where each gate (by its own number) should run."""

    homes: np.ndarray
    hints: np.ndarray
    order: np.ndarray
    blocks: Mapping[int, np.ndarray] = field(default_factory=dict)  # placements due at places in `order`
    backwards: bool = False  # `order` is a reversed one, run only to see where the qubits end up

    def digest(self) -> bytes:
        """Equal for equal starts."""
        places = np.array([self.backwards, *self.blocks])
        parts = [self.homes, self.hints, self.order, places, *self.blocks.values()]
        return hashlib.sha256(np.concatenate(parts).data).digest()

    def in_source_order(self) -> Start:
        return replace(self, order=np.arange(len(self.order)))


@dataclass(frozen=True, eq=False)
class Found(Outcome):
    """An outcome, with what it took to find it. The `detail` of each gate's event is hints."""

    work: int
    candidates: int

    def as_start(self) -> Start:
        """A start that follows this outcome."""
        ran = self.events[_is_gate(self.events)]
        hints = np.empty(len(ran), np.int32)
        hints[ran[:, 1]] = ran[:, 4]
        return Start(self.homes, hints, ran[:, 1])

    def retraced(self) -> Start:
        """A start that follows this outcome from its end to its beginning."""
        start = self.as_start()
        return Start(self.final_homes, start.hints, start.order[::-1])


def _is_gate(events: np.ndarray) -> np.ndarray:
    return (events[:, 0] == RAN) | (events[:, 0] == SPREAD)


class Pass:
    """`run` runs every gate of the problem, which counts as `share` of the progress."""

    def __init__(
        self,
        problem: Problem,
        topology: Topology,
        start: Start,
        heuristic: Heuristic,
        workers: Workers,
        share: float,
    ) -> None:
        self._given, problem = problem, problem.reordered(start.order)
        if start.backwards:
            problem = replace(problem, spans=(Span(len(start.order), 0, True, False),))
        self._problem, self._topology, self._start, self._heuristic = problem, topology, start, heuristic
        self._workers, self._share_per_gate = workers, share / max(problem.num_gates, 1)
        self._tables = build_tables(problem, topology, start.hints[start.order])
        self._state = build_state(problem, topology, start.homes)
        self._homes = self._state.wires["home"][:-1]
        widest = int(problem.meeting.max(initial=1))
        self._scratch = Scratch(
            Evictions(
                np.zeros(heuristic.evictions, EVICTION), np.zeros(topology.num_qpus), float(heuristic.horizon)
            ),
            np.empty((widest * topology.num_qpus, 3), np.int64),
        )
        self._window = _build_window(problem, heuristic, self._state.wires["next"])
        self._beam = _build_beam(heuristic, self._state)
        self._batch = build_batch(self._state)
        self._events: list[np.ndarray] = []

    def run(self, before_loop: BeforeLoop) -> Found:
        entries: dict[int, np.ndarray] = {}
        due = sorted(self._start.blocks, reverse=True)
        cost = 0
        for span in self._problem.spans:
            spent = int(self._state.words[0])
            self._state.control["frozen"] = span.frozen or self._heuristic.frozen
            self._window.sight["homing"] = bool(span.body)
            if span.body:
                self._window.fronts["goal"][:-1] = entries.setdefault(span.body, self._homes.copy())
            while due and due[-1] <= span.stop and not span.body:
                self._run_until(due[-1])
                self._rearrange(self._start.blocks[due.pop()])
            self._run_until(span.stop)
            if span.body and span.closes:
                self._rearrange(entries.pop(span.body))
            if span.loop_stop and not self._state.control["frozen"]:
                self._rearrange(before_loop(span, self._homes))
            self._migrate(RELEASE, NONE, NONE, NONE)
            cost += span.weight * (int(self._state.words[0]) - spent)
            self._events.append(np.array([[FENCE, 0, 0, 0, 0]], np.int32))
        events = np.concatenate(self._events)
        ran = _is_gate(events)
        events[ran, 1] = self._start.order[events[ran, 1]]
        status = self._beam.status
        return Found(
            self._given,
            cost,
            self._start.homes,
            self._homes.copy(),
            events,
            self._topology,
            int(status["work"]) + _WORK_PER_PASS + _WORK_PER_GATE * self._problem.num_gates,
            int(status["candidates"]),
        )

    def _run_until(self, stop: int) -> None:
        state, control, status = self._state, self._state.control, self._beam.status
        first, before = int(control["cursor"]), state.words.copy()
        if first >= stop:
            return
        status["size"], status["side"], status["stop"], status["trail"] = 1, 0, stop, 0
        self._beam.pool[0, 0], self._beam.nodes[0, 0] = before, NONE
        control["logged"] = NONE
        while (cursor := int(control["cursor"])) < stop:
            if status["trail"] + self._heuristic.width > len(self._beam.trail):
                self._beam = self._beam._replace(trail=np.resize(self._beam.trail, 2 * len(self._beam.trail)))
            limit = int(status["work"]) + SLICE
            with self._workers.sharing():
                advance(self._tables, state, self._scratch, self._window, self._batch, self._beam, limit)
            self._workers.advance((int(control["cursor"]) - cursor) * self._share_per_gate)
        state.words[:] = before
        control["cursor"], control["pending"], control["site"] = first, 0, NONE
        self._replay(stop)

    def _replay(self, stop: int) -> None:
        control = self._state.control
        path = np.empty(stop - control["cursor"], np.int64)
        trail, best = self._beam.trail, self._beam.nodes[self._beam.status["side"], 0]
        chosen = self._beam._replace(trail=trail[path[: trace_back(trail, best, path)][::-1]])
        chosen.status["trail"] = 0
        while control["cursor"] < stop:
            control["logged"] = 0
            advance(self._tables, self._state, self._scratch, self._window, self._batch, chosen, 0)
            self._keep_log()

    def _rearrange(self, goal: np.ndarray) -> None:
        for step in rearrangement(self._topology, self._homes, goal):
            self._migrate(*step)

    def _migrate(self, kind: int, wire: int, target: int, other: int) -> None:
        self._state.control["logged"] = 0
        migrate(self._tables, self._state, kind, wire, target, other)
        self._keep_log()

    def _keep_log(self) -> None:
        self._events.append(self._state.log[: self._state.control["logged"]].copy())
        self._workers.advance()


def predict_work_per_state(greedy: Found) -> float:
    """Predict a wide pass's work for each state in its beam, from a pass of width one."""
    problem = greedy.problem
    in_sight = min(problem.num_gates / 2, _GATES_SEEN_PER_QUBIT[problem.sharing] * problem.num_qubits, REACH)
    each = WORK_PER_CANDIDATE + 3 * problem.num_qubits + 4 * in_sight
    return (greedy.candidates + problem.num_gates / 2) * each + 1


def _runs_in_sight(heuristic: Heuristic) -> int:
    """How many of a wire's coming runs weigh enough to be looked at."""
    return min(math.ceil(math.log(_FAINTEST_WEIGHT) / math.log(heuristic.decay)), heuristic.lookahead)


def _build_window(problem: Problem, heuristic: Heuristic, wire_starts: np.ndarray) -> Window:
    fronts = np.zeros(len(wire_starts), FRONT)
    fronts["place"], fronts["run"] = wire_starts, NONE
    reach, operands = min(REACH, problem.num_gates), len(problem.wire)
    return Window(
        np.empty(reach, COMING_GATE),
        np.empty(operands, MEMBER),
        np.empty(len(fronts), np.int64),
        fronts,
        np.zeros(reach // 64 + 1, np.int64),
        np.append(heuristic.weight * heuristic.decay ** np.arange(_runs_in_sight(heuristic)), 0.0),
        record(
            SIGHT,
            lookahead=heuristic.lookahead,
            horizon=heuristic.horizon,
            remote_penalty=heuristic.remote_penalty,
        ),
    )


def _build_beam(heuristic: Heuristic, state: State) -> Beam:
    return Beam(
        np.empty((2, heuristic.width, len(state.words)), np.int64),
        np.empty((2, heuristic.width), np.int64),
        np.empty(heuristic.width, np.int64),
        np.zeros(heuristic.width * MOST_ACTIONS, ACTION),
        np.empty(heuristic.width * MOST_ACTIONS, np.int64),
        np.empty(_FIRST_TRAIL, ACTION),
        record(STATUS, follows_hints=heuristic.follows_hints, margin=heuristic.margin * UNIT),
    )
