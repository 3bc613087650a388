"""When conditional operations start, idle decay, and the chips' own figures."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from checks import instructions
from hardware import CX_TIME, joined, line
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qiskit_odqc import Distribution, DistributionError, Link, Network, distribute
from qiskit_odqc.experiments.families import qaoa, qft, random_cx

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
    with otherwise, in_else.for_loop(range(1)):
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
    assert run_time(circuit) == pytest.approx(5 * READ + 2 * REMOTE_GATE)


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


INSTANT = {"gate_time": 0, "measurement_time": 0}


def side_by_side(network, gates=8, circuit=None):
    """That many remote gates, each on two qubits of its own."""
    circuit = circuit or QuantumCircuit(2 * gates)
    circuit.cz(range(gates), range(gates, 2 * gates))
    halves = [0] * gates + [1] * gates
    return distribute(circuit, network, initial_placement=halves, method="static", effort=0)


@pytest.mark.parametrize(
    ("channels", "ports", "batches"),
    [(1, 8, 8), (4, 8, 2), (3, None, 3), (4, 2, 4), (4, [8, 1], 8), (99, None, 1)],
)
def test_channels_work_at_once_as_far_as_communication_qubits_allow(channels, ports, batches):
    link = Link(0, 1, channels=channels)
    estimate = side_by_side(Network([8, 8], ports, [link, link])).estimate(**INSTANT)
    assert estimate.run_time == pytest.approx(batches * PAIR)
    assert estimate.link_use[0, 1].share == pytest.approx(8 / batches / channels)


def test_each_link_between_two_chips_is_a_channel():
    network = joined([line(4), line(4)], (0, 0, 1, 0), (0, 3, 1, 3), generation_time=1.0)
    result = side_by_side(network, 2)
    for estimate in (result.estimate(), result.routed_estimate()):
        assert (estimate.run_time, estimate.link_use[0, 1].share) == pytest.approx((1, 1), rel=1e-3)


def test_a_pair_is_made_just_before_its_gate():
    circuit = QuantumCircuit(4)
    for _ in range(10):
        circuit.sx(range(4))
    estimate = side_by_side(Network([2, 2], None), 2, circuit).estimate(gate_time=1.0, measurement_time=0)
    ends = [period.end for period in estimate.link_use[0, 1].periods]
    assert ends == pytest.approx([10 - PAIR, 10], abs=1e-9)
    assert estimate.waiting_time == pytest.approx(0, abs=1e-9)


def test_a_late_pair_does_not_keep_measured_qubits_waiting():
    circuit = QuantumCircuit(3, 2)
    circuit.cz(1, 2)
    circuit.measure([1, 2], [0, 1])
    for _ in range(100):
        circuit.sx(0)
    result = distribute(circuit, [2, 1], initial_placement=[0, 0, 1], method="static", rewrite=False)
    [period] = result.estimate(gate_time=1.0, measurement_time=0).link_use[0, 1].periods
    assert period.start == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("circuit", "shape"), [(qaoa(16, 3, 2), Network.ring), (random_cx(16, 100), Network)]
)
def test_more_communication_qubits_do_not_look_worse(circuit, shape):
    result = distribute(circuit, shape([4] * 4, 2), effort=0)
    plans = [replace(result.plan, network=shape([4] * 4, ports)) for ports in (2, 4, 8, None)]
    losses = [Distribution(plan, result._source).estimate(coherence_time=0.1).losses.total for plan in plans]
    assert all(more <= fewer * 1.02 for fewer, more in pairwise(losses)) and losses[-1] < losses[0]


def test_the_breakdown_names_each_cause_and_the_busiest_link():
    circuit = QuantumCircuit(4, 1)
    circuit.cz([0, 1], [2, 3])
    circuit.measure(0, 0)
    links = [Link(0, 1, fidelity=0.9), Link(0, 2, fidelity=0.8, generation_time=4 * PAIR), (1, 2)]
    result = distribute(circuit, Network([2, 1, 1], 2, links), initial_placement=[0, 0, 1, 2], effort=0)
    estimate = result.estimate(gate_time=0, measurement_time=READ, gate_error=0.01, measurement_error=0.02)
    made = result.plan.pairs_per_link
    assert estimate.pairs_per_link == made
    counts, pairs = result.executable.count_ops(), 0.9 ** made[0, 1] * 0.8 ** made[0, 2]
    factors = pairs, 0.99 ** (counts["cx"] + counts["cz"]), 0.98 ** counts["measure"], 1
    assert [math.exp(-loss) for loss in estimate.losses] == pytest.approx(factors)
    assert estimate.success_probability == pytest.approx(math.prod(factors))
    assert (
        estimate.busiest_link == max(links[:2], key=lambda link: made[link.qpus] * link.generation_time).qpus
    )
    assert estimate.computing_time == round(estimate.run_time) and 0 < estimate.waiting_time < 10 * PAIR
    assert distribute(circuit, [4]).estimate().busiest_link is None


def looped(rounds, inner=1):
    circuit = QuantumCircuit(3)
    circuit.h(range(3))
    with circuit.for_loop(range(rounds)), circuit.for_loop(range(inner)):
        circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize(("rounds", "inner"), [(0, 1), (1, 1), (7, 1), (1000, 1000)])
def test_both_estimates_count_the_rounds_of_a_loop(rounds, inner):
    chips = joined([line(3), line(2)], (0, 2, 1, 0), fidelity=0.97, generation_time=PAIR)
    result = distribute(looped(rounds, inner), chips, initial_placement=[0, 1, 0], method="static", effort=0)
    count, plain = rounds * inner, result.estimate(**INSTANT, coherence_time=3.0)
    for estimate in (plain, result.routed_estimate()):
        assert estimate.pairs_per_link == {(0, 1): count}
        assert estimate.losses.pairs == pytest.approx(-count * math.log(0.97))
        assert estimate.run_time == pytest.approx(count * PAIR, rel=0.05, abs=1e-5)
        assert sum(period.pairs for period in estimate.link_use[0, 1].periods) == count
    assert plain.losses.waiting == pytest.approx(3 * count * PAIR * 0.75 / 3.0)


def test_a_hopeless_run_still_says_how_hopeless():
    network = Network([2, 1], links=[Link(0, 1, fidelity=0.5)])
    estimate = distribute(looped(10_000), network, initial_placement=[0, 1, 0], method="static").estimate()
    rows = dict(estimate.rows())
    assert estimate.success_probability == 0 and rows["Success probability"] == "5.01e-3011"
    assert rows["Factor from pairs"] == "5.01e-3011 (100% of the loss)" and "5.01e-3011" in repr(estimate)
    assert "0-1: 10,000 pairs, busy for 97% of the time" in str(estimate)
