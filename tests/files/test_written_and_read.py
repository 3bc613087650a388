"""Random circuits, written by us or by Qiskit and read back, act as before."""

import random

import pytest
from generators import STANDARD
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import real_amplitudes
from qiskit.quantum_info import Operator
from reading import read_text, read_three

from qiskit_odqc import read_circuit
from qiskit_odqc.files.writing import serialise

WIDTH = 3
GATES = [gate for gate in STANDARD.values() if 0 < gate.num_qubits <= WIDTH]


def random_gates(rng, angles, length, depth=0):
    """Library gates, and gates of its own that may be named like others."""
    circuit = QuantumCircuit(WIDTH, name=rng.choice(["first", "second", "rzz", "mcx", "Größe"]))
    for _ in range(length):
        if depth < 2 and rng.random() < 0.2:
            gate = random_gates(rng, [rng.uniform(-3, 3)], 2, depth + 1).to_gate()
        elif depth == 0 and rng.random() < 0.2:
            circuit.delay(16 * rng.randrange(9), rng.randrange(WIDTH))
            continue
        else:
            kind = rng.choice(GATES)
            gate = kind.base_class(*(rng.choice(angles) * rng.choice([1, -0.5]) for _ in kind.params))
        circuit.append(gate, rng.sample(range(WIDTH), gate.num_qubits))
    return circuit


def written_and_read(circuit, name, folder):
    (folder / "file").write_bytes(serialise(circuit, "file", (name,)))
    return read_circuit(folder / "file")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_gates_and_delays(seed, tmp_path):
    rng = random.Random(seed)
    circuit = random_gates(rng, [rng.uniform(-7, 7) for _ in range(4)], 10)
    two, three = (written_and_read(circuit, name, tmp_path) for name in ("qasm2", "qasm3"))
    by_qiskit = QuantumCircuit.from_qasm_str(serialise(circuit, "file", ("qasm2",)).decode())
    assert Operator(three) == Operator(circuit)
    for found in (two, three, by_qiskit):
        assert Operator(found).equiv(circuit)
        assert found.count_ops().get("delay") == circuit.count_ops().get("delay")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_a_list_of_values_binds_as_before(seed, tmp_path):
    rng = random.Random(seed)
    vectors = [ParameterVector(name, rng.choice([2, 12])) for name in rng.sample(["θ", "x", "a_1", "Z"], 2)]
    names = rng.sample(["b", "b1", "t_10", "t_2", "a b", "1st", r"$\gamma$", "v[10]", "v[3]", "λ"], seed % 4)
    parameters = [*vectors[0], *vectors[1], *map(Parameter, names)]
    circuit = random_gates(rng, parameters, 4)
    for parameter in parameters:
        rng.choice([circuit.rx, circuit.ry])(parameter, 0)
        circuit.rz(1, 0)
    values = [rng.uniform(-3, 3) for _ in parameters]
    expected = Operator(circuit.assign_parameters(values))
    for found in (written_and_read(circuit, "qasm3", tmp_path), read_text(qasm3.dumps(circuit))):
        assert Operator(found.assign_parameters(values)).equiv(expected)


def test_names_change_only_to_keep_the_order():
    def names(circuit):
        return [parameter.name for parameter in circuit.parameters]

    vector = [f"θ[{place}]" for place in range(12)]
    assert names(read_text(qasm3.dumps(real_amplitudes(4, reps=2)))) == vector
    assert names(read_three("".join(f"input float θ_{place};" for place in range(12)))) == vector
    assert names(read_three("input array[float, 12] θ;")) == vector
    assert names(read_three("input float a_2; input float a_199999999;")) == ["p0_a_2", "p1_a_199999999"]
    assert names(read_three("input float gamma_0; input float beta_0;")) == ["beta_0", "gamma_0"]


def test_a_sum_of_many_parameters(tmp_path):
    circuit = QuantumCircuit(1)
    circuit.rx(sum(ParameterVector("t", 600)), 0)
    for found in (read_text(qasm3.dumps(circuit)), written_and_read(circuit, "qasm3", tmp_path)):
        assert found.assign_parameters(range(600)).data[0].params == [sum(range(600))]
