"""Each QPU's own program."""

import json
import random
from collections import Counter, defaultdict, deque

import numpy as np
import pytest
from checks import assert_same_counts, instructions
from classical import random_classical
from generators import LINKABLE, random_dynamic, random_gates
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Parameter
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from reading import read_text
from rewritten import REWRITTEN
from stepping import Qubits, Stepper, branches, outcomes

from qiskit_odqc import Network, distribute
from qiskit_odqc.files.manifest import program_files
from qiskit_odqc.files.writing import serialise


def run_together(programs, rng, sends_wait=False):
    """Run the programs in a random interleaving. A pair waits for its other half, a receive for its send."""
    starts = np.cumsum([0, *(program.num_qubits for program in programs)])
    qubits = Qubits(starts[-1], lambda one: rng.random() < one)
    steppers = [
        Stepper(program, qubits, range(starts[qpu], starts[qpu + 1])) for qpu, program in enumerate(programs)
    ]
    running = {qpu: stepper.steps() for qpu, stepper in enumerate(steppers)}
    waiting, queues = {}, defaultdict(deque)

    def advance(qpu):
        waiting.pop(qpu, None)
        if (step := next(running[qpu], None)) is not None:
            waiting[qpu] = (step[0].name, *map(int, step[0].params), step[0].clbits, step[1])

    def attempt(qpu):
        name, peer, number, clbits, wires = waiting[qpu]
        counterpart = waiting.get(peer, ())[:3]
        if name == "odqc_pair" and counterpart == (name, qpu, number):
            assert qubits.measure(wires[0]) == qubits.measure(waiting[peer][4][0]) == 0
            qubits.apply(lib.HGate().to_matrix(), wires)
            qubits.apply(lib.CXGate().to_matrix(), wires + waiting[peer][4])
            advance(peer)
        elif name == "odqc_send" and (not sends_wait or counterpart == ("odqc_receive", qpu, number)):
            queues[qpu, peer, number].append(steppers[qpu].values[clbits[0]])
        elif name == "odqc_receive" and queues[peer, qpu, number]:
            steppers[qpu].values[clbits[0]] = queues[peer, qpu, number].popleft()
        else:
            return False
        advance(qpu)
        return True

    for qpu in running:
        advance(qpu)
    while waiting:
        assert any(map(attempt, rng.sample(sorted(waiting), len(waiting)))), f"deadlock: {waiting}"
    assert not any(queues.values())
    return steppers


def gathered(programs, key):
    return {whole: (qpu, own) for qpu, program in enumerate(programs) for whole, own in program.metadata[key]}


def users_bits(steppers, programs, width):
    results = gathered(programs, "odqc_results")
    return tuple(steppers[results[k][0]].bits()[results[k][1]] if k in results else 0 for k in range(width))


def assert_runs_as_the_original(circuit, programs, runs=4):
    """Every run ends with bits and a state that one of the original's branches ends with."""
    allowed, rng = list(branches(circuit)), random.Random(0)
    for run in range(runs):
        steppers = run_together(programs, rng, sends_wait=run % 2)
        bits = users_bits(steppers, programs, circuit.num_clbits)
        ends = sorted(gathered(programs, "odqc_final_qubits").items())
        wires = [steppers[qpu].wires[steppers[qpu].circuit.qubits[own]] for _, (qpu, own) in ends]
        state = np.moveaxis(steppers[0].qubits.state, wires, range(len(wires))).reshape(2 ** len(wires), -1)
        overlaps = [np.linalg.norm(end.ravel().conj() @ state) for _, found, end in allowed if found == bits]
        assert max(overlaps, default=0) == pytest.approx(1)


@pytest.mark.parametrize(
    "network", [Network([3, 3]), Network.line([2, 2, 2]), Network([2, 2, 2], 1)], ids=str
)
def test_programs_hold_their_own_qubits_and_make_the_originals_state(network):
    circuit = random_gates(6, 25, 3, LINKABLE)
    result = distribute(circuit, network, effort=1)
    assert_runs_as_the_original(circuit, result.programs)
    for qpu, program in enumerate(result.programs):
        assert {register.name for register in program.qregs} <= {f"qpu{qpu}", f"comm{qpu}"}
        assert set(program.clbits) == {bit for item in program.data for bit in item.clbits}
    assert sum(program.num_qubits for program in result.programs) == result.executable.num_qubits
    assert (
        sum(program.count_ops().get("odqc_pair", 0) for program in result.programs)
        == 2 * result.bell_pairs
        > 0
    )


@pytest.mark.parametrize("seed", range(6))
def test_dynamic_programs_never_deadlock_and_end_as_the_original_can(seed):
    for circuit in (random_dynamic(3, 6, seed + 20), random_classical(seed)):
        assert_runs_as_the_original(circuit, distribute(circuit, [1, 1, 1], effort=0).programs)


def scattered():
    """One bit is measured on either of two QPUs, in a loop that a third one steers."""
    bits = ClassicalRegister(3, "c")
    circuit = QuantumCircuit(QuantumRegister(3, "q"), bits)
    count = circuit.add_var("count", expr.lift(0, expr.lift(bits).type))
    circuit.ry(1, range(3))
    with circuit.while_loop(expr.logic_and(expr.logic_not(bits[2]), expr.less(count, 2))):
        circuit.store(count, expr.add(count, 1))
        circuit.measure(0, 0)
        with circuit.if_test((bits[0], 1)) as otherwise:
            circuit.measure(1, 1)
        with otherwise:
            circuit.measure(2, 1)
            with circuit.if_test((bits[1], 1)):
                circuit.h(0)
                circuit.continue_loop()
        circuit.h(2)
        circuit.measure(2, 2)
    return circuit


