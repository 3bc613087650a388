"""What we write loads in strict readers and in ours, with the same meaning."""

import numpy as np
import openqasm3
import pytest
from classical import random_classical
from generators import STANDARD, random_dynamic
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import (
    AnnotatedOperation,
    Clbit,
    ControlModifier,
    Duration,
    Gate,
    InverseModifier,
    Parameter,
    Qubit,
)
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, random_unitary
from reading import read_text
from stepping import outcomes

from qiskit_odqc import DistributionError
from qiskit_odqc.files.writing import serialise


def written(circuit, name):
    return serialise(circuit, "out", (name,)).decode()


def every_gate():
    circuit = QuantumCircuit(QuantumRegister(2, "x"), QuantumRegister(3, "Größe 2"), global_phase=0.2)
    for gate in STANDARD.values():
        circuit.append(gate.base_class(*[0.3, 1e-5, -0.9, 1.1][: len(gate.params)]), range(gate.num_qubits))
    own = QuantumCircuit(2, name="swap", global_phase=1)
    own.cy(0, 1)
    circuit.append(own.to_gate(), [4, 1])
    circuit.mcx([4, 1, 2], 0, ctrl_state=1)
    circuit.mcp(0.4, [0, 1, 2, 3], 4)
    circuit.cu(1, 2, 3, 4, 2, 1, ctrl_state=0)
    circuit.append(
        AnnotatedOperation(lib.UGate(1, 2, 3), [InverseModifier(), ControlModifier(2, 1)]), [3, 0, 2]
    )
    circuit.unitary(random_unitary(2, seed=1), [3])
    circuit.unitary(random_unitary(4, seed=1), [3, 1])
    return circuit


def test_every_gate_in_openqasm_2():
    circuit = every_gate()
    text = written(circuit, "qasm2")
    for found in (qasm2.loads(text, strict=True), QuantumCircuit.from_qasm_str(text), read_text(text)):
        assert Operator(found).equiv(circuit)


def test_every_gate_in_openqasm_3_with_its_phase():
    circuit = every_gate()
    text = written(circuit, "qasm3")
    assert Operator(read_text(text)) == Operator(qasm3.loads(text)) == Operator(circuit)


def test_conditioned_gates_on_several_qubits():
    wide, flag = ClassicalRegister(2, "outcome0"), ClassicalRegister(1, "if")
    circuit = QuantumCircuit(QuantumRegister(5), wide, flag)
    circuit.h(range(5))
    circuit.measure([0, 1], wide)
    circuit.reset([0, 1])
    circuit.x([0, 1])
    body = QuantumCircuit(4)
    body.append(lib.ZGate().control(3, ctrl_state=3, annotated=False), range(4))
    circuit.if_test((wide, 2), body, [0, 1, 4, 2], [])
    circuit.h(2)
    circuit.measure(2, flag[0])
    with circuit.if_test((flag[0], 0)):
        circuit.swap(0, 3)
        circuit.measure(3, wide[0])
    two, three = written(circuit, "qasm2"), written(circuit, "qasm3")
    for found in (qasm2.loads(two, strict=True), read_text(two), qasm3.loads(three), read_text(three)):
        assert outcomes(found) == pytest.approx(outcomes(circuit))


@pytest.mark.parametrize("seed", range(4))
def test_dynamic_circuits(seed):
    for circuit in (random_dynamic(3, 4, seed), random_classical(seed)):
        text = written(circuit, "qasm3")
        for program in (text, text + "gphase(1);"):  # with and without Qiskit's conventions
            assert outcomes(read_text(program)) == pytest.approx(outcomes(circuit))
    if seed == 1:  # the reference parser is slow
        assert openqasm3.parse(text).statements


def test_parameters_timing_and_overlapping_registers():
    bits, angle = [Clbit() for _ in range(4)], Parameter("θ[0]")
    low, high = ClassicalRegister(name="low", bits=bits[:2]), ClassicalRegister(name="high", bits=bits[1:3])
    circuit = QuantumCircuit([Qubit(), Qubit()], bits, low, high)
    gap = circuit.add_stretch("gap")
    with circuit.for_loop(range(5, 0, -2)) as counter:
        circuit.rx(counter / 2 + (angle / 3).arccos(), 0)
    with circuit.box(duration=2, unit="us"):
        circuit.delay(expr.add(gap, Duration.dt(16)), 0)
    circuit.measure(0, 1)
    with circuit.if_test((high, 1)):
        circuit.x(1)
    circuit.measure(1, 3)
    text = written(circuit, "qasm3")
    assert openqasm3.parse(text).statements
    found = read_text(text)
    assert [item.name for item in found.data] == [item.name for item in circuit.data]
    one = np.sin((4.5 + 3 * np.arccos(0.2)) / 2) ** 2
    assert outcomes(found.assign_parameters({"θ_0": 0.6})) == pytest.approx({"1010": one, "0000": 1 - one})


def test_what_a_version_cannot_hold_names_the_format_that_can():
    opaque, unbound = QuantumCircuit(2), QuantumCircuit(1)
    opaque.append(Gate("native", 2, [0.5]), [0, 1])
    opaque.delay(16, 0)
    unbound.rx(Parameter("a").abs(), 0)
    assert read_text(written(opaque, "qasm2")).data == opaque.data
    assert qasm2.loads(written(opaque, "qasm2"), strict=True).size() == 2
    with pytest.raises(DistributionError, match=r"'native' has no definition\); OpenQASM 2 can"):
        written(opaque, "qasm3")
    with pytest.raises(DistributionError, match=r"uses '[aA]bs'\); QPY can"):
        written(unbound, "qasm3")
