"""An initial placement that names only some qubits."""

import pytest
from checks import assert_equivalent, distributed
from generators import LINKABLE, random_gates
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.transpiler import PassManager

from qiskit_odqc import DistributionAnalysis, DistributionError, GeneticOptions, Network, Plan, distribute
from qiskit_odqc.cli import main
from qiskit_odqc.experiments import library

PINS = {5: 0, 0: 2, 1: 0}


def chain(width):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    circuit.cx(range(width - 1), range(1, width))
    return circuit


def looped(body):
    circuit = body.copy()
    circuit.for_loop(range(3), None, body.reverse_bits(), circuit.qubits, [])
    return circuit


def assert_pinned(placement, pins=PINS):
    assert {qubit: placement[qubit] for qubit in pins} == pins


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (Network([2, 2, 2]), {}),
        (Network.ring([3, 1, 2, 1], 1), {}),
        (Network([3] * 3, None), {"method": "static"}),
        (Network.line([2, 2, 2]), {"genetic": GeneticOptions(population=4, generations=2)}),
    ],
)
def test_pins_are_kept(network, options):
    circuit = random_gates(6, 15, 1, LINKABLE)
    assert_pinned(
        assert_equivalent(circuit, network, initial_placement=PINS, effort=1, **options).plan.placement
    )


@pytest.mark.parametrize("circuit", [library.clifford(7), library.reused_ancilla(6), looped(chain(6))])
def test_pins_are_kept_through_rewrites_and_control_flow(circuit):
    assert_pinned(distributed(circuit, [3, 3, 2], initial_placement=PINS, effort=1).plan.placement)


@pytest.mark.parametrize(
    ("network", "pins"), [([4] * 3, {5: 0}), (Network.line([4] * 3), {0: 2}), ([4] * 3, {})]
)
def test_the_other_qubits_arrange_themselves_round_the_pins(network, pins):
    result = distributed(chain(12), network, initial_placement=pins, effort=1)
    assert_pinned(result.plan.placement, pins)
    assert result.bell_pairs == result.plan.lower_bound == 2


def test_a_pin_takes_its_partners_to_a_part_of_the_network_that_no_link_reaches():
    circuit, network = QuantumCircuit(5), Network([2, 2, 2], links=[(0, 1)])
    circuit.cx([0, 2], [1, 3])
    assert distributed(circuit, network, initial_placement={0: 2, 4: 1}).plan.placement == (2, 2, 0, 0, 1)


def test_the_passes_and_transpile_take_pins():
    network, others = Network([3, 2, 2]), {5: 1, 0: 1, 1: 2}
    manager = PassManager([DistributionAnalysis(network, initial_placement=pins) for pins in (others, PINS)])
    manager.run(chain(6))
    assert_pinned(manager.property_set["odqc_plan"].placement)
    owners = [qpu for qpu, size in enumerate(network.capacities) for _ in range(size)]
    for output in (
        network.to_pass_manager(initial_placement=PINS).run(chain(6)),
        transpile(chain(6), network.to_backend(initial_placement=PINS)),
    ):
        assert_pinned([owners[seat] for seat in output.layout.initial_index_layout(filter_ancillas=True)])


def test_the_command_takes_pins(tmp_path):
    qasm2.dump(chain(6), source := tmp_path / "chain.qasm")
    flags = [part for qubit, qpu in PINS.items() for part in ("--pin", f"{qubit}={qpu}")]
    assert not main(
        ["distribute", str(source), "--qpus", "2,2,2", *flags, "--save-plan", str(tmp_path / "p.json")]
    )
    assert_pinned(Plan.load(tmp_path / "p.json").placement)


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ({6: 0}, "names qubit 6; use the numbers 0 to 5"),
        ({"0": 0}, "names qubit '0'"),
        ({0: -1}, "qubit 0 on QPU -1"),
        ({0: 1, 2: 1, 4: 1}, "3 qubits on QPU 1, which holds 2"),
        ([0, 1], "or be a dict of the qubits to pin"),
    ],
)
def test_bad_pins_are_refused(pins, message):
    with pytest.raises(DistributionError, match=message):
        distribute(chain(6), [2, 2, 2], initial_placement=pins)
