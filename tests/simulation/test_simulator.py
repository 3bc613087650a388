"""`Distribution.run`, and the simulation behind it."""

import math
from collections import Counter

import numpy as np
import pytest
from checks import aer_counts, assert_same_counts
from generators import LINKABLE, random_dynamic, random_gates
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ClassicalRegister, Clbit, Gate, QuantumRegister, library
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from stepping import outcomes

from qiskit_odqc import DistributionError, Network, distribute, user_counts, verify
from qiskit_odqc.circuits.operations import Reader
from qiskit_odqc.simulation import sharing
from qiskit_odqc.simulation.opening import opened
from qiskit_odqc.simulation.simulator import is_clifford, run_executable
from qiskit_odqc.simulation.steps import read_steps


def plain(circuit):
    return opened(Reader().read(circuit))


def together(circuit, shots):
    values = sharing.sample_together(read_steps(plain(circuit)), circuit.num_clbits, shots, 0, None)
    return Counter(format(value, f"0{circuit.num_clbits}b") for value in values)


def exact_counts(circuit, shots):
    chances = Statevector(circuit.remove_final_measurements(inplace=False)).probabilities_dict()
    return {key: chance * shots for key, chance in chances.items()}


def assert_near(expected, found):
    for key in {*expected, *found}:
        assert abs(expected.get(key, 0) - found.get(key, 0)) <= 5 * math.sqrt(expected.get(key, 0)) + 1, key


def measured(circuit):
    return circuit.measure_all(inplace=False)


def test_every_gate_that_is_kept_acts_as_its_matrix():
    rng, standard = np.random.default_rng(0), library.get_standard_gate_name_mapping()
    gates = [gate for gate in standard.values() if isinstance(gate, Gate) and gate.num_qubits]
    gates = [gate.base_class(*rng.uniform(0, 6, len(gate.params))) for gate in gates]
    gates += [library.MCXGate(3), library.MCXGate(3, ctrl_state=2), library.MCPhaseGate(0.7, 3)]
    gates += [library.CXGate(ctrl_state=0), library.UnitaryGate(library.QFTGate(3).to_matrix())]
    circuit = random_gates(5, 20, 0, ["ry", "cx", "t"])
    for gate in gates:
        circuit.append(gate, rng.permutation(5)[: gate.num_qubits].tolist())
    circuit.prepare_state(Statevector(circuit), range(5))
    circuit.data[-1] = circuit.data[-1].replace(operation=circuit.data[-1].operation.inverse())
    assert together(measured(circuit), 10_000) == {"00000": 10_000}


@pytest.mark.parametrize("seed", range(6))
def test_shared_shots_agree_with_aer_on_dynamic_circuits(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(sharing, "_MOST_AMPLITUDES", 4)
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4, 4)
    for layer in range(6):
        circuit.compose(random_gates(4, 5, seed + layer, ["ry", "cx", "swap", "h"]), inplace=True)
        a, b, c = rng.permutation(4).tolist()[:3]
        circuit.measure(a, b)
        with circuit.if_test((circuit.cregs[0], layer) if layer % 2 else (circuit.clbits[b], 1)) as otherwise:
            circuit.reset(c)
            with circuit.if_test((circuit.clbits[c], 0)):
                circuit.swap(a, c)
        with otherwise, circuit.for_loop(range(1, 3)) as index:
            circuit.rx(index, c)
            circuit.measure(c, a)
    circuit.measure([0, 1], [0, 1])
    assert_same_counts(aer_counts(circuit, 2000), together(circuit, 2000))


def test_shots_share_the_work_of_a_distributed_circuit(monkeypatch):
    circuit = measured(random_gates(6, 60, 0, LINKABLE))
    result, applied, apply = distribute(circuit, [2, 2, 2], effort=0), [], sharing._apply
    monkeypatch.setattr(sharing, "_apply", lambda *given: applied.append(1) or apply(*given))
    assert_near(exact_counts(circuit, 4000), result.run(4000, seed=1))
    assert result.bell_pairs > 10 and 0 < len(applied) < 4 * len(plain(result.executable).ops)
    assert result.run(50, seed=1) == result.run(50, seed=1) != result.run(50, seed=2)


