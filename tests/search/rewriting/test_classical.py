"""A qubit whose value is classical is copied by a bit, and one that is reset moves for nothing."""

import numpy as np
import pytest
from checks import assert_same_branches, distributed
from generators import LINKABLE, add_gates
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from rewritten import REWRITTEN

from qiskit_odqc import Network
from qiskit_odqc.experiments.library import measured_qft, reused_ancilla

APART = {"initial_placement": [0, 1]}


def two_qubits(*names):
    circuit = QuantumCircuit(2, 1)
    for name in names:
        getattr(circuit, name)(*{"cx": (0, 1), "measure": (0, 0), "barrier": ()}.get(name, (0,)))
    return circuit


@pytest.mark.parametrize(
    "names",
    ["measure cx", "cx measure", "reset cx", "reset x cx", "cx t x cx barrier measure", "measure barrier cx"],
)
def test_a_classical_control_needs_no_pair(names):
    circuit = two_qubits(*names.split())
    assert assert_same_branches(circuit, [1, 1], **APART).bell_pairs == 0
    assert distributed(circuit, [1, 1], rewrite=False, **APART).bell_pairs == 1


@pytest.mark.parametrize("names", ["cx h measure", "measure h cx", "reset h cx"])
def test_a_control_that_is_measured_on_another_axis_needs_one(names):
    assert assert_same_branches(two_qubits(*names.split()), [1, 1], **APART).bell_pairs == 1


def test_a_target_that_is_measured_in_x_needs_no_pair():
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    circuit.h(1)
    circuit.measure(1, 0)
    assert assert_same_branches(circuit, [1, 1]).bell_pairs == 0


@pytest.mark.parametrize("name", ["measured QFT", "measured controls", "rebirth"])
def test_outcomes_and_the_states_after_them_stay(name):
    build, sizes, options = REWRITTEN[name]
    result = assert_same_branches(build(), sizes, **options)
    assert result.bell_pairs < result.plan.pairs_as_written


@pytest.mark.parametrize("network", [Network([8] * 4), Network.line([8] * 4, 1)], ids=["all", "line"])
def test_a_wide_measured_qft_is_free(network):
    assert distributed(measured_qft(32), network).bell_pairs == 0


@pytest.mark.parametrize("qubits", [9, 17])
def test_a_reset_ancilla_is_reborn_where_it_is_needed(qubits):
    result = distributed(reused_ancilla(qubits), [qubits // 2 + 1] * 2)
    assert result.bell_pairs == 0
    assert "rebirths" in result.to_dict()["rewritten"]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([[2, 2], [1, 2, 2], [2, 3]]))
def test_measurements_and_resets_anywhere(seed, sizes):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4, 3)
    for clbit in range(3):
        add_gates(circuit, 4, rng, LINKABLE)
        circuit.measure(int(rng.integers(4)), clbit)
        rng.choice([circuit.reset, circuit.barrier, circuit.x])(int(rng.integers(4)))
    assert_same_branches(circuit, Network.line(sizes))
