"""Counting and planning the pairs that a shot spends."""

import pytest
from by_hand import through_qpy
from qiskit import QuantumCircuit

from qiskit_odqc import Distribution, distribute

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
