"""`verify` rejects each kind of fault, by replay alone and by simulation alone."""

from dataclasses import replace

import pytest
from checks import assert_every_deletion_is_noticed, distributed
from generators import LINKABLE, random_dynamic, random_gates
from qiskit import QuantumCircuit
from qiskit.circuit import BreakLoopOp, IfElseOp

from qiskit_odqc import Distribution, Link, Network, VerificationError, check, distribute, verify
from qiskit_odqc.verification.simulation import simulate


@pytest.fixture
def case():
    circuit = random_gates(5, 40, 4, LINKABLE)
    return circuit, distribute(circuit, [3, 2], effort=0)


def assert_rejected(circuit, result, message=None):
    with pytest.raises(VerificationError, match=message):
        verify(circuit, result, simulate=False)
    with pytest.raises(VerificationError):
        simulate(circuit, result.executable, result.initial_qubits, result.final_qubits, 0)


def test_a_right_circuit_is_simulated_if_small_and_replayed_if_not(case):
    assert verify(*case) is True
    wide = random_gates(40, 200, 0, LINKABLE)
    assert verify(wide, distribute(wide, [20, 20], effort=0)) is False


def test_a_dropped_gate(case):
    circuit, result = case
    del result.executable.data[next(i for i, item in enumerate(result.executable.data) if item.name == "rxx")]
    assert_rejected(circuit, result, "missing")


def test_every_single_deletion_is_noticed(case):
    circuit, result = case
    assert_every_deletion_is_noticed(circuit, result)


def test_swapped_x_and_z_corrections(case):
    circuit, result = case
    for index, item in enumerate(result.executable.data):
        if item.name == "if_else":
            body = item.operation.blocks[0].copy_empty_like()
            (body.z if item.operation.blocks[0].data[0].name == "x" else body.x)(0)
            result.executable.data[index] = item.replace(operation=IfElseOp(item.operation.condition, body))
    assert_rejected(circuit, result, "not the correction that is due")


def test_an_overfull_qpu(case):
    circuit, result = case
    small = Distribution(replace(result.plan, network=Network([2, 3])), result._source)
    vars(small).update(executable=result.executable, _lowered=result._lowered)
    with pytest.raises(VerificationError, match="QPU 0 is overfull"):
        verify(circuit, small)


def test_a_plan_that_overfills_a_qpu():
    circuit = QuantumCircuit(3)
    for a, b in [(0, 1)] * 3 + [(1, 2)] * 3:
        circuit.cx(a, b)
    result = distribute(circuit, [2, 2], protocols="basic", initial_placement=[0, 0, 1])
    assert [transfer.kind for transfer in result.plan.transfers] == ["teleport"]
    with pytest.raises(VerificationError, match="QPU 1 is overfull: 2 qubits for 1"):
        verify(circuit, Distribution(replace(result.plan, network=Network([2, 1])), result._source))


def test_a_gate_across_qpus_and_an_uncounted_pair(case):
    circuit, result = case
    whole = result.executable
    result.executable = whole.copy()
    result.executable.cz(0, 4)
    with pytest.raises(VerificationError, match=r"'cz' spans QPUs \(0, 1\)"):
        verify(circuit, result)
    result.executable = whole.copy()
    result.executable.append(next(item for item in whole.data if item.name == "bell_pair"))
    with pytest.raises(VerificationError, match="Bell pairs are reported"):
        verify(circuit, result)


def test_a_plan_that_reorders_gates_that_do_not_commute():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    result = distribute(circuit, [3])
    assert_rejected(
        circuit, Distribution(replace(result.plan, steps=(1, 0)), result._source), "do not commute"
    )


def test_another_circuit_or_a_changed_annotation(case):
    circuit, result = case
    other = circuit.copy()
    other.rz(1e-6, 0)
    with pytest.raises(VerificationError):
        verify(other, result)
    result.annotated.rz(1e-6, 0)
    with pytest.raises(VerificationError, match="one-qubit gates"):
        verify(circuit, result)


