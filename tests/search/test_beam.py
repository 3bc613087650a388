"""The default planner's quality and determinism."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest
from checks import assert_equivalent, distributed
from generators import LINKABLE, even_split, random_gates
from qiskit import QuantumCircuit

from qiskit_odqc import Network, distribute
from qiskit_odqc.experiments import families
from qiskit_odqc.search.methods import job
from qiskit_odqc.search.problem import workers


def cx_pairs(circuit):
    return [tuple(circuit.find_bit(qubit).index for qubit in item.qubits) for item in circuit.data]


def placements(qubits, capacities):
    every = np.array(list(itertools.product(range(len(capacities)), repeat=qubits)))
    return every[np.all([(every == qpu).sum(axis=1) <= size for qpu, size in enumerate(capacities)], axis=0)]


def optimum_with_moves(circuit, capacities):
    """The least cost over every placement before every gate and every valid order of the gates."""
    homes, gates = placements(circuit.num_qubits, capacities), cx_pairs(circuit)
    moves = (homes[:, None] != homes).sum(axis=2)
    costs = {frozenset(): np.zeros(len(homes), int)}
    for _ in gates:
        following = {}
        for done, cost in costs.items():
            moved = (cost[:, None] + moves).min(axis=0)
            for index, (a, b) in enumerate(gates):
                if index not in done and all(i in done or not {a, b} & set(gates[i]) for i in range(index)):
                    after = moved + (homes[:, a] != homes[:, b])
                    following[done | {index}] = np.minimum(following.get(done | {index}, after), after)
        costs = following
    return next(iter(costs.values())).min()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("capacities", [[2, 2], [3, 3], [4, 2], [2, 2, 2]])
def test_auto_finds_the_optimum_of_the_published_accounting(capacities, seed):
    circuit = families.random_cx(sum(capacities) - seed % 2, 14, seed)
    result = distributed(circuit, capacities, protocols="basic", effort=2)
    assert result.bell_pairs == optimum_with_moves(circuit, capacities)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("capacities", [[4, 4], [5, 3], [3, 3, 3]])
def test_static_finds_the_least_cut(capacities, seed):
    circuit = families.random_cx(8, 60, seed)
    homes = placements(8, capacities)
    least = sum(homes[:, a] != homes[:, b] for a, b in cx_pairs(circuit)).min()
    assert distributed(circuit, capacities, method="static", protocols="basic").bell_pairs == least


@pytest.mark.parametrize("seed", range(4))
def test_copies_reach_the_least_cover_of_commuting_gates(seed):
    """On two full QPUs the optimum is the fewest qubits that touch every cut edge."""
    edges = random.Random(seed).sample(list(itertools.combinations(range(8), 2)), 15)
    circuit = QuantumCircuit(8)
    for edge in edges:
        circuit.cz(*edge)
    covers = np.array(list(itertools.product([False, True], repeat=8)))
    least = min(
        covers[np.all([covers[:, a] | covers[:, b] for a, b in edges if homes[a] != homes[b]], axis=0)]
        .sum(1)
        .min()
        for homes in placements(8, [4, 4])
    )
    assert distributed(circuit, [4, 4], method="static", effort=2).bell_pairs == least
    assert distributed(circuit, [4, 4], effort=2).bell_pairs <= least


@pytest.mark.parametrize("effort", range(3))
@pytest.mark.parametrize("protocols", ["all", "basic"])
def test_auto_is_never_worse_than_static(effort, protocols):
    circuit, options = random_gates(9, 80, effort, LINKABLE), {"effort": effort, "protocols": protocols}
    static, auto = (
        distributed(circuit, [3, 3, 3], method=method, **options) for method in ("static", "auto")
    )
    assert auto.bell_pairs <= static.bell_pairs == auto.plan.static_pairs
    assert not {"teleport", "settle"} & {transfer.kind for transfer in static.plan.transfers}


def test_the_highest_effort_gives_a_right_circuit():
    assert_equivalent(random_gates(5, 15, 0, LINKABLE), [3, 2], effort=3)


def test_full_qpus_exchange_qubits():
    circuit = QuantumCircuit(4)
    for pairs in ([(0, 1), (2, 3)], [(0, 2), (1, 3)]):
        for a, b in pairs * 4:
            circuit.cx(a, b)
            circuit.h(a)
    result = assert_equivalent(circuit, [2, 2], protocols="basic")
    assert [transfer.kind for transfer in result.plan.transfers] == ["teleport", "teleport"]


def test_a_gate_can_run_on_a_third_qpu():
    circuit = QuantumCircuit(6)
    for pair in itertools.combinations(range(6), 2):
        circuit.cp(0.5, *pair)
    result = assert_equivalent(circuit, Network([2, 2, 2], None))
    assert result.bell_pairs == 4


def test_a_qubit_can_stay_where_its_copy_is():
    circuit = families.qft(12)
    result = distributed(families.reversible(12, 600).compose(circuit), [7, 7])
    assert "settle" in {transfer.kind for transfer in result.plan.transfers}


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_cores_and_threads_do_not_change_the_result(method, monkeypatch):
    def plan(seed):
        circuit = random_gates(10, 90, seed, LINKABLE)
        return distribute(circuit, even_split(10, 3), method=method, seed=seed, effort=1).plan

    monkeypatch.setattr(workers, "_usable_cores", lambda: 1)
    serial = [plan(seed) for seed in range(3)]
    monkeypatch.setattr(workers, "_usable_cores", lambda: 4)
    monkeypatch.setattr(job, "_FEWEST_GATES_FOR_THREADS", 0)
    monkeypatch.setattr(workers, "ThreadPoolExecutor", pools := Mock(wraps=ThreadPoolExecutor))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(plan, range(3))) == serial
    assert pools.called


@pytest.mark.parametrize("method", ["auto", "ga", "static"])
def test_the_initial_placement_is_kept(method):
    placement = [1, 0, 1, 0, 2, 2]
    circuit = random_gates(6, 40, 1, LINKABLE)
    assert (
        list(assert_equivalent(circuit, [2, 2, 2], method=method, initial_placement=placement).plan.placement)
        == placement
    )
