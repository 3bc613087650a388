"""`scheduling_method` on networks of chips."""

import math
from itertools import combinations

import pytest
from checks import assert_runs_alike
from generators import random_gates
from hardware import joined, line
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties, PassManager
from qiskit_ibm_runtime.transpiler.passes.scheduling import ALAPScheduleAnalysis, PadDynamicalDecoupling

from qiskit_odqc import DistributionError, Network, distribute, find_qubits, user_counts

OPTIONS = {"effort": 0, "rewrite": False, "initial_placement": [0, 0, 1, 1]}
METHODS = ["asap", "alap"]


def machine(pair_time=2e-5, dt=(None, None), coherence=None, alignment=1):
    chips = [line(3, measurement_time=2.1e-6, coherence=coherence) for _ in dt]
    for chip, sample_time in zip(chips, dt, strict=True):
        chip.dt, chip.pulse_alignment = sample_time, alignment
        for qubit in range(3):
            chip.update_instruction_properties("x", (qubit,), InstructionProperties(5e-8, 0.0))
    return joined(chips, (0, 2, 1, 0), fidelity=0.99, generation_time=pair_time)


def scheduled(circuit, network, method="alap"):
    return network.to_pass_manager(0, scheduling_method=method, **OPTIONS).run(circuit)


def replayed(circuit, target, wires=None):
    """When each instruction starts, from the durations alone, and how long the circuit takes.

    No qubit may wait without a delay, and every branch must take the same time.
    """
    wires = dict(zip(circuit.qubits, wires or range(circuit.num_qubits), strict=True))
    clocks, measured, starts = dict.fromkeys(wires.values(), 0.0), {}, []
    for item in circuit.data:
        own = tuple(wires[qubit] for qubit in item.qubits)
        start = clocks[own[0]]
        assert [clocks[wire] for wire in own] == pytest.approx([start] * len(own))
        if item.is_control_flow():
            lengths = [replayed(body, target, own)[1] for body in item.operation.blocks]
            assert lengths == pytest.approx([lengths[0]] * len(lengths))
            assert item.name != "if_else" or len(lengths) == 2 or not lengths[0]
            assert all(measured.get(bit, 0) <= start * (1 + 1e-9) for bit in item.clbits)
            length = lengths[0] * (len(item.params[0]) if item.name == "for_loop" else 1)
        elif item.name in ("delay", "barrier"):
            length = sum(item.params)
        else:
            length = target[item.name][own].duration
            length = round(length / target.dt) if target.dt else length
        clocks |= dict.fromkeys(own, start + length)
        measured |= dict.fromkeys(item.clbits if item.name == "measure" else (), start + length)
        starts.append(start)
    assert list(clocks.values()) == pytest.approx([max(clocks.values())] * len(clocks))
    return starts, max(clocks.values())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dt", [(None, None), (1e-9, 1e-9), (1e-9, 3e-9)])
def test_delays_fill_the_timetable_of_the_estimate(method, dt):
    circuit, network = random_gates(4, 12, 1, ["cx", "ry", "cz"]), machine(dt=dt, alignment=16)
    result, target = scheduled(circuit, network, method), network.to_target()
    starts, length = replayed(result, target)
    assert result.op_start_times == pytest.approx(starts) and result.count_ops()["bell_pair"] > 1
    expected = distribute(circuit, network, **OPTIONS).routed_estimate().run_time
    assert length * (target.dt or 1) == pytest.approx(expected, rel=5e-3 if target.dt else 1e-9)
    if target.dt:
        assert all(
            start % 16 == 0 for start, item in zip(starts, result.data, strict=True) if item.name != "delay"
        )
    assert [register.name for register in result.qregs] == ["q"]
    assert find_qubits(result).final == result.layout.final_index_layout()
    assert_runs_alike(circuit, result, *find_qubits(result))


def test_a_pair_is_always_late_and_a_gate_only_on_request():
    circuit = QuantumCircuit(4)
    circuit.x(0)
    circuit.delay(100, 1, "us")
    circuit.cx(1, 2)
    for method, gate_is_late in (("asap", False), ("alap", True)):
        result = transpile(circuit, machine().to_backend(**OPTIONS), scheduling_method=method)
        start = {item.name: time for item, time in zip(result.data, result.op_start_times, strict=True)}
        assert start["bell_pair"] >= 70e-6 and (start["x"] > 100e-6) == gate_is_late


