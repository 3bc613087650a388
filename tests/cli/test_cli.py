"""The `odqc` command."""

import csv
import io
import json
from pathlib import Path

import pytest
from generators import LINKABLE, random_gates
from qiskit import QuantumCircuit, qasm2, qasm3, qpy

from qiskit_odqc import Distribution, Network, distribute, verify
from qiskit_odqc.cli import main
from qiskit_odqc.files.reading import read_circuit


@pytest.fixture
def odqc(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds in.qasm, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    qasm2.dump(random_gates(6, 40, 0, LINKABLE), "in.qasm")

    def run(line, *more):
        try:
            status = main([*line.split(), *more])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


def test_the_summary_and_the_json_agree_with_the_library(odqc):
    result = distribute(read_circuit("in.qasm"), [3, 3], effort=1)
    assert odqc("distribute in.qasm --qpus 3,3 --effort 1 --verify") == (0, f"{result}\n", "")
    assert f"Static baseline       {result.plan.static_pairs} ({result.plan.saving:.0%} saved)" in str(result)
    status, out, _ = odqc("distribute in.qasm --qpus 3,3 --effort 1 --json")
    assert (status, json.loads(out)["bell_pairs"]) == (0, result.bell_pairs)


@pytest.mark.parametrize(
    ("words", "capacities"),
    [(["3, 3"], [3, 3]), (["3,", "3"], [3, 3]), (["3x2"], [2, 2, 2]), (["2X2,4"], [2, 2, 4]), (["6"], [6])],
)
def test_spellings_of_qpus(odqc, words, capacities):
    assert (
        json.loads(odqc("distribute in.qasm --json --effort 0 --qpus", *words)[1])["capacities"] == capacities
    )


def test_a_network_from_flags_or_from_a_file(odqc):
    Network.grid(2, 2, 2, [1, 2, None, 2]).save("network.json")
    flags = odqc(
        "distribute in.qasm --effort 0 --json --qpus 4x2 --topology grid:2x2 "
        "--communication-qubits 1,2,unlimited,2"
    )
    assert flags == odqc("distribute in.qasm --effort 0 --json --network network.json")
    assert len(json.loads(flags[1])["pairs_per_link"]) == 4


def test_every_input_format_and_standard_input(odqc, monkeypatch):
    circuit, line = read_circuit("in.qasm"), "--qpus 3,3 --effort 0 --json"
    Path("three.txt").write_text(qasm3.dumps(circuit))
    with open("binary", "wb") as file:
        qpy.dump(circuit, file)
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(Path("in.qasm").read_text().encode("utf-16")))
    )
    expected = odqc(f"distribute in.qasm {line}")
    assert odqc(f"distribute binary {line}") == odqc(f"distribute - {line}") == expected
    status, out, _ = odqc(f"distribute three.txt {line}")
    assert (status, json.loads(out)["qubits"]) == (0, 6)


@pytest.mark.parametrize("name", ["out.qasm", "out.QASM3", "out.qpy"])
def test_the_written_executable_has_the_pairs(odqc, name):
    pairs = json.loads(odqc(f"distribute in.qasm --qpus 3,3 --effort 0 --json -o {name}")[1])["bell_pairs"]
    assert read_circuit(name).count_ops()["bell_pair"] == pairs > 0


def test_annotated_output_and_saved_plans(odqc):
    first = odqc(
        "distribute in.qasm --qpus 3,3 --generations 2 --emit annotated -o out.qpy --save-plan plan.json"
    )
    assert "ga" in first[1] and odqc("distribute in.qasm --plan plan.json") == first
    assert verify(read_circuit("in.qasm"), Distribution.from_annotated(read_circuit("out.qpy")))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.qasm --qpus 3,3", "absent.qasm: cannot be read"),
        ("in.qasm --qpus 2,2", "in.qasm: the circuit has 6 qubits but the QPUs hold 4"),
        ("in.qasm --qpus 3;3", "--qpus takes"),
        ("in.qasm --qpus 99999999999x2", "past the limit of 64"),
        ("in.qasm", "one of the arguments --qpus --network --plan is required"),
        ("in.qasm --network in.qasm", "in.qasm:1: not valid JSON"),
        ("in.qasm --qpus 3,3 --topology torus", "--topology must be"),
        ("in.qasm --qpus 3,3 --emit annotated -o out.qasm", "QPY can"),
        ("in.qasm --qpus 3,3 -o out.txt", "the name gives no format"),
        ("in.qasm --qpus 3,3 -o in.qasm", "would overwrite an input"),
        ("in.qasm --qpus 3,3 -o out.qpy --report absent/out.html", "its folder does not exist"),
        ("loop.qasm --qpus 1,1 -o out.qasm2 --save-plan out.json", "OpenQASM 3 can"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(odqc, line, message):
    loop = QuantumCircuit(2)
    with loop.for_loop(range(2)):
        loop.cx(0, 1)
    Path("loop.qasm").write_text(qasm3.dumps(loop))
    status, out, err = odqc(f"distribute {line}")
    assert status and not out and message in err and err.count("\n") == 1
    assert sorted(path.name for path in Path().iterdir()) == ["in.qasm", "loop.qasm"]


def test_a_sweep_reports_a_failure_and_keeps_the_rest(odqc):
    Path("broken.qasm").write_text("qreg q[;")
    status, out, err = odqc("sweep . --qpus 3,3 --qpus 3x2 --methods static auto --effort 0")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert status == 1 and "4 of 8 cases failed" in err
    assert [(row["circuit"], bool(row["bell_pairs"])) for row in rows] == [("broken.qasm", False)] * 4 + [
        ("in.qasm", True)
    ] * 4
