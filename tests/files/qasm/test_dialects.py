"""Programs in the manner of other tools' exports. The matrices are those of each tool's documentation."""

import warnings

import numpy as np
import pytest
from qiskit.quantum_info import Operator, SparsePauliOp
from reading import HEADER, read_text, read_three
from scipy.linalg import block_diag, expm
from stepping import outcomes

from qiskit_odqc import DistributionError, distribute
from qiskit_odqc.cli import main

TURN, C, S = np.exp(0.6j), np.cos(0.3), np.sin(0.3)
ROOT_X = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


def big_endian(text):
    return Operator(read_text(text).remove_final_measurements(inplace=False).reverse_bits()).data


def rotation(**angles):
    return expm(-0.5j * SparsePauliOp.from_list(list(angles.items())).to_matrix())


BRAKET = {
    "i": np.eye(2),
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, (-1j) ** 0.5]),
    "v": ROOT_X,
    "vi": ROOT_X.conj(),
    "phaseshift(0.6)": np.diag([1, TURN]),
    "U(0.6, 0.6, 0)": [[C, -S], [TURN * S, TURN * C]],
    "prx(0.6, 0.6)": [[C, -1j * S / TURN], [-1j * S * TURN, C]],
    "gpi(0.6)": [[0, 1 / TURN], [TURN, 0]],
    "gpi2(0.6)": np.array([[1, -1j / TURN], [-1j * TURN, 1]]) / 2**0.5,
    "cnot": np.eye(4)[[0, 1, 3, 2]],
    "cv": block_diag(np.eye(2), ROOT_X),
    "cphaseshift(0.6)": np.diag([1, 1, 1, TURN]),
    "cphaseshift00(0.6)": np.diag([TURN, 1, 1, 1]),
    "cphaseshift01(0.6)": np.diag([1, TURN, 1, 1]),
    "cphaseshift10(0.6)": np.diag([1, 1, TURN, 1]),
    "pswap(0.6)": block_diag(1, [[0, TURN], [TURN, 0]], 1),
    "xy(0.6)": block_diag(1, [[C, 1j * S], [1j * S, C]], 1),
    "ecr": np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / 2**0.5,
    "xx(0.6)": rotation(XX=0.6),
    "yy(0.6)": rotation(YY=0.6),
    "zz(0.6)": rotation(ZZ=0.6),
    "ms(0.6, 1.2, 0.6)": C * np.eye(4) - 1j * S * np.fliplr(np.diag(TURN ** np.array([-3, 1, -1, 3]))),
    "ccnot": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]],
}


@pytest.mark.parametrize("gate", BRAKET)
@pytest.mark.filterwarnings("ignore:.*read as dialect 'braket'")
def test_brakets_gates_keep_their_phases_under_a_control(gate):
    size = len(BRAKET[gate])
    width = size.bit_length()
    qubits = ", ".join(f"q[{place}]" for place in range(width))
    text = f"OPENQASM 3.0;\nbit[1] b;\nqubit[{width}] q;\nctrl @ {gate} {qubits};\nb[0] = measure q[0];"
    assert np.allclose(big_endian(text), block_diag(np.eye(size), BRAKET[gate]))


def test_brakets_pragmas():
    text = """OPENQASM 3.0;
        #pragma braket unitary([[1.0im,0,0,0], [0,0,0.6 - 0.8im,0], [0,0,0,-1.0], [0,1.0,0,0]]) $0, $1
        #pragma braket result expectation x($0) @ z($1)"""
    assert np.allclose(big_endian(text), [[1j, 0, 0, 0], [0, 0, 0.6 - 0.8j, 0], [0, 0, 0, -1], [0, 1, 0, 0]])
    verbatim = "OPENQASM 3.0;\nbit[1] b;\n#pragma braket verbatim\nbox{\nx $1;\n}\nb[0] = measure $1;"
    assert outcomes(read_text(verbatim)) == pytest.approx({"1": 1})
    with pytest.raises(DistributionError, match=r":3: a circuit cannot hold noise"):
        read_text("OPENQASM 3.0;\nqubit[1] q;\n#pragma braket noise bit_flip(0.1) q[0]\n")


def test_cirqs_names_and_conditions():
    text = """OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[1] m_a;\nbit[1] m_b;
        sxdg q[0];\nrx(pi*-0.5) q[0];\nm_a[0] = measure q[0];\nif (m_a!=0) x q[1];\nm_b[0] = measure q[1];"""
    assert outcomes(read_text(text)) == pytest.approx({"11": 1})


def test_pennylanes_phases_identities_and_tests_of_one_bit():
    header = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\n'
    phases = "gphase(0.4) ;\ngphase(0.2) q[0],q[1];\nid q[0],q[1];\nrz(2^2) q[1];"
    assert np.allclose(big_endian(header + phases), rotation(IZ=4) / TURN)
    dynamic = (
        "creg mcms[2];\nx q[0];\nmeasure q[0] -> mcms[1];\nif(mcms[1]==1) x q[1];\nmeasure q[1] -> mcms[0];"
    )
    assert outcomes(read_text(header + dynamic)) == {"11": 1}


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("Rz(0.2*pi) q[0];", rotation(ZI=0.2 * np.pi)),
        ("U1q(0.6,0.5*pi) q[1];", rotation(IY=0.6)),
        ("ZZ q[0],q[1];", rotation(ZZ=np.pi / 2)),
        ("RZZ(0.6) q[0],q[1];", rotation(ZZ=0.6)),
        ("Rxxyyzz(0.1,0.2,0.3) q[0],q[1];", rotation(XX=0.1, YY=0.2, ZZ=0.3)),
    ],
)
def test_pytkets_native_gates(statement, expected):
    assert np.allclose(
        big_endian(f'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[2];\n{statement}'), expected
    )


