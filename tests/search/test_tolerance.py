"""The tolerance is a guarantee, and is spent only where it saves pairs."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, QFTGate
from qiskit.quantum_info import Operator, SparsePauliOp
from stepping import branches

from qiskit_odqc import DistributionError, Network, Plan, VerificationError, check, distribute
from qiskit_odqc.circuits.operations import Reader
from qiskit_odqc.cli import main
from qiskit_odqc.model.simplification import Replacement
from qiskit_odqc.verification.simplifications import unrolled_stages

WIDTH = 4


def apart(circuit, tolerance, **options):
    """With each qubit on a QPU of its own."""
    return distribute(circuit, [1] * circuit.num_qubits, effort=0, tolerance=tolerance, **options)


def add_gates(circuit, rng, count):
    for _ in range(count):
        a, b, c = rng.permutation(WIDTH)[:3].tolist()
        angle, kind = rng.choice([0.002, 0.02, 0.05, -0.1, math.pi + 0.01, 1.0]), rng.integers(8)
        if kind < 4:
            getattr(circuit, ["cp", "rxx", "cry", "rzx"][kind])(angle, a, b)
        elif kind == 4:
            circuit.mcp(angle, [a, b], c)
        elif kind == 5:
            ladders = PauliEvolutionGate(SparsePauliOp("XZY"), angle / 2).definition
            circuit.compose(ladders, [a, b, c], inplace=True)
        else:
            circuit.u(*rng.uniform(-3, 3, 3), a)


def random_weak(rng, is_dynamic):
    circuit = QuantumCircuit(WIDTH, 2)
    add_gates(circuit, rng, 7)
    if is_dynamic:
        circuit.measure(0, 0)
        with circuit.for_loop(range(3)):
            add_gates(circuit, rng, 2)
            with circuit.if_test((0, 1)):
                add_gates(circuit, rng, 2)
        circuit.measure(1, 1)
    return circuit


def unnormalised_states(circuit, start, initial, final, users):
    """For each value of the user's bits, the state of the user's qubits times the root of its chance."""
    whole = circuit.compose(start, initial, front=True)
    states = {}
    for chance, bits, state in branches(whole, tossed=whole.clbits[users:]):
        columns = np.moveaxis(state, final, range(WIDTH)).reshape(2**WIDTH, -1)
        vectors, weights, _ = np.linalg.svd(columns, full_matrices=False)
        assert weights[0] == pytest.approx(1)
        states[bits[:users]] = chance**0.5 * vectors[:, 0]
    return states


@pytest.mark.parametrize("seed", range(8))
def test_the_output_state_is_within_the_reported_error(seed):
    rng = np.random.default_rng(seed)
    circuit, tolerance = random_weak(rng, seed % 2), [0.02, 0.1, 0.3][seed % 3]
    network = Network.line([2, 1, 1]) if seed % 4 < 2 else Network([2, 2], 1)
    result = distribute(circuit, network, effort=0, tolerance=tolerance)
    assert result.bell_pairs < distribute(circuit, network, effort=0).bell_pairs
    assert 0 < result.plan.tolerance_used <= tolerance
    start = QuantumCircuit(WIDTH)
    for qubit in [*range(WIDTH)] * 2:
        start.u(*rng.uniform(-3, 3, 3), qubit)
        start.cx(qubit, (qubit + 1) % WIDTH)
    exact = unnormalised_states(circuit, start, range(WIDTH), range(WIDTH), 2)
    found = unnormalised_states(result.executable, start, result.initial_qubits, result.final_qubits, 2)
    overlap = sum(abs(np.vdot(state, found[bits])) for bits, state in exact.items())
    assert 2 - 2 * overlap <= result.plan.tolerance_used**2 + 1e-12
    saved = distribute(circuit, plan=Plan.from_json(result.plan.to_json()))
    assert saved.plan == result.plan
    check(circuit, saved, simulate=seed < 2)


@pytest.mark.parametrize("opened", [False, True])
def test_a_fourier_transform_needs_few_copies_and_keeps_its_local_gates(opened):
    circuit = QuantumCircuit(24)
    circuit.append(QFTGate(24), circuit.qubits)
    circuit = (
        transpile(circuit, basis_gates=["cx", "p", "h", "swap"], optimization_level=0) if opened else circuit
    )
    result = distribute(circuit, [12, 12], effort=0, tolerance=0.01)
    assert result.bell_pairs <= 8 and check(circuit, result)
    (change,) = result.plan.simplifications
    assert len(change.replacements) < 12 * 12
    assert f"0.01, of which {change.error:.3g} is used" in str(result)
    assert (result.to_dict()["tolerance"], result.to_dict()["tolerance_used"]) == (0.01, change.error)


def test_only_the_entangling_part_goes_and_the_phase_stays():
    circuit = QuantumCircuit(2)
    circuit.cp(0.4, 0, 1)
    result = apart(circuit, 0.1)
    assert (result.bell_pairs, result.plan.tolerance_used) == (0, pytest.approx(2 * math.sin(0.05)))
    assert np.linalg.norm((Operator(result.annotated) - Operator(circuit)).data, 2) <= 0.1
    assert apart(circuit, 0.099).bell_pairs == 1


def test_nothing_is_spent_where_the_copy_is_needed_anyway():
    circuit = QuantumCircuit(3)
    circuit.cz(0, 1)
    circuit.cp(1e-6, 0, 2)
    result = distribute(circuit, [1, 2], initial_placement=[0, 1, 1], effort=0, tolerance=0.1)
    assert (result.bell_pairs, result.plan.tolerance_used) == (1, 0)
    assert Plan.from_json(result.plan.to_json()).tolerance == 0.1


def test_rounds_count_and_what_is_unknown_stays():
    looped, endless, unbound = (QuantumCircuit(2, 1) for _ in range(3))
    with looped.for_loop(range(10)), looped.for_loop(range(5)):
        looped.rzz(2e-3, 0, 1)
    with endless.while_loop((0, 0)):
        endless.rzz(1e-9, 0, 1)
        endless.measure(0, 0)
    unbound.rzz(1e-9 * Parameter("angle"), 0, 1)
    assert apart(looped, 0.051).plan.tolerance_used == pytest.approx(0.05)
    assert [apart(circuit, 0.049).bell_pairs for circuit in (looped, endless, unbound)] == [1, 1, 1]


def test_check_derives_the_error_itself():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(10)):
        circuit.rzz(0.02, 0, 1)
    result = apart(circuit, 0.2)
    (change,) = result.plan.simplifications
    understated = (change._replace(error=0.01),)
    for edit, message in (
        ({"tolerance": 0.05, "simplifications": understated}, r"by 0\.1, but the tolerance is 0\.05"),
        ({"simplifications": understated}, "more than the plan reports"),
    ):
        plan = replace(result.plan, **edit)
        with pytest.raises(DistributionError, match=message):
            distribute(circuit, plan=Plan.from_json(plan.to_json()))
    larger = QuantumCircuit(2)
    with larger.for_loop(range(10)):
        larger.rzz(0.05, 0, 1)
    with pytest.raises(VerificationError, match=r"by 0\.25, but the tolerance is 0\.2"):
        check(larger, result)
    with pytest.raises(DistributionError, match="made for a different circuit"):
        distribute(larger, plan=result.plan)


def test_check_refuses_drops_that_have_no_bound():
    def looped(opening):
        circuit = QuantumCircuit(2, 1)
        with opening(circuit):
            circuit.rzz(1e-3, 0, 1)
        return circuit

    result = apart(looped(lambda circuit: circuit.if_test((0, 0))), 0.1)
    with pytest.raises(VerificationError, match="inside a while loop"):
        check(looped(lambda circuit: circuit.while_loop((0, 1))), result)
    bound, unbound, parted = (QuantumCircuit(2) for _ in range(3))
    bound.rzz(1e-3, 0, 1)
    unbound.rzz(1e-3 * Parameter("angle"), 0, 1)
    result = apart(bound, 0.1)
    with pytest.raises(VerificationError, match="angle is unbound"):
        check(unbound, result)
    parted.cx(0, 1)
    parted.t(1)
    parted.cx(0, 1)
    change = result.plan.simplifications[0]._replace(replacements=(Replacement((), (0, 2)),))
    with pytest.raises(VerificationError, match="another stands between"):
        unrolled_stages(Reader().read(parted), replace(result.plan, simplifications=(change,)))


def test_it_combines_with_zero_inputs_but_not_with_fault_tolerance():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1)
    circuit.h([1, 2])
    circuit.cp(0.01, 1, 2)
    both = apart(circuit, 0.01, initial_state="zero")
    assert [item.reason for item in both.plan.simplifications] == ["basis", "tolerance"]
    assert (apart(circuit, 0.01, rewrite=False).bell_pairs, both.bell_pairs) == (1, 0)
    assert "bounded the error by 0.0025" in str(check(circuit, both))
    with pytest.raises(DistributionError, match="give only one"):
        apart(circuit, 0.01, fault_tolerant=True)


@pytest.mark.parametrize("tolerance", [-0.1, math.nan, math.inf, "0.1", True])
def test_a_tolerance_is_a_distance(tolerance):
    with pytest.raises(DistributionError, match="tolerance must be a number"):
        apart(QuantumCircuit(2), tolerance)


def test_a_pass_manager_takes_a_tolerance():
    circuit = QuantumCircuit(2)
    circuit.rzz(1e-3, 0, 1)
    assert "bell_pair" not in Network([1, 1]).to_pass_manager(0, tolerance=0.001).run(circuit).count_ops()


def test_the_commands_simulation_allows_for_the_error(tmp_path, capsys):
    circuit = QuantumCircuit(2)
    circuit.rzz(1.2, 0, 1)
    qasm2.dump(circuit, tmp_path / "in.qasm")
    flags = ["--qpus", "1,1", "--effort", "0", "--tolerance", "0.6", "--verify", "--json"]
    assert main(["distribute", str(tmp_path / "in.qasm"), *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["bell_pairs"] == 0 and printed["verified"]["simulated"]
    assert printed["tolerance_used"] == pytest.approx(2 * math.sin(0.3))
