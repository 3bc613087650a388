"""A distribution with a written-out plan, so that tests know every position whatever the planner finds."""

import io
import json

from qiskit import QuantumCircuit, qpy

from qiskit_odqc import Plan, distribute

MOVE, COPY = ["teleport", 1, [0, 1]], ["link", 0, [0, 1], [0, 0, 1]]


def small_circuit():
    """Instruction 2 opens to two gates and instruction 3 to none."""
    both = QuantumCircuit(2)
    both.cx([0, 1], [1, 0])
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.append(both.to_gate(), [1, 2])
    circuit.append(QuantumCircuit(1).to_gate(), [2])
    circuit.cx(0, 1)
    circuit.t(0)
    circuit.cx(0, 2)
    return circuit


def by_hand():
    """The annotated circuit has 3 placement markers, then h cx move cx cx copy cx cx t drop."""
    return _with_steps([0, 1, MOVE, 2, 3, COPY, 4, 6, 5, ["unlink", 0, [1]]])


def staying():
    """The same, but qubit 0 stays where its copy is."""
    return _with_steps([0, 1, MOVE, 2, 3, COPY, 4, 6, 5, ["settle", 0, [0, 1]], ["unlink", 0, [0]]])


def through_qpy(circuit):
    file = io.BytesIO()
    qpy.dump(circuit, file)
    file.seek(0)
    return qpy.load(file)[0]


def _with_steps(steps):
    found = distribute(small_circuit(), [2, 3], effort=0, initial_placement=[0, 0, 1])
    plan = Plan.from_json(json.dumps(json.loads(found.plan.to_json()) | {"steps": steps}))
    return distribute(small_circuit(), plan=plan)
