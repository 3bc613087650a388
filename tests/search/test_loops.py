"""Counting and planning the pairs that a shot spends."""

from contextlib import ExitStack
from itertools import pairwise

import pytest
from by_hand import through_qpy
from checks import distributed
from qiskit import QuantumCircuit

from qiskit_odqc import Distribution, Network, Plan, distribute

APART = {"initial_placement": [0, 1], "method": "static"}


@pytest.mark.parametrize(("outer", "expected"), [(range(10), 1 + 10 * 5), ([4, 4, 7], 1 + 3 * 5), ([], 1)])
def test_a_shot_counts_the_rounds_of_each_for_loop(outer, expected):
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    with circuit.for_loop(outer):
        with circuit.for_loop(range(0, 8, 2)):
            circuit.cx(0, 1)
        with circuit.while_loop((0, 1)):
            circuit.cx(0, 1)
    result = distribute(circuit, [1, 1], **APART)
    for counted in (result, Distribution.from_annotated(through_qpy(result.annotated))):
        assert (counted.bell_pairs, counted.pairs_per_shot) == (3, expected)
        assert counted.to_dict()["pairs_per_shot"] == expected
        assert f"Pairs per shot {expected}" in " ".join(str(counted).split())


def test_the_pairs_of_a_shot_are_shown_only_where_they_differ():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    result = distribute(circuit, [1, 1], **APART)
    assert result.pairs_per_shot == 1
    assert "per shot" not in str(result) and "pairs_per_shot" not in result.to_dict()


def entangle(circuit, *chains):
    """The rotations let no copy serve two gates."""
    for pair in (pair for chain in chains for pair in pairwise(chain)):
        circuit.cz(*pair)
        circuit.u(1, 2, 3, pair)


def with_a_loop(*loops, breaks=False):
    """Qubits 0 and 3 belong to two busy halves, but meet in the loop."""
    circuit = QuantumCircuit(6, 1)
    halves = [[0, 1, 2, 0], [3, 4, 5, 3]] * 4
    entangle(circuit, *halves)
    with ExitStack() as stack:
        for rounds in loops:
            stack.enter_context(circuit.for_loop(range(rounds)) if rounds else circuit.while_loop((0, 1)))
        entangle(circuit, [0, 3])
        if breaks:
            with circuit.if_test((0, 1)):
                circuit.break_loop()
    entangle(circuit, *halves)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "network", "spent"),
    [
        (with_a_loop(1000), Network([4, 4]), (2, 2)),
        (with_a_loop(2, 2), Network([4, 4]), (2, 2)),
        (with_a_loop(10**6, 10**6), Network([4, 4]), (2, 2)),
        (with_a_loop(1000, breaks=True), Network([4, 4]), (2, 2)),
        (with_a_loop(None), Network([4, 4]), (2, 2)),
        (with_a_loop(1), Network([4, 4]), (1, 1)),
        (with_a_loop(1000), Network([3, 3]), (4, 4)),
        (with_a_loop(3), Network([3, 3]), (1, 3)),
        (with_a_loop(1000), Network([4, 4, 6], [2, 2, 0]), (2, 2)),
    ],
    ids=["long", "nested", "huge", "break", "while", "once", "full", "not worth a trade", "disconnected"],
)
def test_qubits_gather_for_a_loop_where_that_pays(circuit, network, spent):
    result = distributed(circuit, network, effort=1, initial_placement=[0, 0, 0, 1, 1, 1])
    assert (result.bell_pairs, result.pairs_per_shot) == spent
    assert result.executable.count_ops().keys() & {"for_loop", "while_loop"}


def test_the_baseline_of_a_loop_is_per_shot():
    result = distribute(with_a_loop(1000), [4, 4], effort=0, initial_placement=[0, 0, 0, 1, 1, 1])
    assert (result.plan.static_pairs, result.to_dict()["static_pairs_per_shot"]) == (1, 1000)
    assert Plan.from_json(result.plan.to_json()).static_pairs_per_shot == 1000
    assert "1,000 per shot (100% saved)" in str(result)


def test_one_placement_keeps_a_long_loop_together():
    assert distributed(with_a_loop(1000), [4, 4], method="static", effort=1).pairs_per_shot == 16


def test_two_loops_each_get_a_placement_of_their_own():
    circuit, rows = QuantumCircuit(9), [[0, 4, 8], [1, 5, 6], [2, 3, 7]]
    for chains in (rows, zip(*rows, strict=True)):
        with circuit.for_loop(range(100)):
            entangle(circuit, *chains)
    assert distributed(circuit, [3, 3, 3], effort=1).pairs_per_shot == 6
