"""Circuit files as people save them."""

import codecs
import io
import math

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit.library import ModularAdderGate, RYGate, WeightedSumGate
from qiskit.quantum_info import Operator
from stepping import outcomes

from qiskit_odqc import DistributionError
from qiskit_odqc.files.reading import read_circuit
from qiskit_odqc.support import text

PROGRAMS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\nh q[0];\ncx q[0],q[1];\nswap q[1],q[2];\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nh q[0];\ncx q[0],q[1];\nswap q[1],q[2];\n',
}
SAVINGS = {
    "utf-8 mark": lambda program: program.encode("utf-8-sig"),
    "utf-16": lambda program: program.encode("utf-16"),
    "utf-16 big-endian": lambda program: codecs.BOM_UTF16_BE + program.encode("utf-16-be"),
    "utf-16 without a mark": lambda program: program.encode("utf-16-le"),
    "code page": lambda program: f"// Schrödinger €\n{program}".encode("cp1252"),
    "shift jis": lambda program: f"// 量子表\n{program}".encode("shift_jis"),
    "crlf": lambda program: program.replace("\n", "\r\n").encode(),
    "cr": lambda program: f"// old Mac\n{program}".replace("\n", "\r").encode(),
    "comments first": lambda program: f'\n/* OPENQASM 9;\n */ // include "none";\n\n{program}'.encode(),
    "no header": lambda program: program.split("\n", 1)[1].encode(),
}


def read(tmp_path, content, name="circuit.qasm"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_circuit(tmp_path / name)


@pytest.mark.quick
@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("version", PROGRAMS)
def test_each_way_of_saving_gives_the_clean_circuit(tmp_path, version, saving):
    expected = QuantumCircuit(3)
    expected.h(0)
    expected.cx(0, 1)
    expected.swap(1, 2)
    assert read(tmp_path, SAVINGS[saving](PROGRAMS[version]), "CIRCUIT.Txt") == expected


@pytest.mark.parametrize("version", PROGRAMS)
def test_includes_are_found_beside_the_file_that_names_them(tmp_path, version):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/outer.inc").write_text(
        'include "inner.inc";\ngate two a, b { one a; cx a, b; }\n', "utf-16"
    )
    (tmp_path / "lib/inner.inc").write_text("gate one a { h a; }\n")
    program = PROGRAMS[version].replace("h q[0];\ncx q[0],q[1];", 'include "lib/outer.inc"; two q[0], q[1];')
    assert Operator(read(tmp_path, program)).equiv(read(tmp_path, PROGRAMS[version]))
    with pytest.raises(DistributionError, match=r"circuit\.qasm:6: "):
        read(tmp_path, program + "nonsense q[0];\n")
    (tmp_path / "lib/inner.inc").write_text("\ngate one a { nonsense a; }\n")
    with pytest.raises(DistributionError, match=r"inner\.inc:2: "):
        read(tmp_path, program)
    (tmp_path / "lib/inner.inc").write_text('include "outer.inc";')
    with pytest.raises(DistributionError, match="included again and again"):
        read(tmp_path, program)


@pytest.mark.parametrize("version", PROGRAMS)
def test_an_include_may_have_its_own_version_line(tmp_path, version):
    header = PROGRAMS[version].split("\nq")[0]
    (tmp_path / "own.inc").write_text(f"// mine\n{header}\ngate one a {{ h a; }}\n")
    program = PROGRAMS[version].replace("h q[0];", 'include "own.inc"; one q[0];')
    assert Operator(read(tmp_path, program)) == Operator(read(tmp_path, PROGRAMS[version]))


def test_includes_that_multiply_are_refused(tmp_path):
    for level in range(30):
        (tmp_path / f"{level}.inc").write_text(f'include "{level + 1}.inc";' * 2 + " " * 100_000)
    (tmp_path / "30.inc").write_text("")
    with pytest.raises(DistributionError, match=r"\d\.inc:1: .*steps of work"):
        read(tmp_path, 'include "0.inc";')


@pytest.mark.parametrize("for_our_parser", ["", "gate mcx a, b { cx a, b; }"])
def test_gates_after_an_opaque_delay_keep_their_meanings(tmp_path, for_our_parser):
    circuit = read(
        tmp_path,
        f"""OPENQASM 2.0; include "qelib1.inc"; {for_our_parser} opaque delay(t) a;
        gate first a {{ h a; }} gate second a {{ x a; }}
        qreg q[1]; delay(16) q[0]; first q[0]; second q[0];""",
    )
    expected = QuantumCircuit(1)
    expected.delay(16, 0)
    expected.h(0)
    expected.x(0)
    assert circuit.decompose(["first", "second"]).data == expected.data


def test_a_files_own_gate_may_be_called_delay(tmp_path):
    circuit = read(tmp_path, "OPENQASM 2.0; gate delay(t) a { U(t, 0, 0) a; } qreg q[1]; delay(2) q[0];")
    assert Operator(circuit) == Operator(RYGate(2))


def test_legacy_gates_work_but_a_files_own_come_first(tmp_path):
    header = 'include "qelib1.inc"; gate swap a,b { cz a,b; } qreg p[3];'
    circuit = read(tmp_path, header + "swap p[0],p[1]; cswap p[0],p[1],p[2];")
    expected = QuantumCircuit(3)
    expected.cz(0, 1)
    expected.cswap(0, 1, 2)
    assert Operator(circuit) == Operator(expected)


