"""The combined Target keeps what the chips' own Targets say, and so does a network file."""

import json
import math
import pickle
from pathlib import Path

import pytest
from checks import aer_counts, assert_same_counts, instructions
from generators import random_gates
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.transpiler import InstructionProperties, Target
from qiskit_ibm_runtime import fake_provider

from qiskit_odqc import Distribution, DistributionError, Network, distribute, user_counts

has_angle_bounds = pytest.mark.skipif(not hasattr(Target, "has_angle_bounds"), reason="new in Qiskit 2.2")


def joined(*names):
    chips = [getattr(fake_provider, name)().target for name in names]
    return chips, Network.from_backends(chips, [((0, 1), (1, 1), {"fidelity": 0.97})])


def chip_with(operation, name):
    chip = Target(num_qubits=2)
    for gate in (library.RZGate(Parameter("a")), library.SXGate()):
        chip.add_instruction(gate, {(0,): None, (1,): None})
    chip.add_instruction(library.CXGate(), {(0, 1): None, (1, 0): InstructionProperties(1e-7, 1.0)})
    chip.add_instruction(operation, {(1,): InstructionProperties(2e-8, 0.125)}, name)
    return chip


def assert_obeys(circuit, target):
    for item, wires in instructions(circuit):
        if item.name != "barrier":
            assert target.instruction_supported(item.name, tuple(wires)), (item.name, wires)
            known = target[item.name][tuple(wires)]
            assert known is None or (known.error or 0) < 1
        if item.name == "rzz":
            assert 0 <= item.params[0] <= math.pi / 2


# A chip of each kind: u1-u3 gates, no reset, an isolated qubit and mixed gates, and another sample time.
@pytest.mark.parametrize(
    "names",
    [("FakeBurlingtonV2", "FakeMelbourneV2"), ("FakeCairoV2", "FakeManilaV2"), ("FakePrague", "FakeOslo")],
)
def test_fake_backends_as_chips(names):
    chips, network = joined(*names)
    target, offset = network.to_target(effort=0, initial_placement=[0, 0, 1, 1]), chips[0].num_qubits
    assert target.num_qubits == offset + chips[1].num_qubits
    assert target.qubit_properties[offset + 2].t1 == chips[1].qubit_properties[2].t1
    assert target["measure"][offset + 2,].error == chips[1]["measure"][2,].error
    assert all(target.acquire_alignment % chip.acquire_alignment == 0 for chip in chips)
    assert target.min_length == max(chip.min_length for chip in chips)
    circuit = QuantumCircuit(4)
    circuit.delay(32, 0)
    circuit.delay(1, 3, "us")
    circuit.barrier()
    circuit.compose(random_gates(4, 10, 1, ["cx", "ry", "rzz"]), inplace=True)
    circuit.measure_all()
    routed = transpile(circuit, target=target, layout_method="odqc", optimization_level=2)
    assert_obeys(routed, target)
    delays = {
        wires[0] >= offset: item.operation for item, wires in instructions(routed) if item.name == "delay"
    }
    assert delays[False].duration == 32 and delays[True].duration % chips[1].acquire_alignment == 0
    assert delays[True].duration * chips[1].dt == pytest.approx(1e-6, rel=0.01)


def test_a_delay_that_the_chips_cannot_time_is_refused():
    circuit = QuantumCircuit(1)
    circuit.delay(10, 0)
    with pytest.raises(DistributionError, match="multiple of 16"):
        joined("FakeManilaV2", "FakeManilaV2")[1].to_pass_manager().run(circuit)


@has_angle_bounds
@pytest.mark.parametrize("level", [0, 2, 3])
def test_angle_bounds_are_obeyed(level):
    network = Network.from_dict(joined("FakeFractionalBackend", "FakeFractionalBackend")[1].to_dict())
    assert not network.to_target().supported_angle_bound("rzz", [-1.0])
    circuit = QuantumCircuit(5)
    circuit.h(range(5))
    for qubit, angle in enumerate([-1.0, 2.5, 0.4, -4.0]):
        circuit.rzz(angle, qubit, qubit + 1)
    circuit.h(range(5))
    circuit.measure_all()
    routed = network.to_pass_manager(level, effort=0).run(circuit)
    assert_obeys(routed, network.to_target())

    assert_same_counts(aer_counts(circuit, 200), user_counts(aer_counts(routed, 200), routed))


