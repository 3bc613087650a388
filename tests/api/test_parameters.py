"""Circuits with unbound parameters are planned once, and then bound many times."""

import copy
import math

import numpy as np
import pytest
from checks import assert_runs_alike, distributed
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector

from qiskit_odqc import Distribution, Network


def assert_binds(circuit, result, assignments):
    """Both circuits, bound again and again, do what the original does. Nothing is changed by that."""
    before = copy.deepcopy((circuit, result.annotated, result.executable))
    for values in assignments:
        binding = dict(zip(circuit.parameters, values, strict=False))
        bound = circuit.assign_parameters(binding)
        annotated = Distribution.from_annotated(result.annotated.assign_parameters(binding, strict=False))
        for executable in (result.executable.assign_parameters(binding, strict=False), annotated.executable):
            assert_runs_alike(bound, executable, result.initial_qubits, result.final_qubits)
    assert (circuit, result.annotated, result.executable) == before
    assert set(result.executable.parameters) == set(circuit.parameters)


@pytest.mark.parametrize("effort", [0, 2])
def test_two_samples_of_a_rotation_give_it_no_axis(effort):
    angles, circuit = ParameterVector("t", 4), QuantumCircuit(2)
    circuit.cz([0] * 4, [1] * 4)
    for qubit in range(2):
        circuit.rx(angles[2 * qubit], qubit)
        circuit.rz(angles[2 * qubit + 1], qubit)
    circuit.cz([0] * 2, [1] * 2)
    circuit.measure_all()
    result = distributed(circuit, [1, 1], effort=effort)
    assert_binds(circuit, result, [[0] * 4, [0.3, 1.1, -2.0, 0.7]])


@pytest.mark.parametrize("rewrite", [False, True])
def test_binding_inside_a_branch_does_not_stick(rewrite):
    circuit = QuantumCircuit(3, 1)
    circuit.measure(2, 0)
    with circuit.if_test((0, 1)):
        circuit.cx(0, 1)
        circuit.rz(Parameter("t"), 1)
        circuit.cx(0, 1)
    result = distributed(circuit, [1, 2], initial_placement=[0, 1, 1], rewrite=rewrite)
    assert_binds(circuit, result, [[0], [math.pi], [0.4]])


def test_outputs_share_nothing_that_can_be_changed():
    circuit = QuantumCircuit(2, 1, metadata={"notes": ["mine"]})
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.rzz(Parameter("t"), 0, 1)
    result, original = distributed(circuit, [1, 1]), copy.deepcopy(circuit)
    for output in (result.annotated, result.executable):
        assert output.metadata["notes"] == ["mine"] and output.parameters
        output.metadata["notes"].append("changed")
        output.assign_parameters([1.0], inplace=True)
    assert circuit == original and circuit.metadata == original.metadata


def add_repeated_gates(circuit, rng, angles, count):
    """Repeats cancel and merge into blocks, whose axes then depend on the angles alone."""
    for _ in range(count):
        pair, angle = rng.sample(range(circuit.num_qubits), 2), rng.choice(angles)
        name = rng.choice(["cz", "cx", "cz", "rzz", "crx"])
        for _ in range(rng.choice([1, 2, 2, 4])):
            getattr(circuit, name)(*[angle] * (name not in ("cz", "cx")), *pair)
        for qubit in pair:
            for name in rng.sample(["rx", "ry", "rz"], rng.randrange(3)):
                getattr(circuit, name)(rng.choice([1, -1, 2]) * rng.choice(angles), qubit)


@settings(max_examples=25)
@given(st.randoms(use_true_random=True), st.sampled_from([[1, 1], [1, 2], [1, 1, 1]]), st.integers(0, 1))
def test_random_circuits_of_repeated_gates(rng, sizes, effort):
    angles, circuit = list(ParameterVector("t", 3)), QuantumCircuit(sum(sizes), 1)
    add_repeated_gates(circuit, rng, angles, 3)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        add_repeated_gates(circuit, rng, angles, 2)
    result = distributed(circuit, Network.line(sizes), effort=effort)
    assert_binds(circuit, result, [np.zeros(3), np.full(3, math.pi), [rng.uniform(-3, 3) for _ in angles]])


def test_an_angle_whose_parameters_cancel_is_read():
    angle, circuit = Parameter("angle"), QuantumCircuit(2)
    circuit.rzz(angle - angle - 1, 0, 1)
    assert distributed(circuit, [1, 1]).bell_pairs == 1
