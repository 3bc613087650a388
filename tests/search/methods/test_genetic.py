"""ODQC-MHA and its partitioners."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from checks import assert_equivalent, distributed
from qiskit import QuantumCircuit

from qiskit_odqc import DistributionError, GeneticOptions, Network, distribute
from qiskit_odqc.experiments.families import random_cx, reversible
from qiskit_odqc.search.methods.genetic import operators
from qiskit_odqc.search.methods.genetic.matching import build_matcher, chain_blocks

SHORT = GeneticOptions(population=12, generations=8)


@pytest.mark.parametrize("partitioner", ["kway", "kl", "gpa"])
@pytest.mark.parametrize("capacities", [[5, 5], [7, 3], [4, 3, 3], [6, 4, 2, 5]])
def test_the_best_fitness_is_the_circuits_pair_count(partitioner, capacities):
    options = {"partitioner": partitioner, "protocols": "basic"}
    circuit = reversible(10, 300)
    result = distributed(circuit, capacities, genetic=SHORT, **options)
    assert result.plan.method == "ga" and len(result.plan.history) == 9
    assert result.plan.static_pairs == distributed(circuit, capacities, method="static", **options).bell_pairs
    assert result.bell_pairs == min(*result.plan.history, result.plan.static_pairs)


def test_evolution_improves_on_the_first_generation_and_on_one_block():
    plan = distributed(reversible(12, 1500), [6, 6], method="ga", protocols="basic").plan
    assert plan.bell_pairs < plan.history[0] and plan.bell_pairs < 0.8 * plan.static_pairs


def test_the_other_protocols_help_the_genetic_algorithm():
    circuit = reversible(8, 200)
    assert assert_equivalent(circuit, [4, 4], genetic=SHORT).bell_pairs < (
        distributed(circuit, [4, 4], genetic=SHORT, protocols="basic").bell_pairs
    )


@pytest.mark.parametrize("blocks", [1, 2, 500])
def test_any_number_of_blocks_is_no_worse_than_one(blocks):
    genetic = GeneticOptions(blocks=blocks, population=4, generations=2)
    plan = distributed(random_cx(6, 30), [3, 3], genetic=genetic, protocols="basic").plan
    assert plan.bell_pairs <= plan.static_pairs


@pytest.mark.parametrize(
    "change",
    [
        {"blocks": 7},
        {"population": 9},
        {"crossover_rate": 0.0},
        {"mutation_rate": 0.1},
        {"mutation_step": 17},
        {"removal_rate": 1.0},
        {"tournament_size": 1},
    ],
)
def test_each_parameter_changes_the_run(change):
    def history(**options):
        genetic = GeneticOptions(**{"population": 12, "generations": 8} | options)
        return distribute(random_cx(8, 400), [4, 4], genetic=genetic, protocols="basic").plan.history

    assert history(**change) != history()


def test_the_global_random_state_is_untouched():
    before = random.getstate(), np.random.get_state()[1].tolist()
    distribute(random_cx(6, 50), [3, 3], genetic=SHORT)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_operators_keep_the_sum_and_the_sign():
    rng = random.Random(0)
    for _ in range(300):
        layers, blocks = rng.randint(1, 40), rng.randint(1, 12)
        depths = operators.random_genotype(layers, blocks, rng)
        depths, _ = operators.cross(depths, operators.random_genotype(layers, blocks, rng), rng)
        depths = operators.mutate(depths, rng.randint(1, 9), 0.5, rng)
        assert (sum(depths), len(depths)) == (layers, blocks) and min(depths) >= 0
        depths[rng.randrange(blocks)] = rng.randint(0, 60)
        operators.rebalance(depths, layers, rng)
        assert sum(depths) == layers and min(depths) >= 0


@pytest.mark.parametrize("capacities", [[3, 3, 3], [4, 3, 2, 2], [5, 1, 4]])
def test_matching_moves_the_fewest_qubits_and_parts_fit(capacities):
    rng, count = np.random.default_rng(0), len(capacities)
    seats = np.repeat(np.arange(count), capacities)
    for _ in range(40):
        homes, parts = rng.permutation(seats)[:8], rng.permutation(seats)[:8]
        fitting = [
            np.array(order)[parts]
            for order in itertools.permutations(range(count))
            if (np.bincount(np.array(order)[parts], minlength=count) <= capacities).all()
        ]
        chosen, moved = parts[None].astype(np.int8), np.zeros(1, np.int64)
        chain_blocks(build_matcher(np.array(capacities)), homes.copy(), chosen, moved)
        assert moved[0] == (chosen[0] != homes).sum() == min((option != homes).sum() for option in fitting)
        assert any((option == chosen[0]).all() for option in fitting)


def test_gpa_contracts_the_heaviest_edges_without_looking_ahead():
    circuit = QuantumCircuit(4)
    for pair, weight in {(1, 2): 4, (0, 1): 3, (2, 3): 3}.items():
        for _ in range(weight):
            circuit.cx(*pair)
    cuts = {
        name: distribute(circuit, [2, 2], method="static", partitioner=name, protocols="basic").bell_pairs
        for name in ("gpa", "kl", "kway")
    }
    assert cuts == {"gpa": 6, "kl": 4, "kway": 4}


@pytest.mark.parametrize("form", ["list", "dict", "parts"])
def test_a_callable_receives_the_block_graph(form):
    seen = []

    def halves(graph, capacities, seed):
        seen.append((graph, capacities))
        left, right = nx.community.kernighan_lin_bisection(graph, seed=seed)
        as_dict = {qubit: int(qubit in right) for qubit in graph}
        return {"list": list(as_dict.values()), "dict": as_dict, "parts": (left, right)}[form]

    result = assert_equivalent(random_cx(6, 40), [3, 3], partitioner=halves, genetic=SHORT, protocols="basic")
    graph, capacities = seen[0]
    assert (list(graph), graph.size("weight"), capacities) == (list(range(6)), 40, [3, 3])
    assert result.plan.method == "ga" and len(seen) > 10


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([0, 0, 0, 1], "3 qubits on QPU 0, which holds 2"),
        ([0, 1], "has 2 entries"),
        ([0, 1, 2, 1], "qubit 2 on QPU 2"),
        ([0, 1, 0.5, 1], "qubit 2 on QPU 0.5"),
        ([{0, 1}, {1, 2}], "each of qubits 0 to 3 once"),
        (None, "must give each qubit's QPU"),
    ],
)
def test_a_callables_answer_is_checked(answer, message):
    with pytest.raises(DistributionError, match=message):
        distribute(random_cx(4, 9), Network([2, 2]), partitioner=lambda *_: answer)


@pytest.mark.parametrize(
    "bad", [{"blocks": 0}, {"population": None}, {"mutation_rate": 2}, {"generations": 1.5}]
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(DistributionError, match=next(iter(bad))):
        GeneticOptions(**bad)
