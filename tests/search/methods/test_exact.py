"""The integer programme for a fixed placement."""

import itertools
import math

import numpy as np
import pytest
from generators import random_gates
from qiskit import QuantumCircuit
from qiskit.synthesis import synth_qft_full

from qiskit_odqc import Network, Plan, check, distribute
from qiskit_odqc.circuits.axes import Geometry
from qiskit_odqc.circuits.operations import Reader
from qiskit_odqc.search.forms.recipes import build_forms, recipes_for
from qiskit_odqc.search.placement.programme import Programme
from qiskit_odqc.search.problem.topology import UNIT, Topology


def by_enumeration(problem, topology, homes):
    """The least cost over all sites of all gates. A run pays once for each link on the ways to its sites."""
    gates = [range(start, start + size) for start, size in zip(problem.starts, problem.meeting, strict=False)]
    costs = []
    for sites in itertools.product(range(topology.num_qpus), repeat=len(gates)):
        copies, visits = {}, 0
        for operands, site, weight in zip(gates, sites, problem.weights, strict=True):
            for operand in operands:
                path = topology.path(homes[problem.wire[operand]], site)
                if problem.linkable[operand]:
                    copies |= {(problem.run[operand], qpu): weight for qpu in path[1:]}
                else:
                    visits += 2 * weight * len(path[1:])
        costs.append(UNIT * (sum(copies.values()) + visits))
    return min(costs)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", [Network, Network.line])
def test_the_programme_agrees_with_enumeration(shape, seed):
    circuit = random_gates(6, 6, seed, ["cz", "cz", "cz", "cx", "ccz", "iswap"])
    with circuit.for_loop(range(3)):
        circuit.cz(0, 2)
    scope = Reader().read(circuit)
    topology, homes = Topology(shape([2, 2, 2], None)), np.arange(6) % 3
    problem = build_forms(scope, recipes_for(scope, topology.room), topology.room, Geometry(), {})[0].problem
    solution = Programme(problem, topology, homes).solve(100)
    assert solution.cost == solution.bound == by_enumeration(problem, topology, homes)


def fourier_adder(bits):
    """Returns the circuit, on shuffled qubits, and the binary place that each qubit stands for."""
    qubits = np.random.default_rng(0).permutation(2 * bits).tolist()
    addend, total, transform = qubits[:bits], qubits[bits:], synth_qft_full(bits, do_swaps=False)
    circuit = QuantumCircuit(2 * bits).compose(transform, total)
    for low, high in itertools.combinations_with_replacement(range(bits), 2):
        circuit.cp(math.pi / 2 ** (high - low), addend[low], total[high])
    return circuit.compose(transform.inverse(), total), np.argsort(qubits) % bits


def test_an_adder_needs_no_more_pairs_than_with_equal_places_together():
    (circuit, places), network = fourier_adder(15), Network([6] * 5, None)
    options = {"method": "static", "rewrite": False}
    by_hand = distribute(circuit, network, initial_placement=places // 3, **options)
    unaided = distribute(circuit, network, **options)
    assert unaided.bell_pairs <= by_hand.bell_pairs == 27
    assert check(circuit, unaided, simulate=False)


def test_an_answer_that_breaks_the_limits_is_not_emitted():
    circuit, places = fourier_adder(6)
    result = distribute(
        circuit, Network([4] * 3, 1), method="static", effort=3, initial_placement=places // 2
    )
    assert check(circuit, result, simulate=False)


def all_pairs():
    """Two qubits on each of three QPUs, which all meet. Running their gates on a third QPU saves copies."""
    circuit = QuantumCircuit(6)
    for first, second in itertools.combinations(range(6), 2):
        circuit.cp(0.3, first, second)
    return circuit, {
        "method": "static",
        "effort": 3,
        "rewrite": False,
        "initial_placement": [0, 0, 1, 1, 2, 2],
    }


def test_the_summary_says_when_a_plan_is_proved_best_for_its_placement():
    circuit, options = all_pairs()
    result = distribute(circuit, Network([2] * 3, None), **options)
    assert result.bell_pairs == 4 and "proved best for its placement" in str(result)
    assert result.to_dict()["best_for_placement"] and Plan.from_json(result.plan.to_json()).best_for_placement


@pytest.mark.parametrize(
    ("network", "changes"),
    [
        (Network([2] * 3, 1), {}),  # has no room for the best answer
        (Network.ring([2] * 4, None), {}),
        (Network([2] * 3, None), {"effort": 1}),
        (Network([2] * 3, None), {"objective": "time"}),
    ],
)
def test_nothing_is_claimed_without_a_proof(network, changes):
    circuit, options = all_pairs()
    assert "proved" not in str(distribute(circuit, network, **options | changes))


def test_the_lower_bound_is_shown_only_where_it_is_close():
    chain = QuantumCircuit(6)
    chain.cx(range(5), range(1, 6))
    near, far = (distribute(each, [2] * 3, effort=0) for each in (chain, random_gates(6, 40, 0, ["cx", "h"])))
    assert "Lower bound" in str(near) and "Lower bound" not in str(far) and far.plan.lower_bound == 2