def test_it_is_the_executable_that_is_simulated():
    circuit = random_gates(6, 30, 0, LINKABLE)
    circuit.barrier()
    circuit = measured(circuit.compose(random_gates(6, 30, 0, LINKABLE).inverse()))
    executable = distribute(circuit, [2, 2, 2], effort=0).executable
    assert run_executable(executable, 200, 0) == {"000000": 200}
    executable.data = [item for item in executable.data if item.name != "if_else"]
    assert run_executable(executable, 200, 0).get("000000", 0) < 100


def counts_on_every_simulator(result, shots):
    backend = result.network.to_backend()
    for chosen in (None, backend, AerSimulator()):
        yield result.run(shots, seed=1, backend=chosen)
    runnable = backend.to_aer(result.executable)
    counts = AerSimulator().run(runnable, shots=shots, seed_simulator=1).result().get_counts()
    yield user_counts(counts, runnable)


def test_a_correction_on_a_qubit_that_is_never_measured():
    circuit = QuantumCircuit(4, 1)
    circuit.cx(1, [3, 0])
    circuit.h(3)
    circuit.measure(1, 0)
    assert list(counts_on_every_simulator(distribute(circuit, [2, 2]), 5)) == [{"0": 5}] * 4


def test_the_end_of_a_loop_reaches_its_next_round():
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(2)):
        circuit.measure(0, 0)
        circuit.x(0)
    assert list(counts_on_every_simulator(distribute(circuit, [1, 1]), 5)) == [{"1": 5}] * 4


@pytest.mark.parametrize("seed", range(12))
def test_partly_measured_circuits(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4, 2)
    circuit.compose(random_gates(4, 6, seed, ["h", "cx", "cx", "ry" if seed % 2 else "s"]), inplace=True)
    read = rng.permutation(4)[: rng.integers(1, 3)].tolist()
    circuit.measure(read, range(len(read)))
    expected = {key: 100 * chance for key, chance in outcomes(circuit).items()}
    for counts in counts_on_every_simulator(distribute(circuit, [2, 2] if seed % 3 else [2, 1, 1]), 100):
        assert_near(expected, counts)


def test_a_wide_circuit_with_little_entanglement_runs():
    circuit = QuantumCircuit(70)
    circuit.ry(1.0, 0)
    circuit.cx(range(69), range(1, 70))
    counts = distribute(measured(circuit), [35, 35], effort=0).run(20, seed=1)
    assert set(counts) == {"0" * 70, "1" * 70}


def test_a_wide_clifford_circuit_runs_even_as_rotations():
    gates = random_gates(60, 500, 0, ["cx", "h", "s", "sx"])
    circuit = transpile(gates, basis_gates=["u", "cx"], optimization_level=1).compose(gates.inverse())
    circuit.metadata = {"odqc_outcome_bits": 0}
    assert is_clifford(circuit) and run_executable(measured(circuit), 5, 0) == {"0" * 60: 5}
    circuit.rz(1e-9, 0)
    assert not is_clifford(circuit)


def test_a_wide_clifford_circuit_runs_with_any_two_qubit_gates():
    gates = random_gates(40, 200, 0, ["ecr", "iswap", "dcx", "h", "s"])
    gates.rzz(math.pi / 2, range(20), range(20, 40))
    gates.cp(math.pi, range(20), range(39, 19, -1))
    circuit = measured(gates.compose(gates.inverse()))
    circuit.metadata = {"odqc_outcome_bits": 0}
    assert is_clifford(circuit) and run_executable(circuit, 2, 0) == {"0" * 40: 2}


def test_a_circuit_that_cannot_fit_is_refused():
    result = distribute(measured(random_gates(44, 500, 0, ["cx", "ry"])), [22, 22], effort=0)
    with pytest.raises(DistributionError, match="memory holds a state vector of"):
        result.run()


