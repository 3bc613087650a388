"""The proof of `routed` accepts what the router makes, and notices any change to it."""

import random

import pytest
from generators import LINKABLE, random_dynamic, random_gates
from hardware import grid, joined, line
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate, RZGate, UnitaryGate, XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap

from qiskit_odqc import VerificationError, check, distribute
from qiskit_odqc.experiments.families import qft
from qiskit_odqc.model.route import Cleared, Swapped
from qiskit_odqc.output.routing import commuting

LINES = joined([line(5), line(4)], (0, 3, 1, 1))


def one_way(gate, size):
    edges = CouplingMap.from_line(size, bidirectional=False)
    return GenericBackendV2(size, [gate, "rz", "sx", "x"], coupling_map=edges, seed=0)


def proved(circuit, network, **options):
    result = distribute(circuit, network, effort=0, **options)
    assert result.routed and check(circuit, result, simulate=False).routed
    return result


def assert_refused(circuit, result, message="routed circuit"):
    with pytest.raises(VerificationError, match=message):
        check(circuit, result, simulate=False)


def places(circuit, name):
    return [place for place, item in enumerate(circuit.data) if item.name == name]


def without(circuit, place, *instead):
    changed = circuit.copy_empty_like()
    changed.data = [*circuit.data[:place], *instead, *circuit.data[place + 1 :]]
    return changed


def replaced(circuit, place, **parts):
    return without(circuit, place, circuit.data[place].replace(**parts))


def test_only_a_routed_circuit_that_has_been_built_is_proved():
    circuit = random_gates(5, 10, 0, LINKABLE)
    result = distribute(circuit, LINES, effort=0)
    assert not check(circuit, result, simulate=False).routed
    assert result.routed and "proved the routed circuit" in str(check(circuit, result, simulate=False))


def test_one_cx_less_among_28_qubits_is_noticed():
    circuit = random_gates(28, 60, 0, LINKABLE)
    result = proved(circuit, joined([grid(4, 4), grid(4, 4)], (0, 15, 1, 0)))
    for place in places(result.routed, "cx")[::-60]:
        item = result.routed.data.pop(place)
        assert_refused(circuit, result)
        result.routed.data.insert(place, item)


@pytest.mark.parametrize("gates", [("cz", "ecr"), ("cx", "iswap")])
def test_a_lost_doubled_or_changed_operation_is_noticed(gates):
    circuit = random_gates(6, 12, 1, LINKABLE).compose(qft(4)).measure_all(inplace=False)
    result = proved(circuit, joined([one_way(gate, 4) for gate in gates], (0, 3, 1, 0)))
    right, rng = result.routed, random.Random(0)
    for name in sorted({*right.count_ops()} - {"barrier"}):
        result.routed = without(right, place := rng.choice(places(right, name)))
        assert_refused(circuit, result)
        result.routed = without(right, place, *[right.data[place]] * 2)
        assert_refused(circuit, result)
    place = rng.choice(places(right, "rz"))
    result.routed = replaced(right, place, operation=RZGate(right.data[place].params[0] + 1e-6))
    assert_refused(circuit, result)


def test_a_wrong_bit_or_layout_is_noticed():
    circuit = qft(6).measure_all(inplace=False)
    result = proved(circuit, LINES, rewrite=False)
    right = result.routed
    for place in places(right, "measure")[:: len(places(right, "measure")) - 1]:
        other = next(bit for bit in reversed(right.clbits) if bit not in right.data[place].clbits)
        result.routed = replaced(right, place, clbits=[other])
        assert_refused(circuit, result, "holds the wrong value")
    result.routed = right.copy()
    final = result.routed.metadata["odqc_final_qubits"]
    result.routed.layout.final_layout.swap(final[0], final[1])
    assert_refused(circuit, result, "layout and metadata")
    final[:2] = final[1], final[0]
    assert_refused(circuit, result, "does not leave the right state")


def test_gates_that_the_chips_lack_are_noticed_though_they_cancel():
    circuit = random_gates(5, 10, 0, LINKABLE)
    result = proved(circuit, LINES)
    result.routed.cx([0, 0], [2, 2])
    assert_refused(circuit, result, "which the chips lack")


@pytest.mark.parametrize("seed", range(3))
def test_a_change_inside_control_flow_is_noticed(seed):
    circuit = random_dynamic(5, 8, seed)
    result = proved(circuit, LINES)
    right = result.routed
    flows = [place for place, item in enumerate(right.data) if item.is_control_flow()]
    for place in (flows[0], max(flows, key=lambda place: len(right.data[place].operation.blocks[-1]))):
        operation = right.data[place].operation
        *others, body = operation.blocks
        changed = operation.replace_blocks([*others, without(body, len(body) - 1)])
        result.routed = replaced(right, place, operation=changed)
        assert_refused(circuit, result)


def test_variables_loops_and_their_conditions_are_proved():
    """Qiskit's DAG would put the loop's store ahead of the break, if it could."""
    circuit = QuantumCircuit(6, 2)
    again = circuit.add_var("again", True)
    circuit.reset(4)
    with circuit.while_loop(again):
        circuit.h(0)
        circuit.cx(0, range(1, 6))
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.break_loop()
        circuit.store(again, expr.logic_not(again))
    circuit.store(circuit.clbits[1], again)
    result = proved(circuit, LINES)
    right = result.routed
    (loop,) = places(right, "while_loop")
    operation = right.data[loop].operation.copy()
    operation.condition = expr.logic_not(again)
    result.routed = replaced(right, loop, operation=operation)
    assert_refused(circuit, result, "while_loop")
    result.routed = without(right, places(right, "store")[-1])
    assert_refused(circuit, result)


def test_unbound_opaque_and_roughly_unitary_gates_and_delays_are_proved():
    chip, sealed = line(6), Gate("sealed", 1, [])
    chip.add_instruction(sealed, {(qubit,): None for qubit in range(6)})
    circuit = qft(5)
    circuit.rzz(Parameter("a") * Parameter("b"), 0, 4)
    circuit.append(sealed, [0])
    circuit.append(UnitaryGate(1.000001 * random_unitary(2, seed=0).data), [1])
    circuit.delay(16, 2)
    circuit.cx(1, [0, 2, 3])
    result = proved(circuit, joined([chip]))
    result.routed = replaced(result.routed, *places(result.routed, "sealed"), operation=XGate())
    assert_refused(circuit, result)


def test_a_router_that_reorders_what_does_not_commute_is_caught(monkeypatch):
    monkeypatch.setattr(commuting.Axes, "of_block", lambda self, block: (commuting.Z, commuting.Z))
    circuit = random_gates(5, 40, 0, ["cx"])
    result = distribute(circuit, joined([line(5)]), effort=0, rewrite=False)
    assert result.routed
    assert_refused(circuit, result, "does not commute")


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (lambda held, empty: [Cleared(held)], "still needed"),
        (lambda held, empty: [Swapped(held, empty, into_zero=True)], "without a reset"),
    ],
)
def test_the_routers_account_is_not_believed(steps, message):
    circuit = QuantumCircuit(2)
    circuit.append(CXGate(), [0, 1])
    result = proved(circuit, joined([line(3)]))
    seats = result.routed.layout.initial_index_layout()
    result._on_chips.route[:0] = steps(seats[0], seats[2])
    assert_refused(circuit, result, message)
