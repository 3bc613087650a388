"""`find_qubits` is right whatever Qiskit has done to an executable."""

import io

import pytest
from checks import infidelity
from generators import random_gates
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from qiskit_odqc import DistributionError, Network, distribute, find_qubits

NETWORK = Network([2, 2], 1)
CIRCUIT = random_gates(4, 30, 4, ["cx", "ry", "rz", "swap"])
OPTIONS = {"effort": 1, "rewrite": False}
ON_A_LINE = {"coupling_map": CouplingMap.from_line(7), "basis_gates": ["u", "cx"], "seed_transpiler": 1}


def reloaded(circuit):
    qpy.dump(circuit, file := io.BytesIO())
    return qpy.load(io.BytesIO(file.getvalue()))[0]


def assert_found(*circuits):
    assert infidelity(CIRCUIT, circuits[-1], *find_qubits(*circuits)) < 1e-9


@pytest.mark.parametrize("route", ["distribute", "transpile"])
def test_after_any_transpile(route):
    if route == "distribute":
        executable = distribute(CIRCUIT, NETWORK, **OPTIONS).executable
    else:
        executable = NETWORK.to_pass_manager(1, **OPTIONS).run(CIRCUIT)
    for circuit in (
        executable,
        transpile(executable, AerSimulator(), optimization_level=0),
        transpile(executable, AerSimulator()),
        transpile(executable, **ON_A_LINE),
    ):
        assert_found(circuit)
        assert find_qubits(reloaded(circuit)) == find_qubits(circuit)


def test_elided_swaps_are_followed():
    result = distribute(CIRCUIT, NETWORK, **OPTIONS)
    assert find_qubits(result.executable) == (result.initial_qubits, result.final_qubits)
    executable, (first, second) = result.executable.copy(), result.final_qubits[:2]
    executable.cx([first, second, first], [second, first, second])
    executable.barrier()
    executable.swap(first, second)  # with the CX gates, it changes nothing
    transpiled = transpile(executable, AerSimulator())
    assert find_qubits(transpiled).final != result.final_qubits
    assert_found(transpiled)


def test_several_transpilations_are_followed_in_order():
    first = transpile(distribute(CIRCUIT, NETWORK, **OPTIONS).executable, **ON_A_LINE)
    for second in (
        transpile(first, AerSimulator()),
        transpile(first, **ON_A_LINE, initial_layout=[*range(7)][::-1]),
    ):
        assert_found(first, second)
        with pytest.raises(DistributionError, match="more than once"):
            find_qubits(second)


def test_only_an_executable_has_positions():
    for circuit in (QuantumCircuit(2), distribute(CIRCUIT, NETWORK, effort=0).annotated):
        with pytest.raises(DistributionError, match="not an executable"):
            find_qubits(circuit)
