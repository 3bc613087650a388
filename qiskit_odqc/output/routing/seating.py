"""Proposals for where the states start, by who meets whom, the couplers' costs and the links' places."""

from __future__ import annotations

import math

import numpy as np

from ...support.compiled import draw, entry_point, inlined, kernel
from .device import Device
from .embedding import embedded_seats
from .lookahead import distance
from .tables import NONE, SWAP, Problem
from .tasks import Tasks

_DECAYS = (0.8, 0.95, 0.6, 1.0)  # for each meeting that a state has had before; one for each proposal in turn
_STEPS_PER_SLOT = 300
_HOT, _COLD = 0.6, 0.02  # shares of a state's mean interaction

INTERACTION = np.dtype([("other", "i4"), ("weight", "f8")], align=True)


def propose_seats(
    problem: Problem, tasks: Tasks, device: Device, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Rows that give each slot's qubit, or NONE."""
    slots = np.array(sorted(tasks.starting.values()), np.int64)
    chips = np.array(tasks.slot_chips)[slots]
    readouts = np.zeros(problem.num_slots)
    readouts[problem.entries["lane"][problem.entries["is_read_out"]]] = 1 / SWAP
    interactions = [_interactions(problem, decay) for decay in _DECAYS[:count]]
    # Link qubits follow the slots, as places that never change.
    places = np.tile(np.r_[np.full(problem.num_slots, NONE), np.arange(len(problem.qubits))], (count, 1))
    for number, row in enumerate(places):
        for chip, usable in enumerate(device.usable):
            row[slots[chips == chip]] = _cluster(device, usable, int((chips == chip).sum()), rng)
        occupants = np.full(len(problem.qubits), NONE)
        occupants[row[slots]] = slots
        stream = rng.integers(1 << 62, size=1)
        _anneal(problem, *interactions[number % len(interactions)], readouts, slots, row, occupants, stream)
    embedded = embedded_seats(tasks, device)
    places[::2, list(embedded)] = list(embedded.values())
    return places[:, : problem.num_slots]


def _cluster(device: Device, usable: list[int], size: int, rng: np.random.Generator) -> np.ndarray:
    """The qubits around a random one, shuffled."""
    qubits = np.array(usable)
    nearest = np.argsort(device.distances[rng.choice(qubits), qubits - device.qubits["chip_start"][qubits]])
    return rng.permutation(qubits[nearest[:size]])


def _interactions(problem: Problem, decay: float) -> tuple[np.ndarray, np.ndarray]:
    """For each slot, those of its first state. A partner that is born later counts as its link qubit."""
    entries, tasks = problem.entries, problem.tasks
    own = entries[(entries["partner"] != NONE) & (entries["birth"] == NONE)]
    partners = entries[own["partner"]]
    others, born = partners["lane"].astype(np.int64), partners["birth"] != NONE
    births = entries[partners["birth"][born]]
    links = problem.links[tasks["first_link"][births["task"]]]
    others[born] = problem.num_slots + np.where(births["leads"], links["near"], links["far"])
    weights = decay ** np.where(born, own["rank"], np.maximum(own["rank"], partners["rank"]))
    width = problem.num_slots + len(problem.qubits)
    keys, inverse = np.unique(own["lane"].astype(np.int64) * width + others, return_inverse=True)
    interactions = np.zeros(len(keys), INTERACTION)
    interactions["other"], interactions["weight"] = keys % width, np.bincount(inverse, weights, len(keys))
    return np.searchsorted(keys // width, np.arange(problem.num_slots + 1)), interactions


@inlined
def _weighted_distance(
    problem: Problem, starts: np.ndarray, interactions: np.ndarray, places: np.ndarray, slot: int
) -> float:
    total = 0.0
    for index in range(starts[slot], starts[slot + 1]):
        if places[interactions[index].other] != NONE:
            gap = distance(problem, places[slot], places[interactions[index].other])
            total += interactions[index].weight * (gap if gap else 2.0)  # on the link qubit it is in the way
    return total


@kernel
def _energy(
    problem: Problem,
    starts: np.ndarray,
    interactions: np.ndarray,
    readouts: np.ndarray,
    places: np.ndarray,
    slot: int,
) -> float:
    if slot == NONE:
        return 0.0
    readout = readouts[slot] * problem.qubits[places[slot]].readout_cost
    return readout + _weighted_distance(problem, starts, interactions, places, slot)


@inlined
def _exchange(places: np.ndarray, occupants: np.ndarray, first: int, second: int) -> None:
    occupants[first], occupants[second] = occupants[second], occupants[first]
    if occupants[first] != NONE:
        places[occupants[first]] = first
    if occupants[second] != NONE:
        places[occupants[second]] = second


@entry_point
def _anneal(
    problem: Problem,
    starts: np.ndarray,
    interactions: np.ndarray,
    readouts: np.ndarray,
    slots: np.ndarray,
    places: np.ndarray,
    occupants: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Move states next to their own place or to a partner's, ever less willing to add distance."""
    steps, mean = _STEPS_PER_SLOT * len(slots), 1e-3
    for index in range(len(interactions)):
        mean += interactions[index].weight / len(slots)
    temperature, cooling = _HOT * mean, math.exp(math.log(_COLD / _HOT) / max(steps, 1))
    for _ in range(steps):
        temperature *= cooling
        slot = slots[draw(stream, len(slots))]
        source = anchor = places[slot]
        if starts[slot] < starts[slot + 1] and draw(stream, 2):
            anchor = places[interactions[starts[slot] + draw(stream, starts[slot + 1] - starts[slot])].other]
        if anchor == NONE or problem.qubits[anchor].first_coupler == problem.qubits[anchor].end_coupler:
            continue
        first, end = problem.qubits[anchor].first_coupler, problem.qubits[anchor].end_coupler
        target = problem.couplers[first + draw(stream, end - first)].neighbour
        other, change = occupants[target], 0.0
        for sign in (-1.0, 1.0):
            change += sign * _energy(problem, starts, interactions, readouts, places, slot)
            change += sign * _energy(problem, starts, interactions, readouts, places, other)
            if sign < 0:
                _exchange(places, occupants, source, target)
        if change > 0 and draw(stream, 1 << 20) >= (1 << 20) * math.exp(-change / temperature):
            _exchange(places, occupants, source, target)
