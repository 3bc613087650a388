"""The `odqc` command."""

import csv
import errno
import io
import json
from pathlib import Path

import openqasm3
import pytest
from generators import LINKABLE, random_gates
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.providers.fake_provider import GenericBackendV2

from qiskit_odqc import Distribution, Network, distribute, verify
from qiskit_odqc.cli import main
from qiskit_odqc.files.reading import read_circuit
from qiskit_odqc.verification import check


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
    result = distribute(circuit := read_circuit("in.qasm"), [3, 3], effort=1)
    summary = f"{result}\n{check(circuit, result)}\n"
    assert odqc("distribute in.qasm --qpus 3,3 --effort 1 --verify") == (0, summary, "")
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
        ("in.qasm --qpus 3,3 --emit routed -o out.qpy", "--emit routed needs chips"),
        ("in.qasm --qpus 3,3 --programs in.qasm", "is no folder"),
        ("in.qasm --qpus 3,3 --programs absent/programs", "its folder does not exist"),
        ("in.qasm --qpus 3,3 --programs . -o qpu0.qasm", "would overwrite an input or another output"),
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


def test_a_sweep_takes_the_aim_and_keeps_names_from_being_formulas(odqc):
    Path("in.qasm").rename("=1+1.qasm")
    _, out, _ = odqc("sweep =1+1.qasm --qpus 3,3 --effort 0 --no-rewrite --objective time --drop-idle")
    (row,) = csv.DictReader(io.StringIO(out))
    assert (row["circuit"], row["rewrite"], row["objective"], row["error"]) == (
        "'=1+1.qasm",
        "False",
        "time",
        "",
    )


def test_the_written_circuit_loads_in_a_strict_reader(odqc):
    assert odqc("distribute in.qasm --qpus 3x2 --effort 0 -o out.qasm")[0] == 0
    assert qasm2.load("out.qasm", strict=True).count_ops() == read_circuit("out.qasm").count_ops()


def test_the_routed_circuit_and_its_figures(odqc):
    chips = str(Path(__file__).parents[2] / "examples/chips.json")
    status, out, _ = odqc("distribute in.qasm --effort 0 --json --emit routed -o out.qasm3 --network", chips)
    figures, counts = json.loads(out), read_circuit("out.qasm3").count_ops()
    assert status == 0 and counts.get("bell_pair", 0) == figures["bell_pairs"]
    assert (
        figures["routed"]["two_qubit_gates"] == sum(counts.get(name, 0) for name in ("cx", "cz", "ecr")) > 0
    )


def test_verify_proves_the_routed_circuit_and_simulates_a_small_one(odqc, monkeypatch):
    chips = [GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=seed) for seed in (1, 2)]
    Network.from_backends(chips, [((0, 2), (1, 0))]).save("chips.json")
    Path("few.qasm").write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; ccx q[0], q[1], q[2];')
    command = "distribute few.qasm --network chips.json --effort 0 --emit routed -o routed.qpy --verify"
    out = odqc(command)[1]
    assert "proved the routed circuit" in out and "routed circuit was simulated" in out
    build = Distribution._build_routed
    monkeypatch.setattr(Distribution, "_build_routed", lambda self: build(self).copy_empty_like())
    assert odqc(command)[0] == 1


def test_idle_qubits_are_named_and_can_be_dropped(odqc):
    device = QuantumCircuit(53, 1)
    device.h(40)
    device.barrier()
    device.delay(16, range(53))
    device.cx(40, 7)
    device.measure(7, 0)
    with device.for_loop(range(2)), device.if_test((0, 1)):
        device.x(52)
        device.barrier()
        device.break_loop()
    with open("device.qpy", "wb") as file:
        qpy.dump(device, file)
    assert (
        "uses only 3 and the other 50 are idle, so drop them with --drop-idle"
        in odqc("distribute device.qpy --qpus 2,1")[2]
    )
    figures = json.loads(odqc("distribute device.qpy --qpus 2,1 --effort 0 --drop-idle --verify --json")[1])
    assert (figures["qubits"], figures["verified"]["bell_pairs"]) == (3, figures["bell_pairs"])


def test_a_plan_applies_to_the_gates_as_the_file_defines_them(odqc):
    circuit = QuantumCircuit(4)
    circuit.rzz(0.3, range(3), range(1, 4))
    Path("three.qasm").write_text(qasm3.dumps(circuit))
    distribute(qasm3.load("three.qasm"), [2, 2], effort=0).plan.save("plan.json")
    assert odqc("distribute three.qasm --plan plan.json --verify")[0] == 0


def listing(folder="."):
    return {str(path): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def test_programs_are_written_with_a_manifest_and_replace_earlier_ones(odqc):
    Path("bell.qasm").write_text(
        'include "qelib1.inc"; qreg q[2]; creg c[2]; ry(1) q; cx q[0], q[1]; ry(1) q; measure q -> c;'
    )
    assert odqc("distribute bell.qasm --qpus 1,1,1 --effort 0 --programs out")[0] == 0
    assert odqc("distribute bell.qasm --qpus 1,1 --effort 0 --programs out")[0] == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["manifest.json", "qpu0.qasm", "qpu1.qasm"]
    manifest = json.loads(Path("out/manifest.json").read_text())
    assert (manifest["version"], manifest["bell_pairs"], manifest["registers"]) == (1, 1, {"c": [0, 1]})
    for entry in manifest["programs"]:
        assert openqasm3.parse(Path("out", entry["file"]).read_text()).version == "3.0"
        assert read_circuit(Path("out", entry["file"])).count_ops()["odqc_pair"] == 1
    Path("out/manifest.json").write_text("someone else's")
    assert "is not from a run of --programs" in odqc("distribute bell.qasm --qpus 1,1 --programs out")[2]


@pytest.mark.parametrize("earlier", [False, True])
def test_a_disk_that_fills_up_changes_no_file(odqc, monkeypatch, earlier):
    line, write_bytes = "distribute in.qasm --effort 0 --programs out -o out.qasm --qpus", Path.write_bytes
    if earlier:
        odqc(line, "3x2")
    before = listing()

    def nearly_full(path, content):
        if b"odqc-programs" in content:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", nearly_full)
    assert odqc(line, "3,3") == (
        1,
        "",
        f"odqc: {Path('out/manifest.json')}: cannot be written: No space left on device\n",
    )
    assert listing() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output_is_one_line(odqc, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", full)
        status, _, err = odqc("distribute in.qasm --qpus 3,3 --effort 0")
    assert (status, err) == (1, "odqc: cannot go on: No space left on device\n")


@pytest.mark.parametrize(
    "text", ['{"capacities": [2.0, 4.0]}', '// two\n{"capacities": [2, /* "big", */ 4,], # end\n}']
)
def test_a_network_file_as_people_edit_it(odqc, text):
    Path("network.json").write_text(text)
    assert json.loads(odqc("distribute in.qasm --network network.json --effort 0 --json")[1])[
        "capacities"
    ] == [2, 4]
