"""Plans and annotated circuits through JSON, QPY and pickle, and the timeline read back from them."""

import io
import json
import pickle
from itertools import pairwise
from pathlib import Path

import pytest
from checks import distributed
from generators import LINKABLE, random_dynamic, random_gates
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator

from qiskit_odqc import Distribution, DistributionError, InsertTeleports, Network, Plan, distribute, verify
from qiskit_odqc.files.reading import read_circuit
from qiskit_odqc.model.plan import FORMAT_VERSION
from qiskit_odqc.search.methods.solver import Solver

FIXTURES = Path(__file__).parent.with_name("fixtures")


def through_qpy(circuit):
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return qpy.load(io.BytesIO(buffer.getvalue()))[0]


TRIPS = {
    "qpy": through_qpy,
    "pickle": lambda circuit: pickle.loads(pickle.dumps(circuit)),
    "dag": lambda circuit: dag_to_circuit(circuit_to_dag(circuit)),
}


@pytest.fixture(scope="module")
def case():
    circuit = random_gates(7, 70, 3, LINKABLE)
    return circuit, distributed(circuit, Network.line([2, 3, 2]))


@pytest.mark.parametrize("trip", TRIPS)
@pytest.mark.parametrize("seed", range(4))
def test_an_annotated_circuit_alone_gives_everything_back(trip, seed):
    circuit = random_dynamic(6, 14, seed) if seed % 2 else random_gates(6, 60, seed, LINKABLE)
    result = distributed(circuit, Network.ring([2, 1, 2, 1], 1 + seed // 2))
    again = Distribution.from_annotated(TRIPS[trip](result.annotated))
    assert again.plan == result.plan
    verify(circuit, again, simulate=False)


def test_the_unitary_and_the_result_survive(case):
    circuit, result = case
    assert Operator(through_qpy(result.annotated)) == Operator(circuit)
    assert pickle.loads(pickle.dumps(result)).executable == result.executable


def test_a_saved_plan_applies_without_a_search(case, tmp_path, monkeypatch):
    circuit, result = case
    result.plan.save(tmp_path / "plan.json")
    monkeypatch.delattr(Solver, "choose")
    plan = Plan.load(tmp_path / "plan.json")
    assert distribute(circuit, plan=plan).executable == result.executable
    assert InsertTeleports(plan)(circuit) == result.annotated


def test_a_plan_is_refused_for_another_circuit_or_network(case):
    circuit, result = case
    longer = circuit.copy()
    longer.rz(1e-6, 0)
    for other, message in [
        (longer, "gates, their angles or their order differ"),
        (QuantumCircuit(6), "7 qubits"),
    ]:
        with pytest.raises(DistributionError, match=f"different circuit.*{message}"):
            distribute(other, plan=result.plan)
    with pytest.raises(DistributionError, match="the plan is for Network"):
        distribute(circuit, [4, 4], plan=result.plan)
    with pytest.raises(DistributionError, match="leave out the search's options"):
        distribute(circuit, plan=result.plan, method="ga")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": FORMAT_VERSION + 1}, "upgrade qiskit-odqc"),
        ({"format": "other"}, "not a saved plan"),
        ({"steps": [["fly", 0, [0, 1]]]}, "damaged"),
        ({"steps": [["teleport", 0, [0, 2]]]}, "no path"),
        ({"steps": []}, "damaged"),
        ({"initial_qubits": [0] * 7}, "damaged .two qubits start on data qubit 0"),
        ({"unrolling": {}}, "missing"),
    ],
)
def test_a_damaged_plan_is_refused(case, change, message):
    circuit, result = case
    with pytest.raises(DistributionError, match=message):
        distribute(circuit, plan=Plan.from_json(json.dumps(json.loads(result.plan.to_json()) | change)))


def test_no_step_of_a_plan_can_be_left_out(case):
    circuit, result = case
    data = json.loads(result.plan.to_json())
    for index in range(0, len(data["steps"]), 2):
        shorter = data | {"steps": data["steps"][:index] + data["steps"][index + 1 :]}
        with pytest.raises(DistributionError, match="damaged"):
            distribute(circuit, plan=Plan.from_json(json.dumps(shorter)))


KINDS_IN_FIXTURES = {
    1: {"link", "unlink", "teleport", "exchange"},
    2: {"conjoin", "read", "settle"},
    3: {"link"},
}


@pytest.mark.quick
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_still_opens(version):
    circuit = read_circuit(FIXTURES / f"circuit_v{version}.qasm")
    plan = Plan.load(FIXTURES / f"plan_v{version}.json")
    assert {transfer.kind for transfer in plan.transfers} >= KINDS_IN_FIXTURES[version]
    assert version > 1 or Network.load(FIXTURES / "network_v1.json") == plan.network
    verify(circuit, distribute(circuit, plan=plan))
    annotated = Distribution.from_annotated(read_circuit(FIXTURES / f"annotated_v{version}.qpy"))
    assert annotated.plan == plan
    verify(circuit, annotated)


