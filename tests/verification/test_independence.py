"""A fault in the code that makes a result must not cancel out in the code that checks it."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate

from qiskit_odqc import VerificationError, check, distribute
from qiskit_odqc.circuits import new_gates, unrolling
from qiskit_odqc.circuits.operations import Reader, standard_action
from qiskit_odqc.experiments.library import random_paulis


def without_a_new_gate(gates):
    last = max(place for place, gate in enumerate(gates) if len(gate.qubits) == 1)
    gates[last] = gates[last]._replace(action=standard_action("id"))
    return gates


@pytest.mark.parametrize(
    ("right", "fault"),
    [(new_gates.new_gates, without_a_new_gate), (new_gates.added_phase, lambda phase: phase + 0.1)],
)
def test_a_fault_in_the_opening_of_regions(monkeypatch, right, fault):
    circuit = random_paulis(6)
    assert check(circuit, distribute(circuit, [3, 3], effort=1), simulate=False).regions
    # Its code is replaced, so the fault reaches every module that has imported the function.
    original = type(right)(right.__code__, right.__globals__)
    monkeypatch.setitem(right.__globals__, "faulty", lambda *given: fault(original(*given)))
    monkeypatch.setattr(right, "__code__", (lambda region, ops: faulty(region, ops)).__code__)  # noqa: F821
    with pytest.raises(VerificationError):
        check(circuit, distribute(circuit, [3, 3], effort=1), simulate=False)


def _looped():
    circuit = QuantumCircuit(3)
    circuit.rx(0.3, 1)
    with circuit.for_loop(range(2)):
        circuit.crz(0.4, 0, 2)
        circuit.ry(0.5, 2)
    return circuit


MISREADINGS = {
    "nothing": lambda ops: [],
    "no rotation in a body": lambda ops: [op for op in ops if op.action.name != "ry"],
    "another qubit": lambda ops: [op._replace(qubits=(0,)) if op.action.name == "rx" else op for op in ops],
    "a gate twice": lambda ops: ops + [op for op in ops if op.action.name == "rx"],
}


@pytest.mark.parametrize("fault", MISREADINGS)
def test_a_fault_in_the_reader(monkeypatch, fault):
    right = Reader.read

    def read(*arguments):
        scope = right(*arguments)
        scope.ops = MISREADINGS[fault](scope.ops)
        return scope

    monkeypatch.setattr(Reader, "read", read)
    result = distribute(_looped(), [3], effort=0)
    with pytest.raises(VerificationError, match=r"lost or misread|not in the circuit"):
        check(_looped(), result, simulate=False)


def test_a_fault_in_the_unroller(monkeypatch):
    circuit, right = QuantumCircuit(4).compose(QFTGate(4)), unrolling.definition_of
    monkeypatch.setattr(unrolling, "definition_of", lambda gate: right(gate).reverse_bits())
    with pytest.raises(VerificationError, match=r"'qft' on qubits .* lost or misread"):
        check(circuit, distribute(circuit, [2, 2], effort=0), simulate=False)
