"""Simulates all the shots of a circuit together, if it has no noise but that of its pairs.

Aer runs a dynamic circuit once for each shot. Here a *branch* is one state vector with all the shots that are
in it. A measurement parts a branch in two, and takes its qubit out of the vector. Branches are joined again
when their states are seen to be equal, as they are after the corrections of a teleportation. Nothing is
assumed of the circuit: after a wrong correction they would simply stay apart. With noisy pairs a
branch holds a mixed state, so that the errors do not part the shots.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import mixed
from .steps import Step, Unsupported

_MOST_AMPLITUDES = 2**25  # held in branches that advance together
_WORK_OF_A_STEP = 2**12  # on one branch, however small: as much as on this many amplitudes
_SAME_STATE = 1e-12  # the infidelity that rounding can cause


@dataclass(slots=True)
class _Branch:
    shots: np.ndarray
    state: np.ndarray  # an axis for each of `wires`
    wires: list[int]
    ones: int = 0  # a mask of the other wires that are in |1> and not in |0>
    bits: int = 0  # a mask of the classical bits that are 1, right for those that may yet be read
    resumes: int = 0  # the first step that it does not skip

    @property
    def is_mixed(self) -> bool:
        return self.state.dtype.kind == "f"


def sample_together(
    steps: Sequence[Step],
    num_clbits: int,
    shots: int,
    seed: int,
    report: Callable[[float], object] | None,
    noisy: bool = False,
    most_work: float = math.inf,
) -> list[int]:
    """The classical bits of each shot, as a number. Raises `Unsupported` after `most_work` amplitudes."""
    rng, record = np.random.default_rng(seed), np.zeros((shots, num_clbits), bool)
    waiting = [(0, [_Branch(np.arange(shots), np.ones((), float if noisy else complex), [])])]
    work = 0
    while waiting:
        start, branches = waiting.pop()
        for index in range(start, len(steps)):
            held = sum(branch.state.size for branch in branches)
            if (work := work + held + _WORK_OF_A_STEP * len(branches)) > most_work:
                raise Unsupported
            if len(branches) > 1 and held > _MOST_AMPLITUDES:
                waiting.append((index, branches[1::2]))
                branches = branches[::2]
            branches = _advance(branches, steps, index, rng, record)
            if report is not None:
                report(sum(len(branch.shots) for branch in branches) / len(steps))
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(record, 1, bitorder="little")]


def _advance(
    branches: list[_Branch], steps: Sequence[Step], index: int, rng: np.random.Generator, record: np.ndarray
) -> list[_Branch]:
    step = steps[index]
    skipping = [branch for branch in branches if branch.resumes > index]
    running = [branch for branch in branches if branch.resumes <= index]
    if index and len(running) > 1 and _may_have_met(steps, index, running):
        running = _joined(running, steps[index - 1])
    if step.kind in ("measure", "reset"):
        return skipping + [part for branch in running for part in _collapsed(branch, step, rng, record)]
    for branch in running:
        if step.kind == "gate":
            _apply(branch, step)
        elif step.kind == "swap":
            _swap(branch, *step.wires)
        elif sum((branch.bits >> bit & 1) << k for k, bit in enumerate(step.bits)) != step.value:
            branch.resumes = step.goal
    return skipping + running


def _may_have_met(steps: Sequence[Step], index: int, running: list[_Branch]) -> bool:
    """Gates keep different states different, unless only some branches took them."""
    return steps[index - 1].kind not in ("gate", "swap") or any(branch.resumes == index for branch in running)


def _joined(branches: list[_Branch], last: Step) -> list[_Branch]:
    groups: dict[Hashable, list[_Branch]] = defaultdict(list)
    for branch in branches:
        groups[branch.bits & last.live_bits, branch.ones & last.live_wires, frozenset(branch.wires)].append(
            branch
        )
    return [branch for group in groups.values() for branch in _distinct(group)]


def _distinct(group: list[_Branch]) -> list[_Branch]:
    """Equal states have equal overlaps with any other, so only neighbours in that order are compared."""
    if len(group) == 1:
        return group
    vectors = [branch.state.transpose(np.argsort(branch.wires)).ravel() for branch in group]
    if group[0].is_mixed:
        vectors = [vector / np.linalg.norm(vector) for vector in vectors]
    order = [0, 1]
    if len(group) > 2:
        probe = np.exp(1j * np.arange(group[0].state.size) ** 1.5)
        order = sorted(range(len(group)), key=lambda number: abs(np.vdot(probe, vectors[number])))
    kept = [order[0]]
    for number in order[1:]:
        if abs(np.vdot(vectors[kept[-1]], vectors[number])) > 1 - _SAME_STATE:
            group[kept[-1]].shots = np.concatenate([group[kept[-1]].shots, group[number].shots])
        else:
            kept.append(number)
    # Rounding can change that order between machines, and must not change which shot draws which number.
    for number in kept:
        group[number].shots.sort()
    return sorted((group[number] for number in kept), key=lambda branch: branch.shots[0])


def _collapsed(
    branch: _Branch, step: Step, rng: np.random.Generator, record: np.ndarray
) -> Iterator[_Branch]:
    """The branches after a measurement, or after a reset, which is one whose outcome is thrown away."""
    (wire,), others = step.wires, [other for other in branch.wires if other not in step.wires]
    for value, shots, state in _outcomes(branch, wire, rng):
        ones, bits = _with_bit(branch.ones, wire, value and step.kind == "measure"), branch.bits
        for bit in step.bits:
            record[shots, bit], bits = value, _with_bit(bits, bit, value)
        yield _Branch(shots, state, list(others), ones, bits)


def _outcomes(branch: _Branch, wire: int, rng: np.random.Generator) -> Iterator[tuple[int, np.ndarray, Any]]:
    if wire not in branch.wires:
        yield branch.ones >> wire & 1, branch.shots, branch.state
        return
    axis = branch.wires.index(wire)
    if branch.is_mixed:
        halves, weights = mixed.measured(branch.state, axis)
    else:
        halves = [np.take(branch.state, value, axis) for value in (0, 1)]
        weights = [np.vdot(half, half).real for half in halves]
    drawn = rng.random(len(branch.shots)) * sum(weights) < weights[1]
    for value, shots in enumerate((branch.shots[~drawn], branch.shots[drawn])):
        if len(shots):
            norm = weights[value] if branch.is_mixed else np.sqrt(weights[value])
            yield value, shots, np.asarray(halves[value] / norm)


def _with_bit(mask: int, place: int, value: int) -> int:
    return mask & ~(1 << place) | int(value) << place


def _swap(branch: _Branch, first: int, second: int) -> None:
    other, ones = {first: second, second: first}, branch.ones
    branch.wires = [other.get(wire, wire) for wire in branch.wires]
    branch.ones = _with_bit(_with_bit(ones, first, ones >> second & 1), second, ones >> first & 1)


def _apply(branch: _Branch, step: Step) -> None:
    for wire in step.wires:
        if wire not in branch.wires:
            _include(branch, wire)
    # A view with the controls at 1 and the targets in front, the last first as in Qiskit's matrices.
    front = [*step.wires[: step.controls], *step.wires[step.controls :][::-1]]
    order = front + [wire for wire in branch.wires if wire not in front]
    view = branch.state.transpose([*map(branch.wires.index, order)])[(1,) * step.controls]
    if len(step.matrix) > 2:
        branch.state = (step.matrix @ view.reshape(len(step.matrix), -1)).reshape(view.shape)
        branch.wires = order
        return
    (a, b), (c, d) = step.matrix
    low, high = view[0, ...], view[1, ...]
    if b == c == 0:
        low *= a
        high *= d
    else:
        low[...], high[...] = a * low + b * high, c * low + d * high


def _include(branch: _Branch, wire: int) -> None:
    own = (mixed.BASIS_STATES if branch.is_mixed else np.eye(2))[branch.ones >> wire & 1]
    state = np.multiply.outer(own, branch.state)
    branch.state, branch.wires, branch.ones = state, [wire, *branch.wires], _with_bit(branch.ones, wire, 0)
