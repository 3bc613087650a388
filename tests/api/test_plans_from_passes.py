"""A plan that the passes made serves the circuit as written, although Qiskit reorders bodies for them."""

from dataclasses import replace

import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from qiskit_odqc import (
    Distribution,
    DistributionAnalysis,
    DistributionError,
    InsertTeleports,
    VerificationError,
    check,
    distribute,
)
from qiskit_odqc.model.steps import Block


def looped(angle=0.3):
    circuit = QuantumCircuit(4)
    circuit.h(0)
    circuit.cx(3, 1)
    circuit.h([1, 2, 3])
    with circuit.for_loop(range(2)):
        circuit.rx(angle, 3)
        circuit.ry(0.4, 0)
        circuit.cx(2, 3)
        circuit.cx(0, 1)
        circuit.rx(0.2, 3)
        circuit.cp(1e-3, 1, 2)
    return circuit


@pytest.mark.parametrize(
    "options", [{}, {"initial_state": "zero", "tolerance": 0.01}, {"fault_tolerant": True}]
)
def test_it_is_checked_and_applied(options):
    manager = PassManager([DistributionAnalysis([2, 2], effort=0, **options), InsertTeleports()])
    result = Distribution.from_annotated(manager.run(looped()))
    assert check(looped(), result).simulated
    assert distribute(looped(), plan=result.plan).pairs_per_shot == result.pairs_per_shot
    with pytest.raises(VerificationError):
        check(looped(0.5), result, simulate=False)
    with pytest.raises(DistributionError, match="made for a different circuit"):
        distribute(looped(0.5), plan=result.plan)


def test_a_block_that_holds_an_operation_on_no_qubits_is_refused():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.add_var("flag", True)
    circuit.cz(0, 1)
    plan = distribute(circuit, [2], effort=0).plan
    with pytest.raises(DistributionError, match="not all gates"):
        distribute(circuit, plan=replace(plan, steps=(2, Block("open", (0, 1)))))


def test_qiskits_order_is_not_trusted_with_a_store_and_a_jump():
    circuit = looped()
    flag = circuit.add_var("flag", False)
    with circuit.for_loop(range(2)):
        with circuit.if_test(flag):
            circuit.x(0)
            circuit.break_loop()
        circuit.store(flag, True)
    manager = PassManager([DistributionAnalysis([2, 2], effort=0), InsertTeleports()])
    with pytest.raises(DistributionError, match="moved a store across a break_loop"):
        check(circuit, Distribution.from_annotated(manager.run(circuit)))
