"""Measurement, control flow and classical data."""

import pytest
from checks import aer_counts, assert_same_counts, assert_same_outcomes, distributed
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Qubit
from qiskit.circuit.classical import expr, types
from qiskit.transpiler import PassManager

from qiskit_odqc import DistributionAnalysis, InsertTeleports, LowerTeleports, Network, user_counts, verify


def blank():
    circuit = QuantumCircuit(QuantumRegister(4), ClassicalRegister(2, "flags"), ClassicalRegister(4, "out"))
    circuit.h(0)
    for a, b in [(0, 1), (2, 3)] * 3:  # holds 0 with 1 and 2 with 3, so the bodies span QPUs
        circuit.cry(0.4, a, b)
        circuit.ry(0.3, a)
    circuit.measure([0, 2], [0, 1])
    return circuit


def tangle(circuit):
    for a, b in [(0, 2), (1, 3)] * 3:
        circuit.cx(a, b)
        circuit.ry(0.7, a)


def branches(circuit):
    with circuit.if_test((0, 1)) as otherwise:
        tangle(circuit)
    with otherwise:
        circuit.reset(1)
        circuit.swap(0, 3)


def switch(circuit):
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0, 3):
            tangle(circuit)
        with case(case.DEFAULT):
            circuit.cx(1, 2)


def counted_loop(circuit):
    with circuit.for_loop(range(1, 3)) as index:
        circuit.crx(index, 1, 2)
        tangle(circuit)


def until_zero(circuit):
    with circuit.while_loop((0, 1)):
        tangle(circuit)
        circuit.h(0)
        circuit.measure(0, 0)


def jumps(circuit):
    with circuit.for_loop(range(3)):
        tangle(circuit)
        circuit.measure(3, 1)
        with circuit.if_test((1, 1)):
            circuit.cx(0, 3)
            circuit.break_loop()
        with circuit.if_test((0, 1)):
            circuit.continue_loop()
        circuit.cx(1, 2)


def nested(circuit):
    with circuit.for_loop(range(2)), circuit.if_test(expr.bit_xor(circuit.clbits[0], circuit.clbits[1])):
        until_zero(circuit)
        circuit.cx(3, 0)


def variables(circuit):
    seen = circuit.add_var("seen", expr.lift(0, types.Uint(2)))
    circuit.store(seen, circuit.cregs[0])
    circuit.measure(1, 0)
    with circuit.if_test(expr.equal(seen, 1)), circuit.if_test(circuit.add_var("inner", True)):
        tangle(circuit)
    circuit.store(circuit.clbits[1], expr.equal(seen, 0))


def order_through_a_bit(circuit):
    circuit.x(3)
    circuit.measure(3, 0)
    with circuit.if_test((0, 1)):
        circuit.x(0)
    circuit.measure(1, 0)
    circuit.cx(0, 2)


def boxed(circuit):
    with circuit.box(duration=5, unit="ms"):
        tangle(circuit)


KINDS = [boxed, branches, switch, counted_loop, until_zero, jumps, nested, variables, order_through_a_bit]


def build(kind):
    circuit = blank()
    kind(circuit)
    circuit.cx(0, 1)
    circuit.measure(range(4), circuit.cregs[1])
    return circuit


@pytest.mark.parametrize("options", [{}, {"method": "ga", "protocols": "basic"}], ids=["auto", "ga"])
@pytest.mark.parametrize("kind", KINDS)
def test_through_distribute(kind, options):
    assert assert_same_outcomes(build(kind), [2, 2], **options).plan.static_pairs > 0


@pytest.mark.parametrize("way", ["passes", "layout", "init"])
@pytest.mark.parametrize("kind", KINDS)
def test_through_the_transpiler(kind, way):
    circuit, network = build(kind), Network([2, 2])
    if way == "passes":
        executable = PassManager(
            [DistributionAnalysis(network, effort=1), InsertTeleports(), LowerTeleports()]
        ).run(circuit)
    elif way == "layout":
        executable = transpile(
            circuit, target=network.to_target(effort=1), layout_method="odqc", optimization_level=3
        )
    else:
        target = network.to_target(markers=True, effort=1)
        executable = LowerTeleports()(transpile(circuit, target=target, init_method="odqc"))
    found = user_counts(aer_counts(executable, 400), executable)
    assert_same_counts(aer_counts(circuit, 400), found)


def test_a_box_keeps_its_duration():
    executable = distributed(build(boxed), [2, 2]).executable
    assert [item.operation.duration for item in executable.data if item.name == "box"] == [5]


def test_loose_bits_are_matched_by_position():
    def conditional():
        circuit = QuantumCircuit([Qubit(), Qubit(), Clbit(), Clbit()])
        circuit.measure(0, 1)
        with circuit.if_test((1, 1)), circuit.if_test(expr.logic_not(circuit.clbits[0])):
            circuit.cx(0, 1)
        return circuit

    assert verify(conditional(), distributed(conditional(), [1, 1]))


def test_a_variable_remembers_what_a_bit_forgets():
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.measure(0, 0)
    was_one = circuit.add_var("was_one", circuit.clbits[0])
    circuit.measure(1, 0)
    with circuit.if_test(was_one):
        circuit.cx(0, 1)
    circuit.measure(1, 1)
    result = distributed(circuit, [1, 1])
    assert result.run(20) == {"10": 20} and verify(circuit, result)


def test_a_pair_in_a_loop_or_branch_counts_once():
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(100)):
        with circuit.if_test((0, 1)) as otherwise:
            circuit.cx(0, 1)
        with otherwise:
            circuit.cz(0, 1)
    assert distributed(circuit, [1, 1]).bell_pairs == 2


def test_inputs_local_variables_and_stretches_are_kept():
    circuit = QuantumCircuit(2, inputs=[expr.Var.new("flag", types.Bool())])
    circuit.delay(circuit.add_stretch("gap"), 0)
    with circuit.if_test(circuit.get_var("flag")), circuit.if_test(circuit.add_var("inner", True)):
        circuit.cx(0, 1)
    executable = distributed(circuit, [1, 1]).executable
    assert executable.has_var("flag") and executable.has_stretch("gap") and executable.num_input_vars == 1
