"""Gathering along trees: about one pair for each qubit or rotation and each link, on any network."""

import networkx as nx
import numpy as np
import pytest
from checks import assert_equivalent, distributed
from generators import random_gates
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_odqc import Network
from qiskit_odqc.experiments.library import clifford
from qiskit_odqc.search.problem.topology import Topology
from qiskit_odqc.search.rewriting.pauli.frame import Frame, Hardware
from qiskit_odqc.search.rewriting.pauli.reaching import couple_remotely
from qiskit_odqc.search.rewriting.pauli.tableau import Y

QUICK = {"effort": 0, "rewrite": True}
WITH_T = ["cx"] * 5 + ["h", "h", "s", "s", "t"]


@pytest.mark.parametrize(
    "network",
    [
        Network.line([3] * 6, 1),
        Network.star([3] * 6, 1),
        Network.grid(2, 3, 3, 1),
        Network([3] * 6, 1),
        Network([3] * 6, [1, 2, 1, 1, 2, 1], links=nx.random_labeled_tree(6, seed=2)),
    ],
    ids=["line", "star", "grid", "all", "tree"],
)
def test_a_dense_clifford_takes_a_pair_for_each_qubit_and_link(network):
    assert distributed(clifford(18), network, **QUICK).bell_pairs <= 18 * 5


def test_two_ends_share_their_pairs_where_copies_can_be_kept():
    assert distributed(clifford(24), Network.line([4] * 6, 2), **QUICK).bell_pairs <= 0.85 * 24 * 5


def test_a_rotation_takes_at_most_about_a_pair_for_each_link():
    circuit = random_gates(16, 400, 0, WITH_T)
    result = distributed(circuit, Network.line([4] * 4, 1), **QUICK)
    assert result.bell_pairs <= (16 + circuit.count_ops()["t"]) * 3 < result.plan.pairs_as_written


def test_idle_qubits_carry_a_region_across_full_qpus():
    circuit = QuantumCircuit(12).compose(clifford(8), [0, 1, 2, 3, 8, 9, 10, 11])
    homes = [qubit // 2 for qubit in range(12)]
    assert (
        distributed(circuit, Network.line([2] * 6, 1), initial_placement=homes, **QUICK).bell_pairs <= 12 * 5
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_unitary_stays_on_random_trees(seed):
    circuit = random_gates(6, 100, seed, WITH_T)
    sizes = np.random.default_rng(seed).permutation([1, 1, 1, 1, 2]).tolist()
    result = distributed(circuit, Network(sizes, 1, links=nx.random_labeled_tree(5, seed=seed)), **QUICK)
    assert result.plan.pairs_as_written and Operator(result.annotated) == Operator(circuit)


def test_the_executable_is_right_with_one_communication_qubit():
    assert assert_equivalent(
        random_gates(4, 60, 1, WITH_T), Network.line([1] * 4, 1), **QUICK
    ).plan.pairs_as_written


def test_a_gate_across_full_qpus_takes_four_pairs_for_each():
    hardware = Hardware.of(Topology(Network.line([1] * 9, 1)), True)
    found, wanted = (Frame(hardware, range(9), [0] * 9) for _ in range(2))
    assert couple_remotely(found, 0, 8, Y)
    wanted.couple(0, 8, Y)
    assert (found.xs, found.zs, found.copies) == (wanted.xs, wanted.zs, 0)
    assert found.cost == 4 * 7 * hardware.costs[0][1]


def test_a_tree_goes_round_a_qpu_that_it_does_not_need():
    hardware = Hardware.of(Topology(Network.ring([1] * 6)), True)
    assert hardware.tree(0, 0b111101).parents == {5: 0, 4: 5, 3: 4, 2: 3}
    assert Hardware.of(Topology(Network([1] * 3, links=[(0, 1)])), True).tree(0, 0b101) is None