def test_instructions_keep_their_names_and_a_dead_direction_is_left_out():
    chip = chip_with(library.RXGate(math.pi / 4), "rx45")
    network = Network.from_backends([chip, chip], [((0, 0), (1, 0))])
    for target in (network.to_target(), Network.from_dict(network.to_dict()).to_target()):
        assert target.operation_from_name("rx45") == library.RXGate(math.pi / 4)
        assert {at: known.error for at, known in target["rx45"].items()} == {(1,): 0.125, (3,): 0.125}
        assert set(target["cx"]) == {(0, 1), (2, 3)}
    other = Network.from_backends([chip, chip_with(library.RYGate(0.1), "rx45")], [((0, 0), (1, 0))])
    with pytest.raises(DistributionError, match="give the two different names"):
        other.to_target()


def test_a_file_keeps_the_chips(tmp_path):
    network = joined("FakeCairoV2", "FakeBurlingtonV2")[1]
    network.save(tmp_path / "network.json")
    loaded = Network.load(tmp_path / "network.json")
    assert json.loads((tmp_path / "network.json").read_text())["version"] == 2
    assert loaded == network and loaded.to_dict() == network.to_dict()
    circuit = random_gates(28, 12, 0, ["cx", "ry"])
    first, second = (each.to_pass_manager(1, effort=0).run(circuit) for each in (network, loaded))
    assert first == second
    annotated = distribute(circuit, network, effort=0).annotated
    for copy in (Distribution.from_annotated(annotated).network, pickle.loads(pickle.dumps(loaded))):
        assert copy.to_dict() == network.to_dict()
    assert Network([2, 2]).to_dict()["version"] == 1


def test_chips_written_by_hand():
    target = Network.load(Path(__file__).parents[2] / "examples" / "chips.json").to_target()
    assert set(target["bell_pair"]) == {(6, 7), (7, 6)}
    assert target["bell_pair"][6, 7].error == pytest.approx(0.03)
    assert target.instruction_supported("cx", (0, 1)) and not target.instruction_supported("cx", (0, 2))
    assert target.instruction_supported("cz", (7, 8)) and not target.instruction_supported("cx", (7, 8))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 1}, "has no chips"),
        ({"version": 4}, "upgrade"),
        ({"capacities": [3, 3]}, r"have \[2, 2\] working data qubits"),
        ({"communication_qubits": 2}, "no key 'communication_qubits'"),
        ({"chips": {}}, "chips must be a list"),
        ({"chips": [3]}, "chip 0 needs its size"),
        ({"chips": [{"num_qubits": 3, "edges": []}]}, "chip 0 has no key 'edges'"),
        ({"chips": [{"num_qubits": 3, "coupling_map": [[0, 3]]}]}, "chip 0: a qubit must be"),
        ({"chips": [{"num_qubits": 3, "coupling_map": [[1, 1]]}]}, "2 different qubits"),
        ({"chips": [{"num_qubits": 3, "basis_gates": ["cnot"]}]}, "no gate 'cnot'"),
        (
            {"chips": [{"num_qubits": 3, "instructions": {"x": {"on": [[[0], "slow", 0]]}}}]},
            "a duration must",
        ),
        ({"chips": [{"num_qubits": 3, "instructions": {"g": {"opaque": 1}}}]}, '"opaque" of'),
        ({"chips": [{"num_qubits": 3, "qubit_properties": [{}]}]}, "all 3 qubits"),
        ({"links": [{"qpus": [0, 1]}]}, "no key 'qpus'"),
        ({"links": [{"fidelity": 0.9}]}, 'needs "qubits"'),
        ({"links": [[[0, 5], [1, 0]]]}, "a qubit of chip 0"),
    ],
)
def test_a_bad_description_of_chips(change, message):
    good = {"version": 2, "chips": [{"num_qubits": 3}] * 2, "links": [[[0, 2], [1, 0]]]}
    assert Network.from_dict(good).capacities == (2, 2)
    with pytest.raises(DistributionError, match=message):
        Network.from_dict(good | change)
