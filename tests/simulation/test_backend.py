"""`Network.to_backend`, and the primitives on it."""

import pickle

import pytest
from generators import random_gates
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.primitives import BackendEstimatorV2, BackendSamplerV2
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import EstimatorV2, SamplerV2

from qiskit_odqc import DistributionError, Link, Network, distribute, user_counts
from qiskit_odqc.simulation import shots

NOISY = Network([1, 1], links=[Link(0, 1, fidelity=0.7)])
KEPT = 1 - 4 * 0.3 / 3  # what a depolarised pair leaves of each correlation


def entangling(angle=None):
    circuit = QuantumCircuit(2)
    circuit.h(0) if angle is None else circuit.ry(angle, 0)
    circuit.cx(0, 1)
    return circuit


def for_backend(circuit, backend):
    return transpile(circuit, backend, layout_method="odqc", optimization_level=1)


def agreement(counts):
    return (counts.get("00", 0) + counts.get("11", 0)) / sum(counts.values())


def chips(change):
    targets = [GenericBackendV2(2, noise_info=False).target for _ in range(2)]
    change(targets[1])
    return Network.from_backends(targets, [((0, 1), (1, 0))])


@pytest.mark.quick
@pytest.mark.parametrize(("network", "expected"), [(Network([1, 1]), 1), (NOISY, (1 + KEPT) / 2)])
def test_a_links_fidelity_is_its_noise(network, expected):
    backend = pickle.loads(pickle.dumps(network.to_backend(rewrite=False)))
    circuit = entangling().measure_all(inplace=False)
    executable = for_backend(circuit, backend)
    result = backend.run([executable] * 2, shots=1000, seed_simulator=1, memory=True).result()
    assert result.get_memory(0) != result.get_memory(1)
    distribution, model = distribute(circuit, network, rewrite=False), backend.noise_model
    aers = SamplerV2(seed=1, options={"backend_options": {"noise_model": model}})
    for counts in (
        user_counts(result.get_counts(0), executable),
        distribution.run(1000, seed=1, backend=backend),
        BackendSamplerV2(backend=backend, options={"seed_simulator": 1})
        .run([executable])
        .result()[0]
        .data.meas.get_counts(),
        aers.run([backend.to_aer(executable)]).result()[0].data.meas.get_counts(),
    ):
        assert agreement(counts) == pytest.approx(expected, abs=0.05 * (expected < 1))


@pytest.mark.parametrize(("network", "expected"), [(chips(id), 2), (NOISY, 2 * KEPT)])
def test_the_estimators(network, expected):
    backend = network.to_backend()
    executable = for_backend(entangling(Parameter("angle")), backend)
    observable = SparsePauliOp(["ZZ", "XX"]).apply_layout(executable.layout)
    ours = BackendEstimatorV2(backend=backend, options={"seed_simulator": 1, "default_precision": 0.03})
    options = {"backend_options": {"noise_model": backend.noise_model}, "run_options": {"seed_simulator": 1}}
    for estimator, circuit in (
        (ours, executable),
        (EstimatorV2(options=options), backend.to_aer(executable)),
    ):
        found = estimator.run([(circuit, observable, [1.5708])]).result()[0].data.evs
        assert found == pytest.approx(expected, abs=0.12)


@pytest.mark.parametrize("seed", range(2))
def test_noisy_pairs_in_shared_shots_agree_with_aer(seed, monkeypatch):
    network = Network([2, 1, 1], links=[Link(0, 1, fidelity=0.8), Link(1, 2, fidelity=0.9)])
    gates = random_gates(4, 3, seed, ["cx", "ry", "ccx"])
    gates.crx(1, 0, 3)
    circuit = QuantumCircuit(4, 4).compose(gates)
    circuit.barrier()
    circuit.compose(gates.inverse(), inplace=True)
    circuit.measure(3, 3)
    with circuit.if_test((3, 1)):
        circuit.h(0)
    circuit.reset(3)
    circuit.measure(range(3), range(3))
    result, backend = (
        distribute(circuit, network, initial_placement=[0, 0, 1, 2], effort=0),
        network.to_backend(),
    )
    runnable = backend.to_aer(result.executable)
    job = AerSimulator(noise_model=backend.noise_model).run(runnable, shots=400, seed_simulator=1)
    monkeypatch.delattr(shots, "AerSimulator")
    found = result.run(40_000, seed=1, backend=backend)
    assert found["0000"] < 39_000  # without noise, every shot
    expected = user_counts(job.result().get_counts(), runnable)
    for key in {*found, *expected}:
        mean = found.get(key, 0) / 100
        assert abs(expected.get(key, 0) - mean) <= 4 * mean**0.5 + 1


