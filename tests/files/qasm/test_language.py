"""What the statements of OpenQASM 3 mean."""

import math
import re

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from reading import read_three
from stepping import outcomes

from qiskit_odqc import DistributionError, distribute

# Each runs on `qubit[4] q`, which is then measured. The bits `m` hold 10, known only at run time.
FLIPS = {
    "x q[1:-1];": "1110",
    "x q[3:-1:0];": "1111",
    "x q[-1:-2:0];": "1010",
    "x q[:1]; x q[3:];": "1011",
    "x q[:-1:2];": "1100",
    "x q[-2:-1][0]; x q[{0, -1}];": "1101",
    "x q[0]; cx q[0], q[2:3];": "1101",
    "x q[0]; cx q[0:1], q[3:-1:2];": "1001",
    "let a = q[3:-1:2] ++ q[0:0]; x a[1:-1];": "0101",
    "for int i in [3:-1:2] x q[i];": "1100",
    "for int i in [2:1] x q[i];": "0000",
    "for i in {0, 3} { x q[i]; }": "1001",
    "for uint i in [0:1] for uint j in [0:i] x q[2 * i + j];": "1101",
    "for float a in {0.25, 0.75} rx(a * pi) q[0];": "0001",
    "for int i in [0:3] { if (i == 1) continue; if (i == 3) break; x q[i]; }": "0101",
    "array[int[8], 2] a = {0, 3}; array[int[8], 4] b = a ++ a; a[1] = 1; x q[b[3]];": "1000",
    "array[int, 1] a = {2}; array[int, 3] b; b = a ++ b[0:0] ++ a; x q[b[1:2]];": "0101",
    'bit[2] b = "10"; x q[b]; b = "11"; x q[int(b)]; bit one = 1; rx(one * pi) q[b[0]];': "1110",
    "bit[2] b = 1; for int i in [0:b] x q[i];": "0011",
    "int k = 0; for int i in [0:1] { x q[k]; k += 2; } x q[k - 1];": "1101",
    "int k = 1; while (k < 4) { x q[k]; k <<= 1; }": "0110",
    "const int n = 7; x q[n / 2]; x q[n % 3]; x q[-n / 4 - 1];": "1110",
    "uint[4] a = 6; for int i in [0:3] if (bool(a[i])) x q[i];": "0110",
    'const bit[4] s = "0011"; for int i in [0:3] if (rotl(~s, 1)[i]) x q[i];': "1001",
    "uint[2] a = 3; a += 2; int[2] b = 2; x q[a]; x q[b];": "0110",
    "int[8] a = 0; a[0:1] = 3; a[0] = 0; x q[a]; x q[popcount(0x10)];": "0110",
    "array[int, 2, 2] a = {{0, 1}, {2, 0}}; a[1, 1] = 3; x q[a[1]]; x q[sizeof(a, 1) - 2];": "1101",
    "def f(mutable array[int, #dim=1] a) { a[0] = 3; } array[int, 1] a; f(a); x q[a[0]];": "1000",
    "def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } x q[f(3) - 4];": "0100",
    "def f(int n, qubit[2] r) { x r[n]; } f(1, q[2:3]); f(0) q[0:1];": "1001",
    "switch (1 + 1) { case 0, 1 { x q[0]; } case 2 { x q[1]; } default { x q[2]; } }": "0010",
    "x q[0]; int k = 1; { int k = k + 1; x q[k]; } x q[k];": "0111",
    "if (m[1] == 1) x q[0]; if (m[0] != 0) x q[1]; else x q[2];": "0101",
    "if (m != 0) x q[0]; if (m[0] ^ m[1]) x q[1]; if (!m) x q[2]; if (m > 1 && ~m[0]) x q[3];": "1011",
    'if (m[1:-1:0] == "01") x q[0]; if (uint[2](m[{1, 0}]) < 2) x q[1]; if (m == 6) x q[2];': "0011",
    "if (int[2](m) == 2) x q[0]; if (int[2](m) < 0) x q[1]; if (int[8](int[2](m)) == -2) x q[2];": "0111",
    "int k = m; if (k - 3 < 0) x q[0]; if (m + 2 == 4) x q[1]; if (k % 3 == 2) x q[2];": "0111",
    "int k = m - 9; if (k / 2 == -3) x q[0]; if (k % 4 == -3) x q[1]; if (k >> 1 == -4) x q[2];": "0111",
    "if (m[0] + m[1] + m[1] == 2) x q[0]; if (popcount(m) == 1) x q[1]; if (m[m[1]]) x q[2];": "0111",
    "switch (int(m)) { case 0, 7 { x q[0]; } case 2 { x q[1]; } default { x q[2]; } }": "0010",
    "int k = 1; if (m[0]) k = 2; if (k == 1) x q[0]; if (m[1]) k = 3; if (k == 3) x q[1];": "0011",
    "uint[4] k = 0; while (k < m) { k += 1; rx(pi / 2) q[0]; }": "0001",
    "m[{1, 0}] = m; if (m == 1) x q[0]; m[0] ^= 1; if (m == 0) x q[1];": "0011",
    "for int i in [0:3] { x q[i]; if (m[i % 2]) break; }": "0011",
    "for int i in [0:3] { if (m[i % 2]) continue; x q[i]; }": "0101",
    "for bit b in m { if (b) x q[0]; else x q[1]; }": "0011",
    "def f(bit b, qubit a) -> int { if (b) { return 2; } x a; return 1; }"
    "if (f(m[1], q[0]) == 2) x q[1]; if (f(m[0], q[2]) == 1) x q[3];": "1110",
    "def f(qubit a) { while (true) { x a; if (measure a) return; } } x q[0]; f(q[0]); f(q[1]);": "0011",
    "def f(qubit a) -> bit { x a; return measure a; } if (f(q[0]) ^ f(q[0])) x q[1];": "0010",
    "def f(qubit a) -> bit { x a; return measure a; } while (f(q[0])) { x q[1]; }": "0010",
    "def f(bit[2] b) -> bit[2] { bit[2] r; r[0] = b[1]; return r; } m = f(m); if (m == 1) x q[0];": "0001",
    "for int i in [0:1] { bit[2] b; if (b == 0) x q[i]; b[0] = measure q[i]; }": "0011",
    "uint[2] k; x q[0]; k[1] = measure q[0]; if (k == 2) x q[1];": "0011",
    "@my.note anything $ at all\nx q[0];\npragma whatever\nbox[10ns] { x q[1]; } barrier; nop q;": "0011",
}


