"""Random circuits on random networks, by every method."""

import pytest
from checks import assert_equivalent, assert_runs_alike, assert_same_outcomes, distributed
from generators import CLIFFORD, LINKABLE, SHAPES, STANDARD, even_split, random_dynamic, random_gates
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator

from qiskit_odqc import GeneticOptions, Link, Network, check, distribute, verify

seeds = st.integers(0, 10**6)
searches = st.fixed_dictionaries(
    {"protocols": st.sampled_from(["all", "all", "basic"]), "effort": st.integers(0, 1), "seed": seeds}
).flatmap(
    lambda shared: st.sampled_from(
        [{}, {}, {"method": "static"}, {"genetic": GeneticOptions(population=6, generations=3)}]
    ).map(lambda own: shared | own)
)


@st.composite
def networks(draw, most_qpus, largest):
    """Any connected shape, with unequal sizes, limits and links."""
    sizes = draw(st.lists(st.integers(1, largest), min_size=2, max_size=most_qpus))
    limits = [draw(st.sampled_from([1, 1, 2, 2, 3, None] if largest > 3 else [1, 2])) for _ in sizes]
    ends = {(draw(st.integers(0, qpu - 1)), qpu) for qpu in range(1, len(sizes))}
    ends |= {(0, qpu) for qpu in range(1, len(sizes)) if draw(st.booleans())}
    return Network(
        sizes, limits, [Link(*pair, fidelity=draw(st.sampled_from([1, 1, 0.97]))) for pair in sorted(ends)]
    )


def width_on(network, spare):
    return max(sum(network.capacities) - spare, 2)


@given(networks(3, 3), st.integers(0, 2), st.sampled_from([LINKABLE, tuple(STANDARD)]), seeds, searches)
def test_small_circuits_do_what_the_original_does(network, spare, names, seed, search):
    circuit = random_gates(min(width_on(network, spare), 7), 25, seed, names)
    result = assert_equivalent(circuit, network, **search)
    assert Operator(result.annotated) == Operator(circuit)


@settings(max_examples=120)
@given(
    networks(7, 5), st.integers(0, 3), st.sampled_from([LINKABLE, CLIFFORD, tuple(STANDARD)]), seeds, searches
)
def test_wider_circuits_replay(network, spare, names, seed, search):
    result = distributed(random_gates(width_on(network, spare), 80, seed, names), network, **search)
    for index in range(len(result.annotated.data)):
        if result.timeline.site_of(index) is not None and index % 7 == 0:
            for qpu, capacity in enumerate(network.capacities):
                assert len(result.timeline.qubits_on(qpu, index)) <= capacity


@settings(max_examples=60)
@given(networks(4, 4), st.integers(0, 2), seeds, searches)
def test_dynamic_circuits_replay(network, spare, seed, search):
    distributed(random_dynamic(width_on(network, spare), 12, seed), network, **search)


@pytest.mark.parametrize("seed", range(10))
def test_dynamic_circuits_keep_their_outcomes(seed):
    assert_same_outcomes(random_dynamic(4, 8, seed), Network([2, 2], 1 + seed % 2))


@pytest.mark.quick
@pytest.mark.parametrize("qpus", [2, 3, 4])
@pytest.mark.parametrize("method", ["static", "ga", "auto"])
def test_gates_of_one_to_four_qubits(qpus, method):
    assert_equivalent(random_gates(6, 30, qpus), Network(even_split(6, qpus)), method=method)


@pytest.mark.parametrize("limit", [1, 2, 3, 4])
@pytest.mark.parametrize("shape", SHAPES)
def test_clifford_circuits_on_each_shape(shape, limit):
    circuit = random_gates(18, 120, limit, CLIFFORD)
    assert verify(circuit, distributed(circuit, SHAPES[shape]([3] * 6, limit)))


TAKEN_NAMES = ["unitary", "cx", "swap", "h", "measure", "barrier", "if_else", "mcx", "bell_pair", "odqc_link"]


@settings(max_examples=20)
@given(st.lists(st.sampled_from(TAKEN_NAMES), min_size=3, max_size=3), seeds, st.integers(0, 1))
def test_gates_named_like_others_keep_their_own_meaning(names, seed, effort):
    circuit, meant = QuantumCircuit(3, 1), QuantumCircuit(3, 1)
    for number, name in enumerate(names):
        width = 1 + (seed + number) % 2
        qubits, gate = [number, (number + 1) % 3][:width], Gate(name, width, [])
        gate.definition = random_gates(width, 3, seed + number, LINKABLE)
        circuit.append(gate, qubits)
        meant.compose(gate.definition, qubits, inplace=True)
        for each in (circuit, meant):
            each.measure(number, 0) if number == 1 else each.cx(number, 1)
    result = distribute(circuit, [2, 1], effort=effort)
    assert check(circuit, result).simulated
    assert_runs_alike(meant, result.executable, result.initial_qubits, result.final_qubits)
