"""Seats on which no state ever has to move, found by Qiskit's VF2Layout."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from qiskit.circuit import Measure, QuantumCircuit
from qiskit.circuit.library import CXGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2Layout

from .device import Device
from .tables import MEETING, PAIR
from .tasks import Tasks

_CALLS, _TRIALS = 3_000_000, 2500  # counted work, so that the result is the same on any machine
_ERROR_PER_COST = 1e-3  # any small factor ranks the seats alike
_MOST_REPEATS = 8  # of one meeting in the circuit that is scored


def perfect_seats(tasks: Tasks, device: Device) -> Iterator[dict[int, int]]:
    """Each starting slot's qubit, for those chips that make no pairs and can couple all that meet."""
    linked = {tasks.slot_chips[slot] for task in tasks.items if task.kind == PAIR for slot in task.slots}
    for chip in sorted(set(range(len(device.usable))) - linked):
        slots = sorted(slot for slot in tasks.starting.values() if tasks.slot_chips[slot] == chip)
        meetings = Counter(
            tuple(sorted(task.slots[:2]))
            for task in tasks.items
            if task.kind == MEETING and tasks.slot_chips[task.slots[0]] == chip
        )
        degrees, graph = Counter(slot for ends in meetings for slot in ends), device.graphs[chip]
        if not meetings or max(degrees.values()) > max(map(graph.degree, graph.node_indices())):
            continue
        measured = {tasks.ending[op.qubits[0]] for op in tasks.measurements}
        circuit = _circuit(slots, meetings, measured)
        finder = VF2Layout(target=_target(device, chip), seed=-1, call_limit=_CALLS, max_trials=_TRIALS)
        finder.run(circuit_to_dag(circuit))
        if (layout := finder.property_set["layout"]) is not None:
            yield {
                slot: device.usable[chip][layout[qubit]]
                for slot, qubit in zip(slots, circuit.qubits, strict=True)
            }


def _circuit(slots: list[int], meetings: Mapping[tuple[int, ...], int], measured: set[int]) -> QuantumCircuit:
    circuit, index = QuantumCircuit(len(slots), 1), {slot: place for place, slot in enumerate(slots)}
    for (first, second), count in meetings.items():
        for _ in range(min(count, _MOST_REPEATS)):
            circuit.cx(index[first], index[second])
    for slot in sorted(measured.intersection(slots)):
        circuit.measure(index[slot], 0)
    return circuit


def _target(device: Device, chip: int) -> Target:
    """The chip's usable qubits, with the router's costs as their errors."""
    usable, couplers = device.usable[chip], device.graphs[chip].weighted_edge_list()
    gates = {ends: _properties(cost) for a, b, cost in couplers for ends in ((a, b), (b, a))}
    readouts = device.qubits["readout_cost"][usable]
    target = Target(num_qubits=len(usable))
    target.add_instruction(CXGate(), gates)
    target.add_instruction(Measure(), {(place,): _properties(cost) for place, cost in enumerate(readouts)})
    return target


def _properties(cost: float) -> InstructionProperties:
    return InstructionProperties(error=-math.expm1(-_ERROR_PER_COST * cost))