@pytest.mark.parametrize("method", METHODS)
def test_control_flow_takes_as_long_whichever_way_it_goes(method):
    circuit, network = QuantumCircuit(4, 2), machine(dt=(1e-9, 1e-9))
    circuit.ry(1, [0, 3])
    circuit.measure([0, 3], [0, 1])
    with circuit.if_test((0, 1)):
        circuit.crx(1, 1, 2)
    with circuit.switch(circuit.cregs[0]) as case, case(2):
        circuit.cx(0, 1)
    with circuit.for_loop(range(3)), circuit.if_test((1, 0)):
        circuit.cx(3, 2)
    with circuit.box(duration=1, unit="ms"):
        circuit.x(0)
    result = scheduled(circuit, network, method)
    starts, length = replayed(result, network.to_target())
    assert result.op_start_times == starts and length > 1e6
    assert all(len(item.operation.blocks) == 2 for item in result.data if item.name == "switch_case")
    assert_runs_alike(circuit, result, *find_qubits(result))


def test_the_passes_of_ibms_runtime_take_a_scheduled_circuit():
    chips = [GenericBackendV2(3, seed=seed) for seed in (1, 2)]
    network = joined(chips, (0, 2, 1, 0), generation_time=90_000 * chips[0].dt)
    circuit, target = random_gates(4, 6, 1, ["cx", "ry"]), network.to_target()
    passes = [ALAPScheduleAnalysis(target=target), PadDynamicalDecoupling([XGate(), XGate()], target=target)]
    result = scheduled(circuit, network)
    protected = PassManager(passes).run(result)
    assert protected.count_ops()["x"] > result.count_ops().get("x", 0) and "bell_pair" in result.count_ops()
    assert_runs_alike(circuit, protected, *find_qubits(result))


def test_control_flow_of_unknown_duration_is_refused():
    repeats, breaks, waits = (QuantumCircuit(4, 1) for _ in range(3))
    with repeats.while_loop((0, 0)):
        repeats.measure(0, 0)
    with breaks.for_loop(range(2)), breaks.if_test((0, 0)):
        breaks.break_loop()
    waits.delay(Parameter("t"), 0)
    for circuit, cause in ((repeats, "while_loop"), (breaks, "break_loop"), (waits, "delay lasts t")):
        with pytest.raises(DistributionError, match=f"{cause}.*cannot be scheduled"):
            scheduled(circuit, machine())


def test_what_cannot_be_scheduled_is_named():
    circuit = QuantumCircuit(2)
    with pytest.raises(DistributionError, match="only chips"):
        Network([2, 2]).to_pass_manager(scheduling_method="alap")
    with pytest.raises(DistributionError, match="an annotated circuit"):
        machine().to_pass_manager(markers=True, scheduling_method="alap")
    with pytest.raises(DistributionError, match="must be 'alap', 'asap' or None"):
        machine().to_pass_manager(scheduling_method="soon")
    with pytest.raises(DistributionError, match=r"needs target=network.to_target\(\)"):
        transpile(circuit, GenericBackendV2(2), scheduling_method="odqc_alap")


def test_the_backend_shows_the_decay_while_a_pair_is_made():
    circuit, network = QuantumCircuit(4, 1), machine(1e-4, coherence=1e-4)
    circuit.x(0)
    circuit.barrier()
    circuit.cx(1, 2)
    circuit.barrier()
    circuit.measure(0, 0)
    for method, expected in ((None, 1), ("asap", math.exp(-1.1))):
        result = scheduled(circuit, network, method)
        counts = network.to_backend().run(result, shots=300, seed_simulator=1).result().get_counts()
        assert user_counts(counts, result)["1"] / 300 == pytest.approx(expected, abs=0.08)


def test_the_estimate_ranks_scheduled_cases_as_simulation_does():
    gates, shots, cases = random_gates(4, 4, 0, ["ry"]), 200, []
    gates.h(range(4))
    gates.crz(1, [0, 1], [2, 3])
    circuit = gates.copy()
    circuit.barrier()
    circuit.compose(gates.inverse(), inplace=True)
    circuit.measure_all()
    for pair_time in (1e-6, 1e-4, 1e-2):
        network = machine(pair_time, coherence=1e-3)
        result = scheduled(circuit, network, "asap")
        counts = network.to_backend().run(result, shots=shots, seed_simulator=1).result().get_counts()
        estimate = distribute(circuit, network, **OPTIONS).routed_estimate()
        cases.append((estimate.success_probability, user_counts(counts, result).get("0000", 0) / shots))
    for (first, first_found), (second, second_found) in combinations(cases, 2):
        assert first > second and first_found > second_found + 0.1