def with_outcomes(statements):
    start = "bit[2] m; x q[1]; m = measure q[0:1]; x q[1];" if re.search(r"\bm\b", statements) else ""
    return read_three(f"qubit[4] q; bit[4] c; {start}\n{statements}\nc = measure q;", dialect="specification")


@pytest.mark.parametrize("statements", FLIPS)
def test_statements_flip_the_right_qubits(statements):
    assert outcomes(with_outcomes(statements), 4) == pytest.approx({FLIPS[statements]: 1})


def test_end_skips_the_rest_only_when_it_is_reached():
    circuit = read_three("qubit q; bit[2] c; h q; c[0] = measure q; if (c[0]) end; x q; c[1] = measure q;")
    assert outcomes(circuit) == pytest.approx({"01": 0.5, "10": 0.5})


@pytest.mark.parametrize(
    ("angle", "value"),
    [
        ("pi - arccos(3 / 5)", math.pi - math.acos(0.6)),
        ("-2 ** 2 + 2 ** -1 * 3", -2.5),
        ("n / 2 + n / 2.0 + float(n) / 4", 3 + 3.5 + 1.75),
        ("τ / 1_0 + 0b11 + .5e1 + log(euler)", math.tau / 10 + 9),
        ("floor(2.5) * sqrt(mod(n, 3) + 3) + pow(2, 3)", 12),
        ("real((1 + 2im) * 3im)", -6),
        ("angle[3](0.8) + angle(-pi / 2)", math.pi / 4 + 1.5 * math.pi),
        ("1us / 250ns", 4),
    ],
)
def test_angles(angle, value):
    circuit = read_three(f"const int n = 7; qubit q; rz({angle}) q;", dialect="specification")
    assert circuit.data[0].params == pytest.approx([value])


def test_a_loop_stays_a_loop_unless_its_counter_picks_qubits():
    kept = read_three("qubit[2] q; for int i in [0:999999999] { rx(i * 0.5) q[0]; cx q[0], q[1]; }")
    assert [(item.name, item.params[0]) for item in kept.data] == [("for_loop", range(10**9))]
    assert dict(read_three("qubit[3] q; for int i in [0:2] h q[i];").count_ops()) == {"h": 3}


def test_repeat_until_success_is_one_loop_over_the_programs_own_bits():
    circuit = read_three("""
        def attempt(qubit[2] pair) -> bit[2] {
            bit[2] found; reset pair; h pair; measure pair -> found; return found;
        }
        qubit[2] q; bit[2] flags = "11";
        while (int[2](flags) != 0) flags = attempt(q);""")
    assert ([item.name for item in circuit.data], circuit.num_clbits) == (["store", "while_loop"], 2)


