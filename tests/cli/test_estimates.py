"""The flags for hardware and estimates."""

import json
from pathlib import Path

import pytest
from qiskit import qasm2

from qiskit_odqc import distribute
from qiskit_odqc.cli import main
from qiskit_odqc.experiments.families import qft


@pytest.fixture(autouse=True)
def circuit_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    qasm2.dump(qft(6), "in.qasm")


def odqc(line):
    return main(line.split())


def test_the_figures_reach_the_summary_and_the_report(capsys):
    estimate = distribute(qft(6), [3, 3], effort=0).estimate(gate_error=0.01)
    assert odqc("distribute in.qasm --qpus 3,3 --effort 0 --gate-error 0.01 --json --report out.html") == 0
    found = json.loads(capsys.readouterr().out)["estimate"]
    assert found["losses"] == estimate.losses._asdict() and found["busiest_link"] == [0, 1]
    assert dict(estimate.rows())["Factor from local gates"] in Path("out.html").read_text()
    assert odqc("distribute in.qasm --qpus 3,3 --effort 0 --estimate") == 0
    assert "Busiest link" in capsys.readouterr().out


def test_a_sweep_varies_the_hardware_and_plots_it(capsys):
    hardware = (
        "--communication-qubits 1 --communication-qubits 2 --generation-time 1e-5 1e-3 --coherence-time 1"
    )
    assert (
        odqc(f"sweep in.qasm --qpus 3,3 --effort 0 --json {hardware} --plot generation_time loss a.png") == 0
    )
    rows = json.loads(capsys.readouterr().out)
    assert [row["communication_qubits"] for row in rows] == [1, 1, 2, 2]
    assert 0 < rows[0]["loss"] < rows[1]["loss"] and Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [("distribute in.qasm --gate-time -1", "gate_time must be"), ("sweep in.qasm --plot a b c.pdf", ".png")],
)
def test_bad_flags_are_refused(line, message, capsys):
    assert odqc(f"{line} --qpus 3,3") == 1 and message in capsys.readouterr().err
