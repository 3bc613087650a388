"""Checks from outside: the public contract, and simulation on Aer."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector, random_statevector, random_unitary
from qiskit_aer import AerSimulator
from stepping import branches

from qiskit_odqc import VerificationError, distribute, verify
from qiskit_odqc.circuits.building import circuit_of
from qiskit_odqc.circuits.operations import Reader
from qiskit_odqc.simulation.aer_gaps import rewritten_for_aer


def instructions(circuit, wires=None):
    """Each instruction with its qubits' indices, those in bodies included."""
    wires = wires or range(circuit.num_qubits)
    for item in circuit.data:
        qubits = [wires[circuit.find_bit(qubit).index] for qubit in item.qubits]
        if item.is_control_flow():
            for body in item.operation.blocks:
                yield from instructions(body, qubits)
        else:
            yield item, qubits


def audit(result):
    """Registers fit, only Bell pairs span QPUs, and there are as many as reported."""
    network, circuit, owners = result.network, result.executable, {}
    for register in circuit.qregs:
        kind = register.name.rstrip("0123456789")
        qpu = int(register.name[len(kind) :])
        limit = {"qpu": network.capacities, "comm": network.communication_qubits}[kind][qpu]
        assert limit is None or register.size <= limit
        owners.update({circuit.find_bit(qubit).index: (kind, qpu) for qubit in register})
    assert all(owners[wire][0] == "qpu" for wire in result.initial_qubits + result.final_qubits)
    used = Counter()
    for item, wires in instructions(circuit):
        qpus = tuple(sorted({owners[wire][1] for wire in wires}))
        if item.name == "bell_pair":
            assert all(owners[wire][0] == "comm" for wire in wires)
            used[qpus] += 1
        elif item.name not in ("barrier", "break_loop", "continue_loop"):
            assert len(qpus) < 2, item
    assert used == +Counter(result.plan.pairs_per_link)
    assert used.total() == result.bell_pairs


@cache
def aer_target(method):
    """Given the simulator itself, transpile builds this anew over a hundred times."""
    return AerSimulator(method=method).target


def aer_run(circuit, shots, method="statevector"):
    plain = circuit_of(rewritten_for_aer(Reader().read(circuit)))
    runnable = transpile(plain, target=aer_target(method), optimization_level=0)
    return AerSimulator(method=method).run(runnable, shots=shots, seed_simulator=11).result()


def aer_counts(circuit, shots):
    """Without the registers that stood in for variables."""
    counts = Counter()
    for key, count in aer_run(circuit, shots).get_counts().items():
        counts[" ".join(key.split(" ")[-len(circuit.cregs) :])] += count
    return counts


def infidelity(original, executable, initial, final):
    """The mean, over a few runs, of how far a random state ends from where the original takes it."""
    state = random_statevector(2**original.num_qubits, seed=5)
    test = executable.copy_empty_like()
    test.initialize(state, list(initial))
    test.compose(executable, inplace=True)
    test.save_density_matrix(list(final))
    expected = Statevector(state).evolve(original).data
    return 1 - np.real(expected.conj() @ aer_run(test, 4).data()["density_matrix"].data @ expected)


def distributed(circuit, network=None, **options):
    """A distribution that has passed the audit and the replay."""
    result = distribute(circuit, network, **({} if "plan" in options else {"effort": 1}) | options)
    audit(result)
    verify(circuit, result, simulate=False)
    return result


def assert_every_deletion_is_noticed(circuit, result):
    whole = result.executable
    for index in range(len(whole.data)):
        result.executable = whole.copy_empty_like()
        result.executable.data = whole.data[:index] + whole.data[index + 1 :]
        with pytest.raises(VerificationError):
            verify(circuit, result, simulate=False)


def assert_equivalent(circuit, network=None, **options):
    result = distributed(circuit, network, **options)
    assert infidelity(circuit, result.executable, result.initial_qubits, result.final_qubits) < 1e-10
    return result


def states_by_outcome(circuit, initial, final, clbits, from_zero=False):
    """From one input: the density matrix of the logical qubits, times the outcome's probability."""
    test = circuit.copy_empty_like()
    if not from_zero:
        test.unitary(random_unitary(2 ** len(initial), 5), list(initial))
    test.compose(circuit, inplace=True)
    tossed = [bit for register in circuit.cregs if register.name.startswith("outcome") for bit in register]
    states = Counter()
    for probability, bits, state in branches(test, tossed=tossed):
        rows = np.moveaxis(state, list(final), range(len(final))).reshape(2 ** len(final), -1)
        states[bits[:clbits]] += probability * rows @ rows.conj().T
    return states


def assert_runs_alike(circuit, executable, initial, final, from_zero=False):
    logical = range(circuit.num_qubits)
    expected = states_by_outcome(circuit, logical, logical, circuit.num_clbits, from_zero)
    found = states_by_outcome(executable, initial, final, circuit.num_clbits, from_zero)
    assert max(np.abs(expected[bits] - found[bits]).max() for bits in {*expected, *found}) < 1e-8


def assert_same_branches(circuit, network, **options):
    """For dynamic circuits, exactly: each outcome has the original's probability and leaves its state."""
    result = distributed(circuit, network, **options)
    assert_runs_alike(circuit, result.executable, result.initial_qubits, result.final_qubits)
    return result


def assert_same_counts(expected, found):
    shots = sum(expected.values())
    assert sum(found.values()) == shots
    for key in {*expected, *found}:
        first, second = expected.get(key, 0), found.get(key, 0)
        assert abs(first - second) <= 5 * (first + second) ** 0.5, (expected, found)


def assert_same_outcomes(circuit: QuantumCircuit, network, shots=400, **options):
    """For dynamic circuits: the user's bits have the original's distribution."""
    result = distributed(circuit, network, **options)
    assert_same_counts(aer_counts(circuit, shots), result.run(shots, seed=3))
    return result
