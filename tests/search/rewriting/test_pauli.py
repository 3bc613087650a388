"""Regions of Clifford gates and Pauli rotations, resynthesised for the network."""

import pytest
from checks import assert_equivalent, assert_same_branches, distributed, instructions
from generators import CLIFFORD, SHAPES, random_gates
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp, random_pauli_list

from qiskit_odqc import Network, Plan, check, distribute
from qiskit_odqc.experiments import library
from qiskit_odqc.experiments.families import quantum_volume, random_cx, rotated_cx
from qiskit_odqc.search.rewriting import splicing

UNITARY = [family for family in library.FAMILIES if not family(6).num_clbits]


def regions(result):
    return result.to_dict()["rewritten"].get("Pauli regions", 0)


def opened(circuit):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False)


def local_cx(result):
    basis = ["cx", "u", "reset", "measure", "if_else"]
    flat = transpile(result.executable, basis_gates=basis, optimization_level=0)
    return sum(item.name == "cx" for item, _ in instructions(flat)) - result.bell_pairs


@pytest.mark.parametrize("family", UNITARY, ids=lambda family: family.__name__)
def test_a_library_circuit_keeps_its_unitary_and_its_phase(family):
    circuit = family(6)
    result = distributed(circuit, [3, 3])
    assert Operator(result.annotated) == Operator(opened(circuit))
    assert_equivalent(opened(circuit), [3, 3])


@pytest.mark.parametrize("build", [library.clifford, library.linear_function, lambda n: random_cx(n, 1500)])
def test_a_clifford_on_two_qpus_meets_the_rank_bound(build):
    circuit = build(14)
    result = distributed(circuit, [8, 8])
    assert result.bell_pairs <= 14
    assert check(circuit, result).regions == 1


def test_layers_of_all_cx_gates_cost_what_lines_of_them_do():
    assert distributed(library.entangled_ansatz(16), [5] * 4, effort=2).bell_pairs <= 9


@pytest.mark.parametrize("family", [library.coupled_cluster, library.hopping, library.random_paulis])
def test_a_saved_pair_buys_at_most_twenty_local_gates(family):
    written, rewritten = (distributed(family(10), [6, 6], rewrite=flag) for flag in (False, True))
    saved = written.bell_pairs - rewritten.bell_pairs
    assert saved > 0 and rewritten.plan.pairs_as_written == written.bell_pairs
    assert local_cx(rewritten) - local_cx(written) <= 20 * saved


def test_where_nothing_is_gained_the_gates_stay_as_written():
    circuit = quantum_volume(8)
    result = distributed(circuit, [5, 5])
    assert result.plan.pairs_as_written is None and not result.to_dict()["rewritten"]
    assert result.executable == distributed(circuit, [5, 5], rewrite=False).executable


@pytest.mark.parametrize(
    "options", [{"effort": 0}, {"method": "static"}, {"method": "ga"}, {"protocols": "basic"}], ids=str
)
def test_the_baselines_rewrite_only_on_request(options):
    circuit = random_cx(6, 150)
    assert not regions(distributed(circuit, [3, 3], **options))
    assert "protocols" in options or regions(distributed(circuit, [3, 3], rewrite=True, **options))


def test_nothing_moves_across_a_barrier():
    first, second = random_cx(6, 120, 1), random_cx(6, 120, 2)
    circuit = first.copy()
    circuit.barrier()
    result = distributed(circuit.compose(second), [3, 3])
    assert regions(result) == 2
    place = next(index for index, item in enumerate(result.annotated.data) if item.name == "barrier")
    assert Operator(
        QuantumCircuit.from_instructions(result.annotated.data[:place], qubits=circuit.qubits)
    ) == (Operator(first))


def test_a_region_in_a_branch():
    circuit = QuantumCircuit(4, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.compose(random_cx(4, 80), inplace=True)
    assert regions(assert_same_branches(circuit, [2, 2])) == 1


def test_unbound_angles_bind_again_and_again():
    hamiltonian = SparsePauliOp(random_pauli_list(6, 14, 3, phase=False), [0.3 * k for k in range(1, 15)])
    circuit = opened(QuantumCircuit(6).compose(PauliEvolutionGate(hamiltonian, Parameter("t"))))
    result = distributed(circuit, [3, 3])
    again = distribute(circuit, plan=Plan.from_json(result.plan.to_json()))
    assert regions(result) and again.executable == result.executable
    for time in (0.0, 0.4, -2.5):
        assert Operator(result.annotated.assign_parameters([time])) == Operator(
            circuit.assign_parameters([time])
        )


@pytest.mark.parametrize("limit", [1, 2, None])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_network(shape, limit):
    result = distributed(random_cx(12, 400), SHAPES[shape]([4] * 4, limit))
    assert regions(result) and check(random_cx(12, 400), result).simulated


@pytest.mark.parametrize("shape", ["line", "star"])
def test_full_qpus_that_cannot_relay_a_pair(shape):
    circuit = random_cx(8, 300)
    assert regions(assert_equivalent(circuit, SHAPES[shape]([2] * 4, 1)))


@pytest.mark.parametrize("family", [library.clifford, library.graph_state, library.reused_ancilla])
def test_more_effort_or_more_links_do_not_cost_more(family):
    circuit, sizes = family(12, 3), [4] * 4
    on_a_line = distribute(circuit, Network.line(sizes), effort=1).bell_pairs
    by_effort = [distribute(circuit, sizes, effort=effort).bell_pairs for effort in range(3)]
    assert by_effort == sorted(by_effort, reverse=True) and by_effort[1] <= 1.1 * on_a_line


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([[3, 3], [2, 2, 2], [1, 3, 3]]), st.integers(1, 2))
def test_cliffords_with_a_few_rotations(seed, sizes, communication_qubits):
    circuit = random_gates(6, 120, seed, [*CLIFFORD, *CLIFFORD, "cx", "cx", "cx", "rz", "rxx", "t"])
    result = assert_equivalent(circuit, Network.line(sizes, communication_qubits))
    assert Operator(result.annotated) == Operator(circuit)


@pytest.mark.parametrize(("build", "is_tried"), [(random_cx, True), (rotated_cx, False)])
def test_a_wide_stretch_is_tried_only_if_it_is_dense_in_ladders(build, is_tried, monkeypatch):
    probed = []
    monkeypatch.setattr(splicing, "_is_promising", lambda *arguments: probed.append(arguments) or False)
    distribute(build(130, 600), [65, 65], effort=0, rewrite=True)
    assert not probed
    distribute(build(130, 1200), [65, 65], effort=0, rewrite=True)
    assert bool(probed) == is_tried