def test_a_plan_pickled_by_the_first_release_still_opens():
    plan, circuit = (
        pickle.loads((FIXTURES / "plan_v1.pickle").read_bytes()),
        read_circuit(FIXTURES / "circuit_v1.qasm"),
    )
    assert plan == Plan.load(FIXTURES / "plan_v1.json") == Plan.from_json(plan.to_json())
    verify(circuit, distribute(circuit, plan=plan))


def test_an_edited_annotation_is_refused(case):
    annotated = case[1].annotated
    names = [item.name for item in annotated.data]
    first_link = list(pairwise(names)).index(("odqc_link", "cx"))
    without_marker, remote_gate, broken_run = annotated.copy(), annotated.copy(), annotated.copy()
    del without_marker.data[first_link]
    remote_gate.cx(0, range(1, 7))
    broken_run.reset(annotated.data[first_link].qubits)
    broken_run.data = [
        *annotated.data[: first_link + 1],
        broken_run.data[-1],
        *annotated.data[first_link + 1 :],
    ]
    for circuit, cause in [
        (without_marker, "markers"),
        (remote_gate, "different QPUs"),
        (broken_run, "linked copy"),
    ]:
        with pytest.raises(DistributionError, match=cause):
            _ = Distribution.from_annotated(circuit).executable


@pytest.mark.parametrize("trip", TRIPS)
def test_the_timeline_follows_a_copy_and_a_move(trip):
    circuit = QuantumCircuit(4)
    circuit.cx(0, 2)
    for _ in range(3):
        circuit.h([1, 2, 3])
        circuit.cz(1, [2, 3])
    result = distribute(circuit, [2, 3], protocols="basic", initial_placement=[0, 0, 1, 1])
    annotated = TRIPS[trip](result.annotated)
    timeline = Distribution.from_annotated(annotated).timeline
    first, *later = (index for index, item in enumerate(annotated.data) if item.name == "cx")
    assert timeline.qpu_of(1, 1) == timeline.qpu_of(0, first) == 0
    assert timeline.site_of(first) in timeline.copies_of(0, first) | timeline.copies_of(2, first)
    assert timeline.qubits_on(1, later[-1]) == [1, 2, 3] and timeline.site_of(later[-1]) == 1
    moves = [
        (annotated.data[index].label, item.qubit)
        for index, item in timeline.transfers
        if item.kind == "teleport"
    ]
    assert moves == [("move→1", 1)] and sum(timeline.gates_per_qpu) == 7


def test_a_pass_manager_says_why_it_cannot_apply_a_plan_for_control_flow():
    circuit = QuantumCircuit(4, 1)
    with circuit.if_test((0, 1)):
        circuit.x(range(4))
        circuit.cx([2, 0], [3, 1])
        circuit.x(range(4)[::-1])
    plan = distribute(circuit, [2, 2]).plan
    try:
        annotated = InsertTeleports(plan)(circuit)
    except DistributionError as refusal:
        assert "distribute(circuit, plan=plan)" in str(refusal)
    else:  # older Qiskits leave bodies alone
        verify(circuit, Distribution.from_annotated(annotated))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([["mirror", [0]], 1, 2], "only a CX can be mirrored"),
        ([0, ["mirror", [1]], 2], "only a CX can be mirrored"),
        ([0, 1, ["whole", [2]]], "not all gates"),
    ],
)
def test_a_block_of_the_wrong_operations_is_refused(steps, cause):
    circuit = QuantumCircuit(2, 1)
    circuit.h(0), circuit.cz(0, 1), circuit.measure(1, 0)
    data = json.loads(distribute(circuit, [2], effort=0).plan.to_json()) | {"steps": steps}
    with pytest.raises(DistributionError, match=cause):
        distribute(circuit, plan=Plan.from_json(json.dumps(data)))


@pytest.mark.parametrize("spelling", ["θ_{}", "_θ_{}_", "_{}x"])
def test_a_plan_still_applies_to_a_file_whose_inputs_the_reader_now_renames(spelling, tmp_path):
    names, as_read_before = [spelling.format(place) for place in range(12)], QuantumCircuit(2)
    text = 'OPENQASM 3; include "stdgates.inc"; qubit[2] q;'
    for name in names:
        as_read_before.cp(Parameter(name), 0, 1)
        text += f"input float {name}; cp({name}) q[0], q[1];"
    (tmp_path / "inputs.qasm").write_text(text, "utf-8")
    circuit = read_circuit(tmp_path / "inputs.qasm")
    assert {parameter.name for parameter in circuit.parameters}.isdisjoint(names)
    assert verify(circuit, distribute(circuit, plan=distribute(as_read_before, [1, 1]).plan))