def test_inputs_are_parameters_unless_they_are_tested():
    circuit = read_three("""input float a; input angle unused; input float limit; input uint[2] n;
        qubit q; bit c; float twice = 2 * a; rx(twice) q; if (limit > 0.5 && n == 2) x q; c = measure q;""")
    assert [parameter.name for parameter in circuit.parameters] == ["a", "unused"]
    bound = circuit.assign_parameters([math.pi / 2, 0])
    assert outcomes(bound, inputs={"limit": 0.7, "n": 2}) == pytest.approx({"0": 1})
    assert outcomes(bound, inputs={"limit": 0.2, "n": 2}) == pytest.approx({"1": 1})


def test_a_gates_body_may_loop_and_need_its_angles():
    circuit = read_three("gate g(a) r { for int i in [1:2] rz(i * floor(a)) r; } qubit q; g(1.5) q;")
    expected = QuantumCircuit(1)
    expected.rz(3, 0)
    assert Operator(circuit) == Operator(expected)


def test_a_measurement_that_names_no_bit_gets_one():
    assert outcomes(read_three("qubit[2] q; x q[1]; measure q;")) == {"10": 1}


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("defcal x $0 { play(`what`); }", "calibration \\('defcal'\\)"),
        ('defcalgrammar "openpulse";', "'defcalgrammar'"),
        ("cal { }", "'cal'"),
        ("extern vote(bit[3]) -> bit;", "'extern' function 'vote'"),
        ("duration d = durationof({ x $0; });", "'durationof'"),
        ("x q[2:1];", "range is empty"),
        ("x q[0:4];", "index 4 is out-of-range"),
        ("x q[-5];", "index -5 is out-of-range"),
        ("x q[0:0:1];", "step cannot be zero"),
        ("x q[0, 1];", "takes one index"),
        ("x q[1.0];", "must be an integer"),
        ("x q[c];", "known only at run time"),
        ("rx(c) q;", "known only at run time"),
        ("angle[4] a; a[0] = measure q[0];", "no run-time value of type angle"),
        ("cx q[0:1], q[1:3];", "must have one size"),
        ("cx q[0], q;", "same qubit twice"),
        ("c[0:1] = measure q;", "4 qubits cannot be measured into 2 bits"),
        ('c = "11111";', "does not fit 4 bits"),
        ("rx(1 / 0) q;", "divides by zero"),
        ("rx(arccos(2)) q;", "'arccos' is not defined for 2"),
        ("const int n = 1; n = 2;", "cannot be assigned"),
        ("bit c;", "already declared"),
        ("break;", "no place here"),
        ("gate g a { reset a; }", "only gates"),
        ("gate g a { x q; }", "cannot see 'q'"),
        ("x $0;", "cannot be mixed"),
        ("def f() { f(); } f();", "nest"),
        ("pow(1000000000) @ swap q[0], q[1];", "past the limit"),
        ("int n = 2 ** 2 ** 99;", "too large"),
        ("array[int, 99999, 99999] a;", "past the limit"),
        ("if (c) " * 200 + "x q;", "past the limit"),
    ],
    ids=lambda value: value[:40],
)
def test_a_refusal_names_its_cause_and_line(statement, message):
    with pytest.raises(DistributionError, match=rf"circuit\.qasm:4: .*{message}"):
        read_three(f"qubit[4] q; bit[4] c;\n{statement}\nh q;")


@pytest.mark.parametrize("tested", ["c", "k"])
@pytest.mark.parametrize("value", [0, 77, 127, 200])
def test_a_long_chain_of_else_if_takes_its_first_true_branch(tested, value):
    chain = " else ".join(f"if ({tested} <= {case}) {{ r = {case}; c = 0; }}" for case in range(128))
    circuit = read_three(f"qubit q; bit[8] r; bit[8] c = {value}; int k = {value}; {chain} else r = 255;")
    assert outcomes(circuit, 8) == {f"{value if value < 128 else 255:08b}": 1}
    assert distribute(circuit, [1], effort=0).bell_pairs == 0


def test_bits_that_serve_as_an_index_keep_their_register_and_value():
    circuit = read_three('qubit[4] q; bit[2] b = "10"; bit[2] d = 1; x q[b]; x q[d]; d[1] = measure q[2];')
    assert [register.name for register in circuit.cregs] == ["b", "d"]
    assert outcomes(circuit) == {"1110": 1}
    with pytest.raises(DistributionError, match="known only at run time"):
        read_three('qubit[4] q; bit[2] b = "10"; b[0] = measure q[0]; x q[b];')