@pytest.mark.parametrize("name", ["unitary", "x", "measure", "reset", "mcx", "bell_pair", "save_statevector"])
def test_a_users_gate_is_not_taken_for_its_namesake(name):
    gate = Gate(name, 1, [])
    gate.definition = QuantumCircuit(1)
    gate.definition.ry(1.0, 0)
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((0, 0)):
        circuit.append(gate, [0])
    circuit.cx(0, 1)
    circuit.measure([0, 1], [0, 1])
    assert not is_clifford(circuit)
    circuit.metadata = {"odqc_outcome_bits": 0}
    for backend in (None, AerSimulator()):
        expected = {"00": 400 * math.cos(0.5) ** 2, "11": 400 * math.sin(0.5) ** 2}
        assert_near(expected, run_executable(circuit, 400, 0, backend))
    verify(circuit, distribute(circuit, [1, 1], effort=0))


def test_an_opaque_namesake_is_refused():
    circuit = QuantumCircuit(2, 1)
    circuit.append(Gate("x", 1, []), [0])
    with pytest.raises(DistributionError, match="'x' has no definition"):
        distribute(circuit, [1, 1]).run()


@pytest.mark.parametrize(
    "backend", [None, AerSimulator(), GenericBackendV2(5, control_flow=True, noise_info=False)]
)
@pytest.mark.parametrize("capacities", [[2], [1, 1]])
def test_a_register_beside_a_loose_bit(backend, capacities):
    circuit = QuantumCircuit(QuantumRegister(2), ClassicalRegister(2), [Clbit()])
    circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure([0, 1], [0, 2])
    assert distribute(circuit, capacities, rewrite=False).run(5, backend=backend) == {"1 01": 5}


def test_a_stretchy_delay_takes_no_time():
    circuit = QuantumCircuit(2, 2)
    gap = circuit.add_stretch("gap")
    circuit.x(0)
    circuit.delay(expr.mul(gap, 2), 0)
    with circuit.if_test((0, 0)):
        circuit.delay(gap, 1)
    circuit.cx(0, 1)
    circuit.measure([0, 1], [0, 1])
    network = Network([1, 1])
    result = distribute(circuit, network)
    for backend in (None, AerSimulator(), network.to_backend()):
        assert result.run(5, backend=backend) == {"11": 5}
    assert verify(circuit, result)


def test_a_network_is_not_a_backend():
    network = Network([2, 2])
    for given in (network, network.to_target()):
        with pytest.raises(DistributionError, match=r"network.to_backend\(\)"):
            distribute(random_dynamic(4, 3, 0), network).run(backend=given)


def test_bits_added_to_an_executable_are_the_users():
    circuit = QuantumCircuit(2, 1)
    circuit.x(0)
    circuit.cx(0, 1)
    executable = distribute(circuit, [1, 1]).executable
    executable.add_register(late := ClassicalRegister(2, "late"))
    executable.measure(executable.metadata["odqc_final_qubits"], late)
    counts = AerSimulator().run(executable.decompose("bell_pair"), shots=20).result().get_counts()
    assert user_counts(counts, executable) == {"11 0": 20}


def test_the_registers_that_stand_in_for_variables_are_not_the_users():
    circuit, backend = QuantumCircuit(2, 1), Network([1, 1]).to_backend(rewrite=False)
    with circuit.if_test(circuit.add_var("flag", True)):
        circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure(1, 0)
    runnable = backend.to_aer(transpile(circuit, backend))
    assert user_counts(AerSimulator().run(runnable, shots=20).result().get_counts(), runnable) == {"1": 20}


def test_arithmetic_that_aer_lacks_is_named():
    circuit = QuantumCircuit(2, 2)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(expr.equal(expr.shift_left(circuit.cregs[0], 1), 2)):
        circuit.x(0)
    with pytest.raises(DistributionError, match="comparisons and bitwise operators"):
        distribute(circuit, [1, 1]).run(1)


def test_a_backend_with_chips_is_refused_for_a_network_without():
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    backend = Network.from_backends([GenericBackendV2(2)], []).to_backend()
    with pytest.raises(DistributionError, match="distribute it over the backend's network"):
        distribute(circuit, [2]).run(backend=backend)
