"""With `fault_tolerant=True`, one fault of the executable acts like one fault of the original."""

import json
from dataclasses import replace

import numpy as np
import pytest
from checks import assert_equivalent, distributed
from codes import Memory
from generators import random_dynamic, random_gates
from hardware import joined, line
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import ParameterVector
from qiskit.transpiler import PassManager

from qiskit_odqc import (
    Distribution,
    DistributionAnalysis,
    DistributionError,
    InsertTeleports,
    Network,
    Plan,
    VerificationError,
    check,
    distribute,
)
from qiskit_odqc.cli import main


@pytest.mark.parametrize(
    ("task", "size", "network"),
    [
        ("surface_code:rotated_memory_z", 3, Network([10, 10])),
        ("surface_code:rotated_memory_x", 5, Network.line([18, 18, 18])),
        ("surface_code:unrotated_memory_x", 3, Network.ring([7] * 4)),
        ("color_code:memory_xyz", 5, Network([15, 15], 1)),
        ("repetition_code:memory", 5, Network([5, 5])),
    ],
)
def test_a_code_keeps_its_distance(task, size, network):
    memory = Memory(task, size, rounds=3)
    result = distributed(memory.circuit, network, fault_tolerant=True)
    assert memory.distance(result.executable) >= memory.distance(memory.circuit) > 1
    assert (
        0
        < result.bell_pairs
        <= distribute(memory.circuit, network, method="static", protocols="basic").bell_pairs
    )


def test_the_default_can_lower_the_distance_but_not_for_nothing():
    memory = Memory("surface_code:rotated_memory_z", 5, rounds=3)
    assert memory.distance(distribute(memory.circuit, [49, 2]).executable) == 5
    memory = Memory("surface_code:rotated_memory_z", 3, rounds=3)
    assert memory.distance(distribute(memory.circuit, [10, 10], effort=1).executable) < 3


def test_an_ancilla_is_reborn_in_place_of_a_second_teleport():
    circuit = QuantumCircuit(5, 3)
    for round_ in range(3):
        circuit.reset(4)
        circuit.cx(range(4), 4)
        circuit.measure(4, round_)
    result = distributed(circuit, [3, 3], fault_tolerant=True, initial_placement=[0, 0, 1, 1, 0])
    assert result.bell_pairs == 3


