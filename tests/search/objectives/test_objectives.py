"""The objectives "time" and "fidelity"."""

from dataclasses import replace

import pytest
from checks import assert_equivalent, audit, distributed
from generators import LINKABLE, random_dynamic, random_gates
from hardware import joined, line
from qiskit import QuantumCircuit, transpile
from qiskit.synthesis import synth_qft_full

from qiskit_odqc import Distribution, Link, Network, Plan, check, distribute, verify
from qiskit_odqc.experiments.families import qaoa, qft
from qiskit_odqc.output.timing.hardware import Figures
from qiskit_odqc.search.objectives import selection as objectives
from qiskit_odqc.search.objectives.detours import with_detours
from qiskit_odqc.search.objectives.ordering import with_gates_reordered, with_round_trips_reordered

COMMUTING = ["cz", "cz", "cp", "rzz", "cx", "cx", "rxx", "h", "x", "t", "ccx", "swap", "id"]
NETWORKS = [
    Network([3] * 3),
    Network.line([3] * 3, 1),
    Network.ring([3, 2, 2, 2], 3),
    Network([4, 3, 3], None),
]


def remote_gates(pairs, qubits):
    circuit = QuantumCircuit(qubits)
    for pair in pairs:
        circuit.cz(*pair)
    return circuit


@pytest.mark.parametrize("seed", range(12))
def test_every_change_to_a_plan_keeps_it_right(seed):
    circuit = random_gates(9, 70, seed, COMMUTING if seed % 3 else LINKABLE)
    if seed % 2:
        circuit.measure_all()
    result = distribute(circuit, NETWORKS[seed % 4], effort=seed // 6)
    plan = result.plan
    for change in (with_round_trips_reordered, with_gates_reordered, with_detours):
        plan = change(plan, result._source, Figures())
        changed = Distribution(plan, result._source)
        audit(changed)
        verify(circuit, changed, simulate=False)
    assert plan != result.plan


@pytest.mark.parametrize("objective", ["time", "fidelity"])
def test_the_chosen_plan_is_right_and_can_be_saved(objective):
    network = Network([2, 2, 2], links=[Link(0, 1, fidelity=0.9), Link(1, 2, generation_time=3e-3), (0, 2)])
    circuit = random_gates(6, 30, 0, COMMUTING)
    result = assert_equivalent(circuit, network, objective=objective, effort=0)
    assert result.network == network
    assert distribute(circuit, plan=Plan.from_json(result.plan.to_json())).bell_pairs == result.bell_pairs
    distributed(random_dynamic(5, 6, 1), network, objective=objective, effort=0)


def test_commuting_gates_are_ordered_for_depth():
    circuit = remote_gates([(qubit, qubit + 1) for qubit in range(9)], 10)
    assert distributed(circuit, [10], objective="time").estimate(gate_time=1.0).run_time <= 3


def test_more_pairs_are_spent_where_that_is_faster():
    circuit = remote_gates([(qubit, qubit + 6) for qubit in range(6)], 12)
    options = {"initial_placement": [0] * 6 + [1] * 6, "method": "static"}
    default, fast = (
        distributed(circuit, Network([6, 6, 1]), objective=o, **options) for o in ("pairs", "time")
    )
    assert default.bell_pairs == 6 < fast.bell_pairs
    assert fast.estimate().run_time < 4.5e-3 < 6e-3 < default.estimate().run_time


def test_time_takes_the_link_with_more_channels():
    circuit = remote_gates([(qubit, qubit + 4) for qubit in range(4)], 8)
    network = Network([4] * 3, 4, [(0, 1), (0, 2), Link(1, 2, channels=4)])
    fast = distributed(circuit, network, objective="time", initial_placement=[1] * 4 + [2] * 4, effort=0)
    assert fast.bell_pairs == 4 and fast.estimate().run_time < 1.1e-3
    network = Network([4] * 3, 8, [(1, 2), Link(0, 1, channels=4), Link(0, 2, channels=4)])
    fast = distributed(circuit, network, objective="time", initial_placement=[1] * 4 + [2] * 4, effort=0)
    assert fast.bell_pairs > 4 and fast.estimate().run_time < 1.1e-3


@pytest.mark.parametrize("circuit", [qft(12), qaoa(12, 5, 2)], ids=lambda circuit: circuit.name)
def test_time_is_faster_than_the_default(circuit):
    default, fast = (distributed(circuit, [3] * 4, objective=o, effort=0) for o in ("pairs", "time"))
    assert fast.estimate().run_time < default.estimate().run_time


def test_each_objective_takes_the_link_that_serves_it():
    """The direct link is quick and poor. The way round is slow and good."""
    links = [Link(0, 1, fidelity=0.9, generation_time=1e-4), Link(0, 2), Link(1, 2)]
    circuit, options = remote_gates([(0, 1)], 2), {"initial_placement": [0, 1], "effort": 0}
    fast, sure = (
        distributed(circuit, Network([1] * 3, links=links), objective=o, **options)
        for o in ("time", "fidelity")
    )
    assert (fast.bell_pairs, fast.estimate().success_probability) == (1, pytest.approx(0.9))
    assert (sure.bell_pairs, sure.estimate().success_probability) == (2, 1)


def test_fidelity_takes_the_better_chip_and_measures_better():
    poor = line(5, {(qubit, qubit + 1): 0.06 for qubit in range(4)})
    network = joined([poor, line(5)], (0, 4, 1, 0))
    circuit = qft(3)
    circuit.barrier()
    circuit.compose(qft(3).inverse(), inplace=True)
    circuit.measure_all()
    default = distribute(circuit, network, initial_placement=[0] * 3, effort=0)
    chosen = distribute(circuit, network, objective="fidelity", effort=0)
    assert chosen.plan.placement == (1, 1, 1)
    estimated = [result.routed_estimate().success_probability for result in (default, chosen)]
    measured = [
        result.run(300, seed=1, backend=network.to_backend())["000"] / 300 for result in (default, chosen)
    ]
    assert estimated[1] > estimated[0] + 0.2 and measured[1] > measured[0] + 0.2


def test_a_callable_partitioner_works_with_an_objective():
    def halves(graph, capacities, seed):
        return [qubit // 3 for qubit in range(6)]

    result = distributed(qft(6), [3, 3], partitioner=halves, method="static", objective="time", effort=0)
    assert result.plan.placement == (0, 0, 0, 1, 1, 1)


def test_a_faster_order_is_taken_only_if_it_can_be_verified(monkeypatch):
    circuit = QuantumCircuit(4)
    circuit.cx([0, 1, 2], [1, 2, 3])
    monkeypatch.setattr(objectives, "with_gates_reordered", lambda plan, *_: replace(plan, steps=(0, 2, 1)))
    assert distribute(circuit, [4], objective="time").executable.depth() == 3


def test_a_block_that_moves_in_among_copies_is_lowered_whole():
    circuit = transpile(synth_qft_full(12), basis_gates=["cx", "rz", "sx", "x"], optimization_level=0)
    result = distribute(circuit, Network.ring([4] * 4, 1), effort=1, objective="time")
    assert check(circuit, result, simulate=False)
