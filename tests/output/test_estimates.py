"""When conditional operations start, idle decay, and the chips' own figures."""

import math

import pytest
from checks import instructions
from hardware import CX_TIME, joined, line
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qiskit_odqc import DistributionError, distribute
from qiskit_odqc.experiments.families import qft

PAIR, READ = 1e-3, 1.0
# The reset before the pair, the pair, and the measurements that make and drop the copy.
REMOTE_GATE = READ + PAIR + 2 * READ


def run_time(circuit):
    result = distribute(circuit, [2, 1], initial_placement=[0, 0, 1], method="static", rewrite=False)
    assert result.bell_pairs == 1
    return result.estimate(gate_time=0, measurement_time=READ).run_time


def slow_measurement():
    """Qubit 0 decides after five measurements' time, and has no other part."""
    circuit = QuantumCircuit(3, 2)
    for _ in range(5):
        circuit.measure(0, 0)
    return circuit


def test_a_pair_waits_for_the_measurement_that_decides_it():
    in_if, in_else, in_case, by_variable = (slow_measurement() for _ in range(4))
    with in_if.if_test((0, 1)):
        in_if.cx(1, 2)
    with in_else.if_test((0, 1)) as otherwise:
        in_else.x(1)
    with otherwise, in_else.for_loop(range(2)):
        in_else.cx(1, 2)
    with in_case.switch(in_case.cregs[0]) as case, case(1):
        in_case.cx(1, 2)
    with by_variable.if_test(by_variable.add_var("flag", expr.lift(by_variable.clbits[0]))):
        by_variable.cx(1, 2)
    for circuit in (in_if, in_else, in_case, by_variable):
        assert run_time(circuit) == pytest.approx(5 * READ + REMOTE_GATE)


def test_a_pair_waits_for_a_jump_before_it():
    circuit = slow_measurement()
    with circuit.for_loop(range(2)):
        with circuit.if_test((0, 1)):
            circuit.break_loop()
        circuit.cx(1, 2)
    assert run_time(circuit) == pytest.approx(5 * READ + REMOTE_GATE)


def test_a_loop_holds_its_qubits_until_its_last_test():
    circuit = QuantumCircuit(3, 2)
    with circuit.while_loop((0, 0)):
        circuit.cx(1, 2)
        for _ in range(5):
            circuit.measure(0, 0)
    circuit.measure(2, 1)
    assert run_time(circuit) == pytest.approx(6 * READ)


def test_a_pair_after_an_if_does_not_wait_for_it():
    circuit = slow_measurement()
    with circuit.if_test((0, 1)):
        circuit.x(0)
    circuit.cx(1, 2)
    assert run_time(circuit) == pytest.approx(5 * READ)


def test_idle_qubits_decay():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    for _ in range(5):
        circuit.sx(1)
    circuit.cx(0, 1)
    result = distribute(circuit, [2], rewrite=False)
    assert result.estimate().success_probability == 1
    waited = result.estimate(gate_time=0.01, coherence_time=2.0)
    assert waited.success_probability == pytest.approx(math.exp(-0.75 * 0.04 / 2.0))
    with pytest.raises(DistributionError, match="coherence_time"):
        result.estimate(coherence_time=0)


def test_the_routed_estimate_uses_the_chips_figures():
    chips = [line(4, {(0, 1): 0.03, (1, 2): 0.002}, readout={2: 0.05, 3: 0.01}), line(4)]
    network = joined(chips, (0, 3, 1, 0), fidelity=0.9)
    result, target = distribute(qft(6).measure_all(inplace=False), network, effort=0), network.to_target()
    listed = [(item.name, tuple(wires)) for item, wires in instructions(result.routed)]
    errors = [target[name][wires].error for name, wires in listed if name != "barrier"]
    assert result.bell_pairs > 0
    assert result.routed_estimate().success_probability == pytest.approx(math.prod(1 - e for e in errors))


def test_the_routed_run_time_counts_gates_delays_and_readouts():
    circuit = QuantumCircuit(3, 1)
    circuit.cx([0, 1], [1, 2])
    circuit.delay(7, 2, "us")
    circuit.measure(2, 0)
    result = distribute(circuit, joined([line(3, measurement_time=1e-4)]), effort=0)
    assert result.routed_estimate().run_time == pytest.approx(2 * CX_TIME + 7e-6 + 1e-4)
