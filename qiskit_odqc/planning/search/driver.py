"""One pass of the search over a whole problem, span by span."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..outcome import FENCE, RAN, SPREAD, Outcome
from ..pace import SLICE, Pace
from ..problem import Problem
from ..topology import UNIT, Topology
from .actions import ACTION, MOST_ACTIONS, Scratch
from .beam import RELEASE, STATUS, WORK_PER_CANDIDATE, WORK_PER_COMING_GATE, Beam, advance, best_path, migrate
from .evictions import EVICTION, Evictions
from .lookahead import COMING_GATE, COMING_RUN, LANE_FRONT, REACH, SIGHT, Window
from .rearranging import rearrangement
from .tables import NONE, build_state, build_tables, record

_FAINTEST_WEIGHT = 0.05
_GATES_SEEN_PER_QUBIT = {False: 4, True: 8}  # without and with sharing
_FIRST_TRAIL = 1 << 16


class Style(NamedTuple):
    """How a pass searches."""

    width: int = 1
    decay: float = 0.7  # each further run of a wire counts this much less
    depth: int = 32
    patience: float = 1e9
    friction: float = 0.02
    evictions: int = 2  # how many to try for each move
    margin: float = 6.0  # in pairs
    frozen: bool = False
    obedient: bool = False  # follow the advice wherever the limits allow


@dataclass(frozen=True)
class Start:
    """Where a pass begins: placement, gate order, and where each gate (by its own number) should run."""

    homes: np.ndarray
    advice: np.ndarray
    order: np.ndarray
    blocks: Mapping[int, np.ndarray] = field(default_factory=dict)  # placements due at places in `order`


@dataclass(frozen=True)
class Found(Outcome):
    """An outcome, with what it took to find it. The `detail` of each gate's event is advice."""

    work: int
    candidates: int

    def as_start(self, backwards: bool = False) -> Start:
        """A start that follows this outcome, or that retraces it from its end."""
        ran = self.events[_is_gate(self.events)]
        advice = np.empty(len(ran), np.int32)
        advice[ran[:, 1]] = ran[:, 4]
        if backwards:
            return Start(self.final_homes, advice, ran[::-1, 1])
        return Start(self.homes, advice, ran[:, 1])


def _is_gate(events: np.ndarray) -> np.ndarray:
    return (events[:, 0] == RAN) | (events[:, 0] == SPREAD)


def search(
    problem: Problem, topology: Topology, start: Start, style: Style, pace: Pace, share: float
) -> Found:
    """Run every gate of `problem`. The pass counts as `share` of the progress."""
    return _Pass(problem.reordered(start.order), topology, start, style, pace, share).run()


class _Pass:
    def __init__(
        self, problem: Problem, topology: Topology, start: Start, style: Style, pace: Pace, share: float
    ) -> None:
        self._problem, self._topology, self._start, self._style = problem, topology, start, style
        self._pace, self._share_per_gate = pace, share / max(problem.num_gates, 1)
        self._tables = build_tables(problem, topology, start.advice[start.order])
        self._state = build_state(problem, topology, start.homes)
        self._homes = self._state.wires["home"][:-1]
        widest = int(problem.meeting.max(initial=1))
        self._scratch = Scratch(
            Evictions(
                np.zeros(style.evictions, EVICTION), np.zeros(topology.num_qpus), float(style.patience)
            ),
            np.empty((widest * topology.num_qpus, 3), np.int64),
        )
        self._window = _build_window(problem, style, self._state.wires["next"])
        self._beam = _build_beam(style, len(self._state.words))
        self._events: list[np.ndarray] = []

    def run(self) -> Found:
        entries: dict[int, np.ndarray] = {}
        due = sorted(self._start.blocks, reverse=True)
        for span in self._problem.spans:
            self._state.control["frozen"] = span.frozen or self._style.frozen
            self._window.sight["homing"] = bool(span.body)
            if span.body:
                self._window.fronts["goal"][:-1] = entries.setdefault(span.body, self._homes.copy())
            while due and due[-1] <= span.stop and not span.body:
                self._run_until(due[-1])
                self._rearrange(self._start.blocks[due.pop()])
            self._run_until(span.stop)
            if span.body and span.closes:
                self._rearrange(entries.pop(span.body))
            self._migrate(RELEASE, NONE, NONE, NONE)
            self._events.append(np.array([[FENCE, 0, 0, 0, 0]], np.int32))
        events = np.concatenate(self._events)
        ran = _is_gate(events)
        events[ran, 1] = self._start.order[events[ran, 1]]
        status, cost = self._beam.status, int(self._state.words[0])
        return Found(
            cost,
            self._start.homes,
            self._homes.copy(),
            events,
            int(status["work"]),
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
            if status["trail"] + self._style.width > len(self._beam.trail):
                self._beam = self._beam._replace(trail=np.resize(self._beam.trail, 2 * len(self._beam.trail)))
            advance(self._tables, state, self._scratch, self._window, self._beam, int(status["work"]) + SLICE)
            self._pace.advance((int(control["cursor"]) - cursor) * self._share_per_gate)
        state.words[:] = before
        control["cursor"], control["pending"], control["site"] = first, 0, NONE
        self._replay(stop)

    def _replay(self, stop: int) -> None:
        control = self._state.control
        path = np.empty(stop - control["cursor"], np.int64)
        chosen = self._beam._replace(trail=self._beam.trail[path[: best_path(self._beam, path)][::-1]])
        chosen.status["trail"] = 0
        while control["cursor"] < stop:
            control["logged"] = 0
            advance(self._tables, self._state, self._scratch, self._window, chosen, 0)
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
        self._pace.advance()


def predict_work_per_state(problem: Problem, greedy: Found) -> float:
    """Predict a wide pass's work for each state in its beam, from a pass of width one."""
    in_sight = min(problem.num_gates / 2, _GATES_SEEN_PER_QUBIT[problem.sharing] * problem.num_qubits, REACH)
    each = WORK_PER_CANDIDATE + 2 * problem.num_qubits + WORK_PER_COMING_GATE * in_sight
    return (greedy.candidates + problem.num_gates / 2) * each + 1


def _runs_in_sight(style: Style) -> int:
    """How many of a wire's coming runs weigh enough to be looked at."""
    return min(math.ceil(math.log(_FAINTEST_WEIGHT) / math.log(style.decay)), style.depth)


def _build_window(problem: Problem, style: Style, lane_starts: np.ndarray) -> Window:
    fronts = np.zeros(len(lane_starts), LANE_FRONT)
    fronts["place"] = lane_starts
    reach, operands = min(REACH, problem.num_gates), len(problem.wire)
    return Window(
        np.empty(reach, COMING_GATE),
        np.empty(operands, np.int32),
        np.empty(operands, COMING_RUN),
        fronts,
        np.zeros(reach // 64 + 1, np.int64),
        style.decay ** np.arange(_runs_in_sight(style)),
        record(SIGHT, depth=style.depth, patience=style.patience, friction=style.friction),
    )


def _build_beam(style: Style, words: int) -> Beam:
    return Beam(
        np.empty((2, style.width, words), np.int64),
        np.empty((2, style.width), np.int64),
        np.zeros(style.width),
        np.empty(style.width, np.int64),
        np.empty(style.width, np.int64),
        np.zeros(style.width * MOST_ACTIONS, ACTION),
        np.empty(_FIRST_TRAIL, ACTION),
        record(STATUS, obedient=style.obedient, margin=style.margin * UNIT),
    )
