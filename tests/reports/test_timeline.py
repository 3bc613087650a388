"""The timeline's clocks and its table."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from by_hand import by_hand, small_circuit, staying, through_qpy
from generators import random_dynamic
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Gate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import PassManager
from rewritten import REWRITTEN

from qiskit_odqc import Distribution, DistributionError, InsertTeleports, Network, Plan, distribute
from qiskit_odqc.experiments.families import random_cx

FIXTURES = Path(__file__).parent.parent / "fixtures"
READ_BACK = {
    "as built": lambda result, _: result,
    "pickle": lambda result, _: pickle.loads(pickle.dumps(result)),
    "saved plan": lambda result, circuit: distribute(circuit, plan=Plan.from_json(result.plan.to_json())),
    "QPY": lambda result, _: Distribution.from_annotated(through_qpy(result.annotated)),
    "DAG": lambda result, _: Distribution.from_annotated(dag_to_circuit(circuit_to_dag(result.annotated))),
    "pass": lambda result, circuit: Distribution.from_annotated(
        PassManager([InsertTeleports(result.plan)]).run(circuit)
    ),
}


@pytest.fixture(scope="module")
def timeline():
    return by_hand().timeline


def purposes(result):
    return [(row.what, row.qubits, row.bell_pairs, row.instructions) for row in result.timeline.table]


def test_instructions_and_indices_lead_to_each_other(timeline):
    assert [timeline.indices_of(n) for n in range(7)] == [[3], [4], [6, 7], [], [9], [11], [10]]
    origins = [timeline.instructions_of(index) for index in range(13)]
    assert origins == [[], [], [], [0], [1], [], [2], [2], [], [4], [6], [5], []]


@pytest.mark.parametrize(
    ("source", "target", "readings"),
    [
        ("circuit", "annotated", [3, 4, 7, 7, 9, 11, 10]),
        ("circuit", "gates", [None, 0, 2, 2, 3, 4, 4]),
        ("gates", "circuit", [1, 2, 2, 4, 6]),
        ("gates", "annotated", [4, 6, 7, 9, 10]),
        ("annotated", "circuit", [None, None, None, 0, 1, 1, 2, 2, 2, 4, 6, 5, 5]),
        ("annotated", "gates", [None, None, None, None, 0, 0, 1, 2, 2, 3, 4, 4, 4]),
        ("circuit", "circuit", [0, 1, 2, 3, 4, 5, 6]),
    ],
)
def test_clocks_convert(timeline, source, target, readings):
    assert [timeline.convert(n, source, target) for n in range(len(readings))] == readings
    assert timeline.convert(-1, source, target) == readings[-1]


@pytest.mark.parametrize(
    ("clock", "moved", "copied"), [("annotated", 5, 8), ("circuit", 2, 4), ("gates", 1, 3)]
)
def test_each_clock_sees_the_move_and_the_copy_in_their_places(timeline, clock, moved, copied):
    assert [timeline.qpu_of(1, n, clock=clock) for n in (moved - 1, moved)] == [0, 1]
    assert [timeline.qubits_on(1, n, clock=clock) for n in (moved - 1, moved)] == [[2], [1, 2]]
    assert [timeline.copies_of(0, n, clock=clock) for n in (copied - 1, copied)] == [set(), {1}]


def test_an_instruction_runs_where_its_gates_do(timeline):
    assert [timeline.site_of(n, clock="circuit") for n in range(7)] == [0, 0, 1, None, 1, 0, 1]
    assert [timeline.site_of(n, clock="gates") for n in range(5)] == [0, 1, 1, 1, 1]
    assert [timeline.site_of(n) for n in (0, 4, 5, 6)] == [None, 0, None, 1]
    assert timeline.gates_per_qpu == [1, 4]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda t: t.qpu_of(0, 0, clock="wall"), "one of 'circuit', 'annotated', 'gates'"),
        (lambda t: t.convert(0, "circuit", ["gates"]), "the clock must be one of"),
        (lambda t: t.qpu_of(0, 7, clock="circuit"), "position in your circuit"),
        (lambda t: t.site_of(5, clock="gates"), "multi-qubit gate's number"),
        (lambda t: t.instructions_of(13), "instruction's index"),
        (lambda t: t.indices_of(1.5), "position in your circuit"),
    ],
)
def test_a_bad_question_names_its_fault(timeline, ask, message):
    with pytest.raises(DistributionError, match=message):
        ask(timeline)


def test_printing_gives_the_table():
    assert str(staying().timeline).splitlines()[:5] == [
        "index  gate  what         qubits  QPUs    pairs  for your instructions",
        "    5     1  teleport     1       0 -> 1      1  2, 4",
        "    8     3  linked copy  0       0 -> 1      1  4, 6",
        "   12     5  stay         0       0 -> 1      0  none; it frees a place on QPU 0",
        "2 Bell pairs in all",
    ]


def test_a_long_table_is_cut_short_unless_it_is_printed():
    result = distribute(random_cx(6, 400), Network.line([2, 2, 2]), effort=0)
    timeline, rows = result.timeline, len(result.timeline.table)
    assert sum(row.bell_pairs for row in timeline.table) == result.bell_pairs
    assert len(str(timeline).splitlines()) == rows + 3
    assert f"{rows - 40} more rows" in repr(timeline) and timeline._repr_html_().count("<tr>") == 41


@pytest.mark.parametrize("trip", READ_BACK.values(), ids=READ_BACK)
@pytest.mark.parametrize("options", [{}, {"method": "static"}, {"objective": "time"}], ids=str)
def test_each_gate_is_traced_to_its_instruction_and_its_qpu(options, trip):
    """An angle names each gate in all three circuits."""
    rng, circuit = np.random.default_rng(3), QuantumCircuit(7)
    for number in range(50):
        gate = (circuit.cp, circuit.crx, circuit.rzz)[rng.integers(3)]
        gate(1 + number / 1000, *rng.permutation(7)[:2].tolist())
    result = trip(distribute(circuit, Network.line([3, 2, 3]), effort=0, **options), circuit)

    def positions(built):
        return {
            round(1000 * (gate.params[0] - 1)): at
            for at, item in enumerate(built.data)
            for gate in (item.operation.definition.data if item.name == "odqc_block" else [item])
            if gate.name in ("cp", "crx", "rzz")
        }

    annotated, executable = positions(result.annotated), positions(result.executable)
    for number in range(50):
        assert result.timeline.indices_of(number) == [annotated[number]]
        qubit = result.executable.data[executable[number]].qubits[0]
        register = result.executable.find_bit(qubit).registers[0][0]
        assert result.timeline.site_of(number, clock="circuit") == int(register.name[-1])


@pytest.mark.parametrize("trip", READ_BACK.values(), ids=READ_BACK)
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("conjunction", {("conjunction", 1, (6,))}),
        ("measured controls", {("classical copy", 0, (4,))}),
        ("rebirth", {("rebirth", 0, (15, 18, 21))}),
    ],
)
def test_rewrites_name_the_instructions_that_they_serve(case, expected, trip):
    build, sizes, options = REWRITTEN[case]
    result = trip(distribute(build(), sizes, effort=1, **options), build())
    assert {(row.what, row.bell_pairs, row.instructions) for row in result.timeline.table} == expected


@pytest.mark.parametrize("trip", READ_BACK.values(), ids=READ_BACK)
def test_a_pauli_region_counts_as_one_moment(trip):
    circuit = QuantumCircuit(4)
    circuit.ry(1, 0)
    circuit.barrier()
    circuit.cx([0, 1, 0, 1], [2, 2, 3, 3])
    circuit.barrier()
    timeline = trip(distribute(circuit, [2, 2], initial_placement=[0, 0, 1, 1]), circuit).timeline
    [row] = timeline.table
    assert row.rewritten and row.instructions == (2, 3, 4, 5) and "2-5, rewritten" in str(timeline)
    assert timeline.indices_of(2) == timeline.indices_of(5) and timeline.site_of(3, clock="circuit") is None
    assert timeline.instructions_of(timeline.indices_of(2)[0]) == [2, 3, 4, 5]


@pytest.mark.parametrize("trip", ["as built", "saved plan", "QPY", "DAG"])
def test_transfers_in_a_body_belong_to_its_instruction(trip):
    circuit = random_dynamic(5, 8, seed=1)
    result = READ_BACK[trip](distribute(circuit, Network.line([2, 2, 2], 1), effort=0), circuit)
    inside = [
        row for row in result.timeline.table if result.annotated.data[row.annotated_index].is_control_flow()
    ]
    assert inside
    for row in inside:
        [own] = result.timeline.instructions_of(row.annotated_index)
        assert circuit.data[own].name == result.annotated.data[row.annotated_index].name
        assert own in row.instructions


def test_a_return_serves_the_gate_of_its_visit():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.append(Gate("opaque", 2, []), [0, 1])
    result = distribute(circuit, [2, 2], method="static", initial_placement=[0, 1])
    assert [(row.what, row.instructions) for row in result.timeline.table] == [
        ("visit", (1,)),
        ("return", (1,)),
    ]


def test_the_init_plugin_keeps_the_clocks():
    target = Network([2, 3]).to_target(markers=True, effort=0, initial_placement=[0, 0, 1])
    annotated = transpile(small_circuit(), target=target, init_method="odqc", optimization_level=0)
    direct = distribute(small_circuit(), [2, 3], effort=0, initial_placement=[0, 0, 1])
    assert purposes(Distribution.from_annotated(annotated)) == purposes(direct) != []


def test_an_added_gate_comes_from_no_instruction():
    annotated = by_hand().annotated.copy()
    annotated.data.insert(4, annotated.data[11].replace(qubits=[annotated.qubits[2]]))
    timeline = Distribution.from_annotated(annotated).timeline
    assert timeline.instructions_of(4) == [] and timeline.indices_of(2) == [7, 8]


def test_the_clocks_are_built_only_when_asked_for():
    result = distribute(small_circuit(), [2, 3], effort=0)
    assert result.executable.size() and str(result)
    assert not {"timeline", "annotated"} & vars(result).keys()


def without_record(change):
    annotated = by_hand().annotated.copy()
    change(annotated.metadata)
    return annotated


def damage_openings(metadata):
    metadata["odqc_plan"] = json.dumps(json.loads(metadata["odqc_plan"]) | {"openings": [[2, 10**12]]})


def released_file():
    with open(FIXTURES / "annotated_v1.qpy", "rb") as file:
        return qpy.load(file)[0]


@pytest.mark.parametrize(
    "load",
    [
        released_file,
        lambda: without_record(lambda metadata: metadata.pop("odqc_order")),
        lambda: without_record(lambda metadata: metadata.update(odqc_order="[")),
        lambda: without_record(damage_openings),
    ],
    ids=["released", "no order", "damaged order", "damaged openings"],
)
def test_without_a_record_only_the_circuit_clock_is_refused(load):
    result = Distribution.from_annotated(load())
    assert "not recorded" in str(result.timeline)
    assert result.timeline.qpu_of(0, 0) == result.plan.placement[0]
    assert result.timeline.site_of(0, clock="gates") is not None
    with pytest.raises(DistributionError, match="apply its plan again"):
        result.timeline.qpu_of(0, 0, clock="circuit")
