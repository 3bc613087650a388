"""What earlier releases pickled still opens. Release n wrote the files from circuit_vn.qasm and its plan."""

import pickle
import zipfile
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, transpile

import qiskit_odqc
from qiskit_odqc import Distribution, GeneticOptions, Network, Plan, check, distribute, read_circuit

FIXTURES = Path(__file__).parent.with_name("fixtures")
both_releases = pytest.mark.parametrize("release", [1, 2])


def unpickled(release, name):
    with zipfile.ZipFile(FIXTURES / f"pickles_v{release}.zip") as archive:
        return pickle.loads(archive.read(f"{name}.pickle"))


def ghz():
    circuit = QuantumCircuit(5)
    circuit.h(0)
    circuit.cx(0, range(1, 5))
    return circuit


@both_releases
def test_plans_results_and_annotated_circuits(release):
    circuit, plan = read_circuit(FIXTURES / f"circuit_v{release}.qasm"), unpickled(release, "plan")
    assert plan == Plan.load(FIXTURES / f"plan_v{release}.json") == Plan.from_json(plan.to_json())
    annotated = Distribution.from_annotated(unpickled(release, "annotated"))
    for result in (unpickled(release, "result"), unpickled(release, "recovered"), annotated):
        assert check(circuit, result, simulate=False).bell_pairs == plan.bell_pairs
        assert len(result.timeline.transfers) == len(plan.transfers) and result.estimate().run_time > 0
        assert len(result.programs) == plan.network.num_qpus and str(result)


@both_releases
def test_networks_targets_and_options(release):
    network = unpickled(release, "chips")
    assert network == Network.from_dict(network.to_dict()) != network.without_chips()
    assert distribute(ghz(), network, effort=0).routed.count_ops()["bell_pair"] == 1
    target = unpickled(release, "target")
    assert transpile(ghz(), target=target, layout_method="odqc", optimization_level=0).layout
    assert unpickled(release, "genetic") == GeneticOptions(blocks=3)
    assert 0 < unpickled(release, "estimate").success_probability <= 1


def test_a_routed_result_and_a_timeline():
    result = unpickled(2, "routed")
    assert result.routed.count_ops()["bell_pair"] == 1 and check(ghz(), result, simulate=False).routed
    assert str(unpickled(2, "timeline")) == str(unpickled(2, "result").timeline)


def test_every_released_name_is_exported():
    released = """Distribution DistributionAnalysis DistributionError GeneticOptions InsertTeleports Link
    LowerTeleports Network Plan Verification VerificationError check distribute find_qubits read_circuit sweep
    user_counts verify"""
    assert set(released.split()) <= set(qiskit_odqc.__all__)