def test_a_gate_moved_past_a_jump():
    def loop(*order):
        circuit = QuantumCircuit(2)
        with circuit.for_loop(range(2)):
            circuit.cx(0, 1)
            for name in order:
                circuit.x(0) if name == "x" else circuit.break_loop()
        return circuit

    right, wrong = (distribute(loop(*order), [1, 1]) for order in (("x", "break"), ("break", "x")))
    right.executable = wrong.executable
    with pytest.raises(VerificationError, match="before a jump"):
        verify(loop("x", "break"), right)


def test_a_changed_condition():
    def teleportation(value):
        circuit = QuantumCircuit(2, 2)
        circuit.x(0)
        circuit.reset(1)
        circuit.measure(1, 0)
        with circuit.if_test((0, value)):
            circuit.cx(0, 1)
        circuit.measure(1, 1)
        return circuit

    result = distributed(teleportation(0), [1, 1])
    assert verify(teleportation(0), result)
    assert_rejected(teleportation(1), result, "'if_else' differs")


@pytest.mark.parametrize("tilt", [3e-9, 1e-8, 3e-8, 1e-7])
def test_a_measured_qubit_may_be_copied_along_an_axis_just_off_z(tilt):
    circuit = QuantumCircuit(3, 1)
    circuit.measure(2, 0)
    circuit.cu(tilt, 8.6, 6.05, 1, [0, 1], [2, 2])
    result = distribute(circuit, [2, 1], effort=0, initial_placement=[0, 0, 1])
    assert result.bell_pairs == 1 and verify(circuit, result)


def test_resets_moved_in_front_of_a_loop_that_dirties_their_qubits():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(2)):
        circuit.cz(0, 1)
    circuit.barrier()
    circuit.cx(0, 1)
    result = distributed(circuit, Network([1, 1], 1), method="static")
    result.executable.data = sorted(result.executable.data, key=lambda item: item.name != "reset")
    with pytest.raises(VerificationError, match="have not been reset"):
        verify(circuit, result, simulate=False)


@pytest.mark.parametrize(("after", "message"), [("ccx", "completes it"), ("if_else", "no logical qubit")])
def test_a_branch_that_resets_a_qubit_which_a_protocol_is_using(after, message):
    circuit = QuantumCircuit(5, 1)
    circuit.mcx([0, 1, 2], 3)
    with circuit.if_test((0, 0)):
        circuit.x(4)
    result = distributed(circuit, [2, 3], initial_placement=[0, 0, 1, 1, 1], rewrite=True)
    data = list(result.executable.data)
    (branch,) = [item for item in data if item.clbits == (circuit.clbits[0],)]
    data.remove(branch)
    index = next(index for index, item in enumerate(data) if item.name == after)
    body = QuantumCircuit(2, 1)
    body.x(0)
    body.reset(1)
    spoiler = IfElseOp(branch.operation.condition, body)
    data.insert(index + 1, branch.replace(spoiler, (*branch.qubits, data[index].qubits[-1])))
    result.executable.data = data
    with pytest.raises(VerificationError, match=message):
        verify(circuit, result, simulate=False)


def test_a_jump_between_two_gates_that_undo_each_other():
    """Qubit 1 is in the loop only because the executable has put it there."""

    def loop(width):
        jump, body, circuit = QuantumCircuit(width, 1), QuantumCircuit(width, 1), QuantumCircuit(2, 1)
        jump.append(BreakLoopOp(width, 1), range(width), [0])
        body.x(range(width))
        body.if_test((0, 0), jump, range(width), [0])
        body.x(range(width))
        circuit.for_loop(range(2), None, body, range(width), [0])
        return circuit

    result = distributed(loop(1), [2])
    result.executable = distributed(loop(2), [2]).executable
    with pytest.raises(VerificationError, match="before a jump"):
        verify(loop(1), result, simulate=False)


def test_qubits_may_trade_places_after_a_conditional_jump():
    network = Network([1, 3, 2, 1], [2, 3, None, None], [Link(0, 1, fidelity=0.97), (0, 2), (1, 3)])
    circuit = random_dynamic(5, 12, 73993)
    assert check(circuit, distribute(circuit, network, effort=1), simulate=False)
