"""Whatever Qiskit's exporter writes is read back, and a damaged program is refused in one line."""

import random
import re

import pytest
from classical import random_classical
from generators import random_dynamic
from qiskit import ClassicalRegister, QuantumCircuit, qasm3
from qiskit.circuit import Clbit, Duration, Parameter, Qubit
from qiskit.circuit.classical import expr
from reading import HEADER, read_text
from stepping import outcomes

from qiskit_odqc import DistributionError


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.filterwarnings("ignore:.*wraps for Qiskit")
def test_random_dynamic_circuits_come_back_with_the_same_outcomes(seed):
    for circuit in (random_dynamic(3, 4, seed), random_classical(seed)):
        assert outcomes(read_text(qasm3.dumps(circuit))) == pytest.approx(outcomes(circuit))


def test_loop_counters_in_angles_and_the_draft_form_of_switch():
    circuit = QuantumCircuit(1, 2)
    with circuit.for_loop(range(1, 4), Parameter("k")) as counter:
        circuit.rx(counter / 2, 0)
    circuit.measure(0, 0)
    with circuit.switch(0) as case, case(True):
        circuit.h(0)
    circuit.measure(0, 1)
    for experimental in (qasm3.ExperimentalFeatures(0), qasm3.ExperimentalFeatures.SWITCH_CASE_V1):
        found = read_text(qasm3.dumps(circuit, experimental=experimental), dialect="qiskit")
        assert outcomes(found) == pytest.approx(outcomes(circuit))
        assert [item.name for item in found.data] == [item.name for item in circuit.data]


def test_timing_comes_back():
    circuit = QuantumCircuit(2)
    gap = circuit.add_stretch("gap")
    circuit.delay(expr.add(expr.mul(gap, 2.0), Duration.dt(16)), 0)
    circuit.delay(1.5, 1, unit="us")
    with circuit.box(duration=160, unit="dt"):
        circuit.delay(gap, 0)
    text = qasm3.dumps(circuit)
    assert qasm3.dumps(read_text(text)) == text


def test_loose_bits_and_overlapping_registers_come_back():
    bits = [Clbit() for _ in range(3)]
    low, high = ClassicalRegister(name="low", bits=bits[:2]), ClassicalRegister(name="high", bits=bits[1:])
    circuit = QuantumCircuit([Qubit(), Qubit()], bits, low, high)
    circuit.h(0)
    circuit.measure(0, 1)
    with circuit.if_test((high, 1)):
        circuit.x(1)
    circuit.measure(1, 0)
    found = read_text(qasm3.dumps(circuit, allow_aliasing=True))
    assert outcomes(found) == pytest.approx({"000": 0.5, "011": 0.5})
    assert [register.name for register in found.cregs] == ["low", "high"]


SEEDS = [
    HEADER
    + """const int n = 3; input float w; qubit[n] q; bit[n] c; stretch s; array[int, 2] a = {0, 2};
    gate g(t) a, b { ctrl @ U(t, 0, pi / 2) a, b; gphase(-t); pow(0.5) @ inv @ h b; }
    def f(qubit r, uint[2] k) -> bit { bit b; if (k[0]) { return 0; } measure r -> b; return b; }
    let p = q[0:1] ++ q[{2}]; int k = 0; duration d = 2 * 10ns;
    for int i in [0:n - 2] { g(arccos(1 / 2) * w) p[i], p[i + 1];
        c[i] = f(q[a[i]], c[0:1]); if (c[i]) break; }
    while (c != 0 && k < 2) { k += 1; negctrl(2) @ x q[0], q[1], q[-1]; reset q; }
    switch (uint[3](c) >> 1) { case 1, 2 { box[d] { delay[s] q; } }
        default { c = ~c ^ "101"; barrier q; } }""",
    """OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; creg c[2]; opaque o(t) a; gate g(t) a { rz(t ^ 2) a; }
    U1q(0.5 * pi, 0) q[0]; g(1) q; measure q -> c; c[1] = (c[0] ^ c[1]);
    if (c[1] == 1) o(1) q[0]; gphase(0.4);""",
    """OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[2]; gate g(t) a, b { cu1(sin(t)) a, b; }
    g(1e3) q[0], q[1]; barrier q; measure q -> c; if (c == 1) U(0, 0, pi) q[1]; reset q[0];""",
    """OPENQASM 3.0; bit[2] b;\n#pragma braket unitary([[0, 1im], [1.0, 0]]) $0\n#pragma braket verbatim
    box { ms(1, 2, 3) $0, $1; } b[0] = measure $1;\n#pragma braket result sample x($0)""",
]
TOKEN = re.compile(r'"[^"]*"|[\w.$]+|\n|[-+*<>=!&|]+|\S')
ODD = [
    "0",
    "-1",
    "1e999",
    "99999999999999999999",
    "1.5",
    "true",
    "2im",
    "3dt",
    "$1",
    "é",
    "`",
    '"',
    "{}",
    "[]",
]


def mutated(rng):
    tokens = TOKEN.findall(rng.choice(SEEDS))
    for _ in range(rng.randrange(1, 3)):
        place, kind = rng.randrange(len(tokens)), rng.randrange(6)
        # Most changes keep the token's kind, so that the program gets past the parser.
        alike = [token for token in tokens if token[0].isalnum() == tokens[place][0].isalnum()]
        changes = [[], [tokens[place]] * 2, [rng.choice(ODD)], *([rng.choice(alike)] for _ in range(3))]
        tokens[place : place + 1] = changes[kind]
    return " ".join(tokens)


@pytest.mark.filterwarnings("ignore:.*read as dialect")
def test_mutated_programs_give_circuits_or_one_line_errors():
    assert all(read_text(program).data for program in SEEDS)
    rng, loaded = random.Random(0), []
    for _ in range(800):
        try:
            loaded.append(isinstance(read_text(mutated(rng)), QuantumCircuit))
        except DistributionError as error:
            assert re.fullmatch(r".*circuit\.qasm:\d+: [^\n]+", str(error))
    assert all(loaded) and 20 < len(loaded) < 400
