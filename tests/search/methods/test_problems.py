"""Rebirth, conjunctions and classical operands, on problems written by hand."""

import itertools
import random

import pytest
from problems import Gate, meet, planned, reset

from qiskit_odqc import Network
from qiskit_odqc.search.problem.outcome import REBORN, SPREAD

METHODS = ["auto", "static", "ga"]


def line(capacities, communication=2):
    return Network(capacities, communication, links=list(itertools.pairwise(range(len(capacities)))))


def kinds(choice):
    return choice.best.events[:, 0].tolist()


@pytest.mark.parametrize("effort", range(3))
@pytest.mark.parametrize("communication", [1, 2])
def test_an_ancilla_that_is_reset_serves_two_groups_for_no_pair(communication, effort):
    gates = []
    for group in [range(6), range(6, 12)] * 3:
        gates += [meet(*pair) for pair in itertools.pairwise(group)]
        gates += [*(meet(qubit, 12) for qubit in group), reset(12)]
    pairs, choice = planned(13, gates, Network([7, 7], communication), effort=effort)
    assert pairs == 0
    assert kinds(choice).count(REBORN) == 5


@pytest.mark.parametrize("classical", [Gate((0, 4), 1), Gate((4, 0), 1)])
def test_a_rebirth_comes_before_a_gate_that_needs_no_meeting(classical):
    gates = [meet(0, 1), meet(2, 3), meet(3, 4), reset(4), classical, meet(4, 1), meet(0, 4)]
    assert planned(5, gates, Network([3, 3]), effort=0)[0] == 0


def test_two_qubits_that_are_reset_trade_places_on_full_qpus():
    gates = [meet(0, 1), meet(2, 3), reset(1), reset(3), meet(0, 3), meet(2, 1)]
    assert planned(4, gates, Network([2, 2]), pinned=[0, 0, 1, 1])[0] == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("effort", [0, 1])
@pytest.mark.parametrize(("width", "controls", "capacity"), [(16, 8, 5), (24, 23, 7)])
def test_a_conjunction_costs_one_pair_for_each_further_qpu(width, controls, capacity, effort, method):
    gate = meet(*random.Random(0).sample(range(width), width), controls=controls)
    for network in (Network([capacity] * 4), line([capacity] * 4)):
        pairs, choice = planned(width, [gate], network, method, effort)
        assert pairs == 3
        assert SPREAD in kinds(choice)


def test_a_lone_operand_joins_the_others_of_a_repeated_conjunction():
    gates = [meet(*range(7), controls=6)] * 5
    assert planned(7, gates, Network([4, 4, 4]), pinned=[0, 0, 0, 1, 1, 1, 2])[0] == 6


@pytest.mark.parametrize("method", METHODS)
def test_classical_operands_need_not_meet(method):
    gates = [Gate((0, 1, 2, 3), 1), Gate((3, 2, 1, 0), 2), Gate((1, 0, 2), 2), Gate((2, 0), 1)]
    assert planned(4, gates, Network([2, 2]), method)[0] == 0
    assert planned(4, gates[:1], Network([1] * 4), method)[0] == 0


@pytest.mark.parametrize("seed", range(30))
def test_random_problems_keep_the_limits(seed):
    rng = random.Random(seed)
    communication = rng.choice([1, 2, 2, None])
    network = rng.choice([Network, line])([3, 2, 3], communication)
    width, gates = rng.choice([7, 8]), []
    for _ in range(30):
        wires = tuple(rng.sample(range(width), width))
        choices = [reset(wires[0]), meet(*wires[:2]), Gate(wires[:5], rng.randint(1, 3))]
        if communication != 1:
            size = rng.randint(3, width)
            choices.append(meet(*wires[:size], controls=rng.randint(1, size - 1)))
        gates.append(rng.choice(choices))
    pairs, choice = planned(width, gates, network, METHODS[seed % 3], seed % 2)
    assert pairs * 16 == choice.best.cost