def test_openqasm_3_arguments_bind_in_their_declared_order(tmp_path):
    program = 'include "stdgates.inc"; gate g(z, unused, a) q { rx(z) q; ry(a) q; } qubit r; g(1, 2, 3) r;'
    expected = QuantumCircuit(1)
    expected.rx(1, 0)
    expected.ry(3, 0)
    assert Operator(read(tmp_path, program)) == Operator(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PROGRAMS[2] + "cx q[0],q[7];\n", r":7: index 7 is out-of-range"),
        (PROGRAMS[2] + "h q[0]", r":7: .*end-of-file"),
        (PROGRAMS[3] + "h q[0] h q[1];\n", r":7: syntax error"),
        (PROGRAMS[3] + "\ncx q[0], q[0];\n", r":8: "),
        (PROGRAMS[3] + "h `;\n", r":7: "),
        (PROGRAMS[2] + 'include "absent.inc";', r":7: the include 'absent.inc' is not in"),
        (PROGRAMS[2] + "rz q[0];", ":7: 'rz' has no angles"),
        (PROGRAMS[2] + f"h q[{10**22}];", ":7: this number is too large"),
        ("qreg q[2];\ncx q[0],q[1];", ":2: 'cx' is not defined; add include"),
        ("", ":1: the file holds no circuit"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "neither OpenQASM text nor QPY"),
        (b"QISKIT\x0d\x02", "QPY is damaged"),
        ("OPENQASM 2.0;\nqreg q[2000000000];", ":2: 2,000,000,000 qubits is past the limit"),
        ("OPENQASM 2.0;\ncreg c[2000000000];", "classical bits is past the limit"),
        ("OPENQASM 2.0;\nqreg q[20000];" + "U(0,0,0) q;" * 600, "operations after unrolling"),
        ("OPENQASM 3.0;\nqubit[2 * 1000000000] q;", ":2: 2,000,000,000 qubits is past the limit"),
        ("OPENQASM 3.0;\nreset $2000000000;", "qubits is past the limit"),
        (
            "OPENQASM 3.0; gate g0 a { U(0,0,0) a; }\n"
            + "".join(f"gate g{n + 1} a {{ g{n} a; g{n} a; }}\n" for n in range(40)),
            "operations after unrolling",
        ),
        (
            "OPENQASM 2.0; gate g0 a { U(0,0,0) a; }\n"
            + "".join(f"gate g{n + 1} a {{ g{n} a; g{n} a; }}\n" for n in range(40)),
            ":25: .* operations after unrolling",
        ),
        ("OPENQASM 2.0;\nqreg q[19999]; qreg r[1];\n" + "CX q, r[0];\n" * 600, ":503: .* operations"),
        ("qubit[2] q;\nU(0, 0, 0) q[5];\nfor int i in [0:1] { }", ":2: index 5 is out-of-range"),
        ("qreg q[2];\nmissing q;\nint k = 1;", ":2: 'missing' is not defined"),
        ("qreg q[2]; const int k = 1 k;", "syntax error at 'k'"),
        ("gate box(angle) a { U(angle, 0, 0) a; }\nqreg q[2];\nbox(1) q[2];", ":3: index 2 is out-of-range"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_a_broken_file_gets_one_line_with_its_name(tmp_path, content, message):
    with pytest.raises(DistributionError, match=message) as caught:
        read(tmp_path, content)
    assert str(caught.value).startswith(str(tmp_path / "circuit.qasm")) and "\n" not in str(caught.value)


def test_qpy_must_hold_one_circuit(tmp_path):
    with open(tmp_path / "two.qpy", "wb") as file:
        qpy.dump([QuantumCircuit(1)] * 2, file)
    with pytest.raises(DistributionError, match="holds 2 circuits"):
        read_circuit(tmp_path / "two.qpy")


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(path, content):
        with open(path, "wb") as file:
            file.write(content[:2])
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(text.Path, "write_bytes", full_disk)
    with pytest.raises(DistributionError, match="No space left"):
        text.write_whole(tmp_path / "out", b"new content")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


@pytest.mark.parametrize("gate", [ModularAdderGate(2), WeightedSumGate(2)], ids=lambda gate: gate.name)
def test_a_qpy_that_qiskit_cannot_reload_is_not_called_damaged(tmp_path, gate):
    circuit, saved = QuantumCircuit(gate.num_qubits), io.BytesIO()
    circuit.append(gate, circuit.qubits)
    qpy.dump(circuit, saved)
    try:
        found = read(tmp_path, saved.getvalue())
    except DistributionError as error:
        assert f"saves a {type(gate).__name__} in QPY but cannot load it again; decompose it" in str(error)
    else:  # another version of Qiskit
        assert Operator(found) == Operator(circuit)


def test_a_qpy_from_a_newer_qiskit_says_so(tmp_path):
    with pytest.raises(DistributionError, match=r"has version 200, .* upgrade Qiskit"):
        read(tmp_path, b"QISKIT\xc8" + bytes(30))


@pytest.mark.parametrize(
    "program",
    [
        "qreg q[1]; creg c[1]; U(2 ** 2, 0, 0) q; c = measure q;",
        "qreg in[1]; creg out[1]; U(2 ^ 2, 0, 0) in; measure in -> out;",
        'include "qelib1.inc"; qreg q[1]; creg c[1]; for int i in [1:1] { } ry(4) q; measure q -> c;',
    ],
)
def test_a_file_without_a_version_is_tried_as_both(tmp_path, program):
    circuit = read(tmp_path, program)
    assert outcomes(circuit)["1"] == pytest.approx(math.sin(2) ** 2)