@pytest.mark.parametrize("seed", range(6))
def test_any_circuit_keeps_its_action(seed):
    network = [Network([2, 3], 1), Network.line([1, 2, 1]), Network.star([2, 1, 1])][seed % 3]
    options = {"fault_tolerant": True, "objective": ["pairs", "time"][seed // 3], "effort": 1 - seed // 3}
    gates = random_gates(4, 8, seed, ("cx", "rzz", "crx", "swap", "iswap", "u"))
    assert check(gates, distributed(gates, network, **options)).simulated
    distributed(random_dynamic(4, 12, seed), network, **options)


def fan():
    circuit = QuantumCircuit(4)
    circuit.cx(0, [2, 3])
    circuit.h([0, 2, 3])
    for _ in range(3):
        circuit.cx([0, 2], [1, 3])
        circuit.ry(0.3, range(4))
    return circuit


def claimed(result):
    """The result, as if it had been planned for fault tolerance."""
    return Distribution(replace(result.plan, fault_tolerant=True), result._source)


def test_a_copy_that_serves_two_gates_is_rejected():
    circuit = QuantumCircuit(3)
    circuit.cx(0, [1, 2])
    result = distribute(circuit, [1, 2], effort=0, initial_placement=[0, 1, 1])
    with pytest.raises(VerificationError, match="a copy of qubit 0 lasts for more than one gate"):
        check(circuit, claimed(result))
    with pytest.raises(DistributionError, match=r"damaged.*not fault tolerant"):
        distribute(circuit, plan=replace(result.plan, fault_tolerant=True))


def test_gates_out_of_order_are_rejected():
    circuit = QuantumCircuit(3)
    circuit.cx(0, [1, 2])
    plan = replace(distribute(circuit, [3], fault_tolerant=True).plan, steps=(1, 0))
    assert distribute(circuit, plan=replace(plan, fault_tolerant=False))
    with pytest.raises(DistributionError, match="qubit 0 meets 'cx' later than written"):
        distribute(circuit, plan=plan)


def test_a_swap_of_two_states_is_rejected():
    circuit = QuantumCircuit(2)
    result = distribute(circuit, [2], fault_tolerant=True)
    result.executable.swap([0, 0], [1, 1])
    with pytest.raises(VerificationError, match="swapped while both are in use"):
        check(circuit, result)


def test_full_qpus_open_a_gate_or_else_refuse():
    circuit = QuantumCircuit(4)
    circuit.iswap(0, 3)
    pinned = {"fault_tolerant": True, "initial_placement": [0, 0, 1, 1]}
    assert assert_equivalent(circuit, Network([2, 2], 1), **pinned).bell_pairs == 2
    pinned["initial_placement"] = [0, 1, 1, 2]
    with pytest.raises(DistributionError, match=r"no fault-tolerant plan.*two communication qubits"):
        distribute(circuit, Network.line([1, 2, 1], 1), **pinned)


def test_every_way_in_takes_the_option_and_the_plan_keeps_it(tmp_path, capsys):
    options, network = {"fault_tolerant": True, "effort": 0}, Network([2, 2])
    result = distribute(fan(), network, **options)
    assert result.bell_pairs == 2 > distribute(fan(), network).bell_pairs and "Fault tolerant" in str(result)
    assert Plan.from_json(result.plan.to_json()).fault_tolerant
    annotated = PassManager([DistributionAnalysis(network, **options), InsertTeleports()]).run(fan())
    assert Distribution.from_annotated(annotated).plan.fault_tolerant
    for executable in (
        network.to_pass_manager(**options).run(fan()),
        transpile(fan(), network.to_backend(**options)),
    ):
        assert executable.count_ops()["bell_pair"] == 2
    qasm2.dump(fan(), tmp_path / "fan.qasm")
    assert not main(["distribute", str(tmp_path / "fan.qasm"), "--qpus", "2x2", "--fault-tolerant", "--json"])
    assert json.loads(capsys.readouterr().out)["fault_tolerant"]
    with pytest.raises(DistributionError, match="fault_tolerant must be a bool"):
        distribute(fan(), network, fault_tolerant="yes")


def test_the_router_keeps_commuting_gates_in_order():
    circuit, angles = QuantumCircuit(5), ParameterVector("angle", 8)
    for angle, partner in zip(angles, [4, 1, 3, 2, 4, 2, 1, 3], strict=True):
        circuit.rzz(angle, 0, partner)

    def order(**options):
        routed = distribute(circuit, joined([line(5)]), effort=0, **options).routed
        turns = (item.params[0] for item in routed.data if item.is_parameterized())
        return [parameter for turn in turns for parameter in turn.parameters]

    assert order(fault_tolerant=True) == list(angles) != order()


def test_qiskits_init_stage_cancels_nothing_on_one_chip():
    circuit = QuantumCircuit(2)
    circuit.cx([0, 0], [1, 1])

    def after_init(**options):
        return joined([line(3)]).to_pass_manager(**options).init.run(circuit)

    assert after_init(fault_tolerant=True) == circuit
    assert not after_init().data


def test_an_approximation_degree_is_refused():
    with pytest.raises(DistributionError, match="approximation_degree below 1 removes gates"):
        Network([2, 2]).to_pass_manager(fault_tolerant=True, approximation_degree=0.97)


def test_numpys_bool_is_told_from_pythons():
    with pytest.raises(DistributionError, match=r"must be a bool, not a (numpy\.bool|bool_)"):
        distribute(fan(), [2, 2], fault_tolerant=np.True_)