def test_shots_that_never_join_again_go_to_aer(monkeypatch):
    circuit, batches, on_aer = QuantumCircuit(2, 12), [], shots._in_batches
    for bit in range(12):
        circuit.ry(1, 0)
        circuit.crx(bit / 5, 0, 1)
        circuit.t(1)
        circuit.measure(0, bit)
    monkeypatch.setattr(shots, "_in_batches", lambda *given: batches.append(1) or on_aer(*given))
    counts = Network([2]).to_backend().run(circuit, shots=500, seed_simulator=1).result().get_counts()
    first_is_one = sum(count for key, count in counts.items() if key[-1] == "1")
    assert batches and first_is_one / 500 == pytest.approx(0.23, abs=0.06)


@pytest.mark.parametrize("variable", [False, True])
def test_noise_with_a_condition_on_something_never_measured(variable):
    circuit, backend = QuantumCircuit(4, 2), chips(gate_error).to_backend()
    with circuit.if_test(circuit.add_var("flag", True) if variable else expr.logic_not(circuit.clbits[1])):
        circuit.x(0)
    circuit.cx(2, 3)
    circuit.measure(0, 0)
    assert backend.run(circuit, shots=5).result().get_counts() == {"01": 5}
    on_aer = AerSimulator(noise_model=backend.noise_model).run(backend.to_aer(circuit), shots=5).result()
    assert on_aer.get_counts() == {"1 01" if variable else "01": 5}


def readout_error(target):
    target.update_instruction_properties("measure", (1,), InstructionProperties(error=0.2))


def gate_error(target):
    for edge in [(0, 1), (1, 0)]:
        target.update_instruction_properties("cx", edge, InstructionProperties(error=0.3))


def decay(target):
    target.qubit_properties = [QubitProperties(t1=1e-6, t2=1e-6)] * 2


@pytest.mark.quick
@pytest.mark.parametrize(
    ("change", "flipped"), [(id, 0), (readout_error, 0.2), (gate_error, 0.2), (decay, 0.632)]
)
def test_a_chips_errors_are_its_noise(change, flipped):
    circuit = QuantumCircuit(4, 2)
    circuit.x([1, 3])
    circuit.cx([0, 2], [1, 3])
    circuit.delay(1, [1, 3], "us")
    circuit.measure([1, 3], [0, 1])
    counts = chips(change).to_backend().run(circuit, shots=2000, seed_simulator=1).result().get_counts()
    assert set(counts) <= {"11", "01"} and counts.get("01", 0) / 2000 == pytest.approx(flipped, abs=0.04)


def test_a_delay_lasts_its_own_chips_samples():
    def slower(target):
        decay(target)
        target.dt = 1e-8

    circuit = QuantumCircuit(4, 1)
    circuit.x(3)
    circuit.delay(100, 3)
    circuit.measure(3, 0)
    counts = chips(slower).to_backend().run(circuit, shots=2000, seed_simulator=1).result().get_counts()
    assert counts["0"] / 2000 == pytest.approx(0.632, abs=0.04)


def test_what_the_network_cannot_run_is_refused():
    backend, circuit = NOISY.to_backend(), entangling().measure_all(inplace=False)
    for given, message in [
        (circuit, r"no 'cx' on qubits \[0, 1\].*layout_method"),
        (QuantumCircuit(7), "7 qubits and the network 6"),
        (distribute(circuit, [2, 2]).executable, "qpu0 of 2 qubits does not fit"),
        (for_backend(entangling(Parameter("a")), backend), "unbound parameters"),
    ]:
        with pytest.raises(DistributionError, match=message):
            backend.run(given)
    with pytest.raises(DistributionError, match="already distributed"):
        for_backend(for_backend(circuit, backend), backend)
    with pytest.raises(DistributionError, match="no key 'shot'"):
        backend.run(circuit, shot=5)
    with pytest.raises(DistributionError, match="no 'h' on qubits"):
        chips(id).to_backend().run(circuit)