def test_pytkets_classical_operations():
    text = """OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[1];\ncreg a[3];\ncreg tk_SCRATCH_BIT[2];
        a = 5; tk_SCRATCH_BIT[0] = (a[0] ^ a[1]); a = (a + 4); barrier q[0],a[0];
        if(a<=1) tk_SCRATCH_BIT[1] = 1; if(tk_SCRATCH_BIT[0]==1) x q[0]; measure q[0] -> a[1];"""
    assert outcomes(read_text(text)) == {"11011": 1}


STIM = """OPENQASM 3.0;\ninclude "stdgates.inc";
    def mr(qubit q0) -> bit { bit b; measure q0 -> b; reset q0; return b; }
    def mx(qubit q0) -> bit { bit b; h q0; measure q0 -> b; h q0; return b; }
    def rx(qubit q0) { reset q0; h q0; }
    qreg q[2];\ncreg rec[4];\ncreg dets[1];\ncreg obs[1];
    rx(q[0]);\nrec[0] = mx(q[0]) ^ 1;\nif (ms[0]) {\n X q[1];\n}\nrec[1] = mr(q[1]);\nrec[2] = 0;
    cx q[0], q[1];\nhyz q[1];\nhyz q[1];\ncx q[0], q[1];\nmeasure q[1] -> rec[3];rec[3] = rec[3] ^ 1;
    dets[0] = rec[1] ^ rec[0] ^ 0;\nobs[0] = obs[0] ^ rec[3] ^ 0;"""


def test_stims_subroutines_feedback_and_detectors_need_no_other_bits():
    circuit = read_text(STIM)
    assert outcomes(circuit) == pytest.approx({"101011": 1})
    assert distribute(circuit, [1, 1], effort=0).run(4, seed=0) == {"1 0 1011": 4}


def test_a_gate_that_stim_defines_wrongly_is_read_as_written_with_a_warning():
    with pytest.warns(UserWarning, match="defines sydg as Stim's exporter does"):
        circuit = read_text("OPENQASM 2.0;\ngate sydg q0 { U(pi/2, pi/2, pi/2) q0; }\nqreg q[1];\nsydg q[0];")
    assert Operator(circuit).equiv(np.array([[1, -1j], [1j, -1]]) / 2**0.5)


# The outcome as Qiskit means the statements, and by the specification.
DISPUTED = {
    "for int i in [2:3] rx(2 * pi * (i / 2)) q[0];": ("01", "00"),
    "int n; n = 1; rx(2 * pi * (n / 2)) q[0];": ("01", "00"),
    "uint[2] k; k = 3; if (k + 1 == 0) { x q[0]; }": ("01", "00"),
    "x q[1]; c = measure q; if (c * 2 == 0) { x q[0]; }": ("11", "10"),
    "gate g a { U(2 * pi, 0, 0) a; } h q[0]; ctrl @ g q[0], q[1]; h q[0];": ("01", "00"),
}


@pytest.mark.parametrize("unused", ["", "const int unused = 0;"])
@pytest.mark.parametrize("statements", DISPUTED)
def test_where_dialects_differ_a_guess_warns_and_a_name_decides(statements, unused):
    program = f"qubit[2] q; bit[2] c; {unused}\n{statements}\nc = measure q;"
    with pytest.warns(UserWarning, match=r"circuit\.qasm:4: .*read as dialect .*--dialect"):
        read_three(program)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for dialect, expected in zip(("qiskit", "specification"), DISPUTED[statements], strict=True):
            assert outcomes(read_three(program, dialect=dialect)) == pytest.approx({expected: 1})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unused", ["", "const int unused = 0;"])
@pytest.mark.parametrize(
    "statements",
    [
        "for int i in [0:2:8] rx(i / 2) q[0];",
        "for int i in [1:3] rx(pi * i / 2 + sin(i) / 2 + 1 / 2) q[0];",
        "U(1, 2, 3) q[0]; inv @ u3(1, 2, 3) q[1]; ctrl @ U(0, 0, 1) q[0], q[1];",
        "uint[2] k; k = c; k = k * 3 + 1; if (uint[2](k - 1) == 0) { x q[0]; }",
    ],
)
def test_where_dialects_agree_nothing_is_said(statements, unused):
    assert read_three(f"qubit[2] q; bit[2] c; {unused} {statements}").data


def test_the_command_takes_a_dialect(tmp_path, capsys):
    path, out = tmp_path / "in.qasm", tmp_path / "out.qasm"
    path.write_text(
        f"{HEADER}qubit[1] q; bit c; for int i in [1:1] rx(2 * pi * (i / 2)) q[0]; c = measure q[0];"
    )
    for flags, expected in (([], "1"), (["--dialect", "specification"], "0")):
        assert main(["distribute", str(path), "--qpus", "1", "--effort", "0", "-o", str(out), *flags]) == 0
        assert ("in.qasm:3: a quotient" in capsys.readouterr().err) == (not flags)
        assert outcomes(read_text(out.read_text()), 1) == pytest.approx({expected: 1})
    with pytest.raises(DistributionError, match="dialect must be one of qiskit, specification, braket"):
        read_three("qubit q;", dialect="cirq")