def test_outcomes_have_the_originals_statistics():
    circuit, rng = scattered(), random.Random(1)
    programs = distribute(circuit, [1, 1, 1], effort=0).programs
    assert_runs_as_the_original(circuit, programs, runs=10)
    found = Counter(
        "".join(map(str, users_bits(run_together(programs, rng), programs, 3)[::-1])) for _ in range(256)
    )
    expected = Counter(rng.choices(*zip(*outcomes(circuit).items(), strict=True), k=256))
    assert_same_counts(expected, found)


def test_a_condition_on_a_remote_bit_is_one_message_and_spares_the_others():
    circuit = QuantumCircuit(3, 2)
    circuit.measure(0, 0)
    for _ in range(2):
        with circuit.if_test((0, 1)):
            circuit.x(1)
    circuit.measure(2, 1)
    programs = distribute(
        circuit, [1, 1, 1, 1], initial_placement=[0, 1, 2], effort=0, rewrite=False
    ).programs
    names = [[item.name for item in program.data] for program in programs]
    assert names == [["measure", "odqc_send"], ["odqc_receive", "if_else", "if_else"], ["measure"], []]
    assert (programs[0].data[1].params, programs[1].data[0].params) == ([1, 0], [0, 0])
    assert [program.clbits for program in programs] == [circuit.clbits[:1]] * 2 + [circuit.clbits[1:], []]


def test_a_body_with_bits_of_its_own_and_unbound_angles():
    angle, body = Parameter("angle"), QuantumCircuit(QuantumRegister(2), ClassicalRegister(2))
    with body.if_test((body.cregs[0], 2)):
        body.rx(angle, 0)
        body.cx(0, 1)
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.measure([0, 1], [0, 1])
    circuit.for_loop(range(1), None, body, [1, 0], [1, 0])
    programs = distribute(circuit, [1, 1], effort=0).programs
    for value in (0.4, 2.0):
        bound = [program.assign_parameters({angle: value}, strict=False) for program in programs]
        expected = QuantumCircuit(2, 2)
        expected.x(0)
        expected.measure([0, 1], [0, 1])
        expected.rx(value, 1)
        expected.cx(1, 0)
        assert_runs_as_the_original(expected, bound, runs=2)


@pytest.mark.parametrize("circuit", [scattered(), random_dynamic(3, 6, 2), random_classical(3)], ids=range(3))
def test_the_files_run_by_their_manifest(circuit):
    result = distribute(circuit, [1, 1, 1], effort=0)
    files = {name: text.decode() for name, text in program_files(result.programs, result.executable).items()}
    manifest = json.loads(files["manifest.json"])
    texts = [files[entry["file"]] for entry in manifest["programs"]]
    loaded = [read_text(text) for text in texts]
    assert [
        sum(item.name.startswith("odqc_") for item, _ in instructions(program)) for program in loaded
    ] == [
        sum(item.name.startswith("odqc_") for item, _ in instructions(program)) for program in result.programs
    ]

    def place(qpu, label, kind):
        """The declarations' order is that of the loaded bits."""
        declared = [line.rstrip(";").split() for line in texts[qpu].splitlines() if line.startswith(kind)]
        sizes = [
            (name, of.removeprefix(kind).strip("[]")) for of, name in (d for d in declared if len(d) == 2)
        ]
        return [
            f"{name}[{k}]" if size else name for name, size in sizes for k in range(int(size or 1))
        ].index(label)

    for program in loaded:
        program.metadata = {"odqc_results": [], "odqc_final_qubits": []}
    for index, entry in enumerate(manifest["results"]):
        if entry:
            loaded[entry["qpu"]].metadata["odqc_results"].append(
                [index, place(entry["qpu"], entry["bit"], "bit")]
            )
    for index, entry in enumerate(item["final"] for item in manifest["qubits"]):
        own = place(entry["qpu"], entry["qubit"], "qubit")
        loaded[entry["qpu"]].metadata["odqc_final_qubits"].append([index, own])
    assert_runs_as_the_original(circuit, loaded)
    assert list(manifest["registers"]) == [register.name for register in circuit.cregs]


@pytest.mark.parametrize("name", REWRITTEN)
def test_rewritten_executables_as_programs_and_as_files(name):
    build, sizes, options = REWRITTEN[name]
    result = distribute(circuit := build(), sizes, effort=1, **options)
    assert result.bell_pairs < distribute(circuit, sizes, effort=1, rewrite=False, **options).bell_pairs
    assert_runs_as_the_original(circuit, result.programs)
    assert len(program_files(result.programs, result.executable)) == len(sizes) + 1
    two, three = (serialise(result.executable, "out", (kind,)).decode() for kind in ("qasm2", "qasm3"))
    ends = {"odqc_results": [[k, k] for k in range(circuit.num_clbits)]}
    ends["odqc_final_qubits"] = list(enumerate(result.final_qubits))
    for loaded in (qasm2.loads(two, strict=True), read_text(two), qasm3.loads(three), read_text(three)):
        loaded.metadata = ends
        assert_runs_as_the_original(circuit, [loaded], runs=2)


@pytest.mark.filterwarnings("error")
def test_only_the_qpu_that_uses_a_loops_counter_has_it():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(3)) as counter:
        circuit.rx(counter / 2, 0)
        circuit.x(1)
    programs = distribute(circuit, [1, 1], initial_placement=[0, 1], effort=0).programs
    assert [program.data[0].params[1] for program in programs] == [counter, None]
    assert_runs_as_the_original(circuit, programs, runs=1)
