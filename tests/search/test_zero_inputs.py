"""`initial_state="zero"`, and what is known after a reset without it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from checks import assert_runs_alike, distributed
from generators import CLIFFORD, LINKABLE, STANDARD, random_dynamic, random_gates
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Statevector, entropy, partial_trace, random_clifford

from qiskit_odqc import (
    Distribution,
    DistributionError,
    Network,
    Plan,
    VerificationError,
    check,
    cli,
    distribute,
    sweep,
)
from qiskit_odqc.model.steps import Angle, NewGate

ZERO = {"initial_state": "zero"}
NETWORKS = [Network([3, 2], 1), Network.line([2, 1, 2], 1), Network.star([1, 2, 1, 1], [2, 1, 1, 1])]


def after(start, circuit):
    """The circuit with a gate of that name, or a reset, on each qubit before it."""
    whole = circuit.copy_empty_like()
    for qubit, name in enumerate(start):
        getattr(whole, name)(qubit)
    return whole.compose(circuit)


def assert_right_from_zero(circuit, network, **options):
    result = distributed(circuit, network, **ZERO | options)
    assert_runs_alike(circuit, result.executable, result.initial_qubits, result.final_qubits, from_zero=True)
    return result


def reasons(result):
    return {item.reason for item in result.plan.simplifications}


def stabiliser_state(width, seed=1):
    return random_clifford(width, seed).to_circuit()


def test_random_circuits_give_the_same_state_for_no_more_pairs():
    used = set()
    for seed in range(8):
        names = [CLIFFORD, [*CLIFFORD, "t", "rzz"], LINKABLE, tuple(STANDARD)][seed % 4]
        start = np.random.default_rng(seed).choice(["id", "x", "x", "h"], 5)
        circuit, network = after(start, random_gates(5, 24, seed, names)), NETWORKS[seed % 3]
        result = assert_right_from_zero(circuit, network)
        assert Statevector(result.annotated) == Statevector(circuit)
        assert result.bell_pairs <= distribute(circuit, network, effort=1).bell_pairs
        used |= reasons(result)
    assert used == {"basis", "stabilisers"}


@pytest.mark.parametrize("seed", range(4))
def test_random_control_flow_keeps_its_outcomes_and_states(seed):
    circuit = after(["x", "id", "h", "id"], random_dynamic(4, 4, seed))
    del circuit.data[-4:]  # the states say more than the last measurements, and in fewer branches
    assert_right_from_zero(circuit, Network.line([1, 1, 2], 1), effort=0)


@pytest.mark.parametrize("options", [{"objective": "time"}, {"rewrite": False}], ids=str)
def test_the_option_holds_beside_others(options):
    result = assert_right_from_zero(random_gates(4, 80, 0, CLIFFORD), [2, 2], **options)
    assert result.plan.initial_state == "zero" and result.bell_pairs <= 2


def test_a_stabiliser_state_costs_its_entanglement():
    circuit = stabiliser_state(8)
    result = distributed(circuit, [4, 4], initial_placement=[0] * 4 + [1] * 4, **ZERO)
    assert result.bell_pairs == round(entropy(partial_trace(Statevector(circuit), range(4))))
    assert not any(item.params for item in result.executable.data if item.is_standard_gate())
    assert (verdict := check(circuit, result)).simulated and "for the input |0" in str(verdict)


def test_a_wide_stabiliser_state_on_a_line_costs_about_its_cuts():
    result = distributed(stabiliser_state(24), Network.line([6] * 4, 2), effort=0, **ZERO)
    assert result.bell_pairs <= 6 + 12 + 6


def test_an_encoder_of_unbound_rotations_needs_no_more_than_a_state():
    angle = Parameter("angle")
    circuit = QuantumCircuit(8)
    circuit.ry(angle, [0, 5])
    circuit.compose(stabiliser_state(8), inplace=True)
    result = distributed(circuit, [4, 4], **ZERO)
    assert result.bell_pairs <= 4
    assert Statevector(result.annotated.assign_parameters([0.7])) == Statevector(
        circuit.assign_parameters([0.7])
    )


def test_gates_that_known_qubits_decide_cost_nothing_and_keep_their_parameters():
    a, b = Parameter("a"), Parameter("b")
    circuit = after(["x", "h", "id", "x", "h", "id"], QuantumCircuit(6))
    circuit.append(XXPlusYYGate(a, b), [0, 3])
    circuit.rzz(b, 2, 4)
    circuit.mcp(a, [0, 3], 1)
    circuit.cswap(5, 1, 4)
    circuit.mcx([0, 1, 4, 5], 2)
    circuit.ccx(0, 3, 5)
    result = distributed(circuit, [1] * 6, **ZERO)
    assert result.bell_pairs == 0
    bound = [each.assign_parameters([0.4, 1.3]) for each in (circuit, result.annotated)]
    assert Statevector(bound[0]) == Statevector(bound[1])


@pytest.mark.parametrize(("kept", "pairs"), [(True, 0), (False, 1)])
def test_a_loop_uses_only_the_states_that_it_gives_back(kept, pairs):
    circuit = after(["x", "h"], QuantumCircuit(2))
    with circuit.for_loop(range(3)):
        circuit.crz(0.4, 0, 1)
        circuit.rx(2 * math.pi if kept else 0.5, 0)
        circuit.ry(0.3, 1)
    assert min(assert_right_from_zero(circuit, [1, 1]).bell_pairs, 1) == pairs


def test_resets_need_no_option():
    circuit = after(["reset"] * 4, random_gates(4, 80, 0, CLIFFORD))
    result = distributed(circuit, [2, 2])
    assert reasons(result) and result.bell_pairs <= 2 < distribute(circuit, [2, 2], rewrite=False).bell_pairs
    assert_runs_alike(circuit, result.executable, result.initial_qubits, result.final_qubits)
    assert "Initial state" not in str(result)


def test_a_state_that_is_prepared_anew_in_each_round():
    circuit = QuantumCircuit(4, 1)
    with circuit.for_loop(range(2)):
        circuit.measure(0, 0)
        circuit.compose(after(["reset"] * 4, stabiliser_state(4, 3)), inplace=True)
    result = distributed(circuit, [2, 2])
    assert result.bell_pairs <= 2 and any(item.body for item in result.plan.simplifications[-1].replacements)


@pytest.fixture(scope="module")
def prepared():
    circuit = after(["t"] * 6, stabiliser_state(6))
    circuit = after(["h", "id", "h", "id", "id", "id"], circuit)
    return circuit, distribute(circuit, [3, 3], effort=1, **ZERO)


@pytest.fixture(scope="module")
def decided():
    circuit = after(["x", "h"], QuantumCircuit(2))
    circuit.cp(0.3, 0, 1)
    return circuit, distribute(circuit, [1, 1], **ZERO)


def test_the_option_is_saved_and_named(prepared):
    circuit, result = prepared
    again = distribute(circuit, plan=Plan.from_json(result.plan.to_json()))
    assert again.plan == result.plan and again.executable == result.executable
    assert Distribution.from_annotated(result.annotated).plan.initial_state == "zero"
    assert "Initial state" in str(result) and result.to_dict()["initial_state"] == "zero"


def test_every_way_in_takes_the_option(decided, tmp_path, capsys):
    (circuit, _), network = decided, Network([1, 1])
    outputs = [
        network.to_pass_manager(0, **ZERO).run(circuit),
        transpile(circuit, target=network.to_target(**ZERO), layout_method="odqc"),
        transpile(circuit, network.to_backend(**ZERO), layout_method="odqc"),
    ]
    assert not any("bell_pair" in output.count_ops() for output in outputs)
    by_qiskit = transpile(
        circuit, target=network.to_target(), layout_method="odqc", qubits_initially_zero=True
    )
    assert "bell_pair" in by_qiskit.count_ops()
    assert [row["bell_pairs"] for row in sweep([circuit], [network], **ZERO)] == [0]
    qasm2.dump(circuit, path := tmp_path / "circuit.qasm")
    assert not cli.main(f"distribute {path} --qpus 1,1 --initial-state zero --verify --json".split())
    assert json.loads(capsys.readouterr().out)["bell_pairs"] == 0


@pytest.mark.parametrize("options", [{"initial_state": "plus"}, ZERO | {"fault_tolerant": True}])
def test_options_that_make_no_sense(options):
    with pytest.raises(DistributionError, match="initial_state"):
        distribute(QuantumCircuit(2), [1, 1], **options)


def assert_refused(circuit, result, plan, message):
    with pytest.raises(VerificationError, match=message):
        check(circuit, Distribution(plan, result._source), simulate=False)
    with pytest.raises(DistributionError, match=r"damaged|different circuit"):
        distribute(circuit, plan=Plan.from_json(plan.to_json()))


@pytest.mark.parametrize("case", ["prepared", "decided"])
def test_a_plan_that_assumes_a_zero_that_is_not_there(case, request):
    circuit, result = request.getfixturevalue(case)
    assert_refused(circuit, result, replace(result.plan, initial_state="any"), "not known to")


def test_a_plan_for_another_known_state(decided):
    other = after(["z", "h"], QuantumCircuit(2))
    other.cp(0.3, 0, 1)
    assert_refused(other, decided[1], decided[1].plan, "not known to have")


def turned(gate):
    return gate._replace(angle=Angle(0.1)) if gate.angle else gate


WRONG_PREPARATIONS = {
    "another state|wrong rotation": lambda item: item._replace(gates=(*item.gates, NewGate("h", (0,)))),
    "another global phase": lambda item: item._replace(phase=(*item.phase, Angle(0.01))),
    "wrong rotation": lambda item: item._replace(gates=tuple(map(turned, item.gates))),
    "moved past|not known": lambda item: item._replace(positions=item.positions[:4] + item.positions[5:]),
}


@pytest.mark.parametrize("message", WRONG_PREPARATIONS)
def test_a_wrong_preparation(prepared, message):
    circuit, result = prepared
    *earlier, last = result.plan.simplifications
    wrong = last._replace(replacements=tuple(map(WRONG_PREPARATIONS[message], last.replacements)))
    assert_refused(circuit, result, replace(result.plan, simplifications=(*earlier, wrong)), message)
