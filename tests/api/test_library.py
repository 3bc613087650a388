"""Every circuit class in Qiskit's library, on every way in, and that no way in changes its input."""

import inspect
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, InverseModifier, Parameter, library
from qiskit.quantum_info import SparsePauliOp, Statevector, random_statevector
from qiskit.transpiler import PassManager

from qiskit_odqc import (
    Distribution,
    DistributionAnalysis,
    DistributionError,
    InsertTeleports,
    Network,
    check,
    distribute,
)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")

TERMS = SparsePauliOp(["XYI", "ZZZ"])  # they commute, so the matrix of an evolution is its product formula
MATRIX = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
ARGUMENTS = {
    "CDKMRippleCarryAdder": (1,),
    "Diagonal": ([1, 1j, -1, 1],),
    "DraperQFTAdder": (2,),
    "EvolvedOperatorAnsatz": (TERMS,),
    "ExactReciprocal": (2, 0.25),
    "FourierChecking": ([1, -1, -1, -1], [1, 1, -1, -1]),
    "GMS": (3, MATRIX),
    "GR": (3, 0.3, 0.4),
    "GRX": (3, 0.3),
    "GRY": (3, 0.3),
    "GRZ": (3, 0.3),
    "GraphState": (MATRIX,),
    "GroverOperator": (library.GRZ(3, 0.3),),
    "HRSCumulativeMultiplier": (1,),
    "HiddenLinearFunction": (MATRIX,),
    "IQP": (MATRIX,),
    "InnerProduct": (2,),
    "IntegerComparator": (2, 1),
    "LinearAmplitudeFunction": (2, 1, 0, (0, 3), (0, 3)),
    "LinearPauliRotations": (2, 0.3, 0.1),
    "MCMT": (library.HGate(), 2, 1),
    "MCMTVChain": (library.HGate(), 2, 1),
    "NLocal": (3, library.RYGate(Parameter("a")), library.CXGate()),
    "Permutation": (3, [2, 0, 1]),
    "PauliTwoDesign": (3, 1, 1),
    "PhaseEstimation": (2, library.GRZ(1, 0.3)),
    "PhaseOracle": ("a & ~b & c",),
    "PiecewiseChebyshev": (np.sin, 1, [0, 2], 1),
    "PiecewiseLinearPauliRotations": (2, [0, 2], [0.1, 0.2], [0.3, 0.4]),
    "PiecewisePolynomialPauliRotations": (2, [0, 2, 4], [[0.1, 0.2], [0.3, 0.4]]),
    "PolynomialPauliRotations": (2, [0.1, 0.2, 0.3]),
    "QAOAAnsatz": (SparsePauliOp(["ZZI", "IZZ"]),),
    "QuadraticForm": (2, [[1, 1], [0, 1]]),
    "QuantumVolume": (3, 2, 1),
    "RGQFTMultiplier": (1,),
    "TwoLocal": (3, "ry", "cz"),
    "UnitaryOverlap": (library.GRX(2, 0.3), library.GRY(2, 0.4)),
    "VBERippleCarryAdder": (1,),
    "WeightedAdder": (2, [1, 1]),
    "XOR": (3, 5),
}
CLASSES = [
    name
    for name, kind in inspect.getmembers(library, inspect.isclass)
    if issubclass(kind, QuantumCircuit) and not inspect.isabstract(kind)
]


def by_passes(circuit, network):
    return PassManager([DistributionAnalysis(network, effort=0), InsertTeleports()]).run(circuit)


def by_saved_plan(circuit, network):
    return distribute(circuit, plan=distribute(circuit.copy(), network, effort=0).plan).annotated


WAYS_IN = {
    "distribute": lambda circuit, network: distribute(circuit, network, effort=0).annotated,
    "saved plan": by_saved_plan,
    "passes": by_passes,
    "transpile": lambda circuit, network: transpile(
        circuit, target=network.to_target(markers=True), init_method="odqc", optimization_level=0
    ),
}


def bound(circuit):
    names = sorted(parameter.name for parameter in circuit.parameters)
    return circuit.assign_parameters({name: 0.3 + 0.1 * place for place, name in enumerate(names)})


@pytest.mark.parametrize("name", CLASSES)
def test_a_library_circuit_keeps_its_action(name):
    def fresh():  # a blueprint is empty until something reads it
        return getattr(library, name)(*ARGUMENTS.get(name, (3,)))

    reference = bound(fresh())
    network, state = (
        Network([reference.num_qubits // 2 + 1] * 2),
        random_statevector(2**reference.num_qubits, 1),
    )
    for way_in in WAYS_IN.values():
        assert state.evolve(bound(way_in(fresh(), network))) == state.evolve(reference)
    result = distribute(circuit := fresh(), network, effort=0)
    assert check(circuit, result, simulate=False).operations == len(result.executable.data)


def test_a_blueprint_is_built_inside_a_definition_and_a_body():
    gate = library.QFTGate(3).definition.to_gate()
    gate.definition = library.QFT(3)
    wrapped, looped = QuantumCircuit(3), QuantumCircuit(3)
    wrapped.append(gate, range(3))
    looped.for_loop(range(1), None, library.QFT(3), range(3), [])
    assert Statevector(distribute(wrapped, [2, 2]).annotated) == Statevector(library.QFT(3))
    assert distribute(looped, [2, 2]).bell_pairs > 0


def test_a_blueprint_that_cannot_be_built_is_refused():
    with pytest.raises(DistributionError, match="cannot be built; complete its settings"):
        distribute(library.QAOAAnsatz(), [2, 2])


def checked(circuit, network):
    result = distribute(circuit, network)
    check(circuit, result)
    return result.programs, result.timeline, Distribution.from_annotated(result.annotated)


@pytest.mark.parametrize("way_in", [*WAYS_IN.values(), checked])
def test_no_definition_is_left_cached_on_the_input(way_in):
    angle, circuit = Parameter("angle"), QuantumCircuit(3, 1)
    gates = [
        library.PauliEvolutionGate(TERMS, angle),
        library.MCPhaseGate(angle, 2),
        AnnotatedOperation(library.PauliEvolutionGate(TERMS, 0.4), InverseModifier()),
        library.QFTGate(3),
    ]
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        for gate in gates:
            circuit.append(gate, range(3))
    before = pickle.dumps(circuit)
    way_in(circuit, Network([2, 2]))
    assert pickle.dumps(circuit) == before
