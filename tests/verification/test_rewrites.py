"""`check` rejects a wrong rewrite at widths that nothing could simulate, and a gate that is an impostor."""

import json
from dataclasses import replace

import numpy as np
import pytest
from checks import assert_every_deletion_is_noticed, distributed
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import MCXGate, UnitaryGate
from qiskit.quantum_info import random_unitary
from rewritten import REWRITTEN

from qiskit_odqc import Distribution, DistributionError, Plan, VerificationError, check, distribute, verify
from qiskit_odqc.experiments.library import random_paulis
from qiskit_odqc.model.steps import Angle, NewGate, Region


@pytest.fixture(scope="module")
def wide():
    circuit = random_paulis(30)
    return circuit, distributed(circuit, [16, 16])


def with_first_region(result, change):
    steps = list(result.plan.steps)
    index = next(index for index, step in enumerate(steps) if isinstance(step, Region))
    steps[index] = change(steps[index])
    return Distribution(replace(result.plan, steps=tuple(steps)), result._source)


def with_gate(names, change):
    def changed(region):
        gates = list(region.gates)
        index = [index for index, gate in enumerate(gates) if gate.name in names][-1]
        gates[index] = change(gates[index])
        return region._replace(gates=tuple(gates))

    return changed


def scaled(factor):
    def changed(gate):
        offset, position, factors = gate.angle
        return gate._replace(angle=Angle(factor * offset, position, tuple(factor * f for f in factors)))

    return with_gate(("rx", "ry", "rz"), changed)


FAULTS = {
    "a wrong sign": (scaled(-1), "rotation that is wrong"),
    "a dropped rotation": (scaled(0), "drops 1 of|comes too soon"),
    "a slightly wrong angle": (scaled(1 + 1e-6), "rotation that is wrong"),
    "a wrong Clifford": (with_gate(("h", "s", "sdg"), lambda g: NewGate("y", g.qubits)), "rewritten region"),
    "a wrong phase": (lambda region: region._replace(phase=(*region.phase, Angle(0.01))), "global phase"),
}


def test_a_wide_region_is_proved_without_a_simulation(wide):
    verdict = check(*wide)
    assert verdict and verdict.regions and not verdict.simulated
    assert "rewritten region" in str(verdict) and verify(*wide) is False


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_region(wide, fault):
    (circuit, result), (change, message) = wide, FAULTS[fault]
    faulty = with_first_region(result, change)
    with pytest.raises(VerificationError, match=message):
        check(circuit, faulty)
    with pytest.raises(DistributionError, match="damaged"):
        distribute(circuit, plan=Plan.from_json(faulty.plan.to_json()))


def test_a_measurement_made_too_early():
    """Only the run that ends in the user's measurement is classical."""
    circuit = QuantumCircuit(2, 1)
    circuit.rx(0.3, 0)
    circuit.cz(0, 1)
    circuit.measure(0, 0)
    result = distributed(circuit, [1, 1])
    data = list(result.executable.data)
    early = next(index for index, item in enumerate(data) if item.name == "measure")
    assert result.bell_pairs == 0 and "rx" in [item.name for item in data[:early]]
    result.executable.data = [data[early], *data[:early], *data[early + 1 :]]
    with pytest.raises(VerificationError):
        check(circuit, result, simulate=False)


def test_a_plan_that_reads_a_qubit_which_is_not_classical():
    def ending_in(gate):
        circuit = QuantumCircuit(2, 1)
        circuit.cz(0, 1)
        getattr(circuit, gate)(0)
        circuit.measure(0, 0)
        return circuit

    reading, copying = (json.loads(distributed(ending_in(g), [1, 1]).plan.to_json()) for g in "sh")
    assert "read" in str(reading["steps"])
    with pytest.raises(DistributionError, match="damaged"):
        distribute(
            ending_in("h"), plan=Plan.from_json(json.dumps(reading | {"fingerprint": copying["fingerprint"]}))
        )


@pytest.mark.parametrize("name", REWRITTEN)
def test_every_deletion_that_matters_is_noticed(name):
    build, sizes, options = REWRITTEN[name]
    circuit = build()
    result = distributed(circuit, sizes, **options)
    assert_every_deletion_is_noticed(circuit, result)


def test_a_conjunction_of_the_wrong_controls():
    right, wrong = (
        QuantumCircuit(40).compose(MCXGate(39, ctrl_state=state)) for state in (2**39 - 1, 2**39 - 2)
    )
    result = distributed(right, [20, 20])
    result.executable = distributed(wrong, [20, 20]).executable
    with pytest.raises(VerificationError):
        check(right, result)


def test_a_bell_pair_that_prepares_another_state():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    result = distributed(circuit, [1, 1])
    data = result.executable.data
    index = next(index for index, item in enumerate(data) if item.name == "bell_pair")
    impostor = Gate("bell_pair", 2, [])
    impostor.definition = data[index].operation.definition.copy()
    impostor.definition.z(0)
    data[index] = data[index].replace(operation=impostor)
    with pytest.raises(VerificationError, match="does not prepare"):
        check(circuit, result, simulate=False)


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_unitary_that_is_slightly_off(width):
    matrix = random_unitary(2**width, 1).data
    circuit = QuantumCircuit(width).compose(UnitaryGate(matrix))
    result = distributed(circuit, [3])
    off = UnitaryGate(matrix * np.exp(5e-6j * np.arange(2**width)))
    result.executable.data = [item.replace(operation=off) for item in result.executable.data]
    with pytest.raises(VerificationError):
        check(circuit, result, simulate=False)
