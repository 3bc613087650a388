"""Seats on which no state, or hardly any, ever has to move."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Measure, QuantumCircuit
from qiskit.circuit.library import CXGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2Layout

from .device import Device
from .subgraphs import RARE, Anchor, Edge, Host, embeddings
from .tables import MEETING, PAIR
from .tasks import Tasks

_CALLS, _TRIALS = 3_000_000, 2500  # counted work, so that the result is the same on any machine
_ERROR_PER_COST = 1e-3  # any small factor ranks the seats alike
_MOST_REPEATS = 8  # of one meeting in the circuit that is scored


class _Needs(NamedTuple):
    """What the states that start on one chip ask of their seats. They are numbered as in `slots`."""

    slots: list[int]
    meetings: Counter[Edge]
    pairs: Counter[tuple[int, int]]  # how often each meets a pair's half that comes from each other chip


def embedded_seats(tasks: Tasks, device: Device) -> dict[int, int]:
    """Each starting slot's qubit, for those chips that can couple all or nearly all states that meet."""
    measured = {tasks.ending[op.qubits[0]] for op in tasks.measurements}
    links = {
        tuple(tasks.slot_chips[slot] for slot in task.slots) for task in tasks.items if task.kind == PAIR
    }
    links |= {ends[::-1] for ends in links}
    seats: dict[int, int] = {}
    for chip, needs in enumerate(_needs(tasks, len(device.usable))):
        ports = {
            other: [link[0] for link in device.links[chip, other]] for own, other in links if own == chip
        }
        qubits = None if ports else _best_calibrated(needs, measured, device, chip)
        seats.update(zip(needs.slots, qubits or _beside_links(needs, ports, device, chip), strict=False))
    return seats


def _needs(tasks: Tasks, num_chips: int) -> list[_Needs]:
    needs = [_Needs([], Counter(), Counter()) for _ in range(num_chips)]
    numbers: dict[int, int] = {}  # of the slots that still hold their first state
    for slot in sorted(tasks.starting.values()):
        own = needs[tasks.slot_chips[slot]].slots
        numbers[slot] = len(own)
        own.append(slot)
    origins: dict[int, int] = {}  # the chip from which each later state came
    for task in tasks.items:
        if task.kind == PAIR:
            for half, other in permutations(task.slots):
                numbers.pop(half, None)
                origins[half] = tasks.slot_chips[other]
        elif task.kind == MEETING:
            need = needs[tasks.slot_chips[task.slots[0]]]
            for slot, other in permutations(task.slots[:2]):
                if slot in numbers and other in origins:
                    need.pairs[numbers[slot], origins[other]] += 1
                elif slot in numbers and other in numbers and slot < other:
                    need.meetings[numbers[slot], numbers[other]] += 1
    return needs


def _beside_links(needs: _Needs, ports: Mapping[int, list[int]], device: Device, chip: int) -> list[int]:
    """The link qubits stay empty, and the states that use them most are their neighbours if they can be."""
    usable, graph = device.usable[chip], device.graphs[chip]
    taken = {port for own in ports.values() for port in own}
    free = [place for place, qubit in enumerate(usable) if qubit not in taken]
    qubits, host = np.array(usable)[free], Host(graph.subgraph(free))
    anchors, most = [], max(needs.pairs.values(), default=0)
    for (state, other), times in needs.pairs.items():
        distances = device.distances[ports[other]][:, qubits - device.qubits["chip_start"][qubits]].min(
            axis=0
        )
        neighbours = [near for port in ports[other] for near in graph.neighbors(usable.index(port))]
        places = np.flatnonzero(np.isin(free, neighbours)).tolist() if times > RARE * most else None
        anchors.append(Anchor(state, times, distances, places))
    choices = [anchors, [anchor._replace(places=None) for anchor in anchors]] if anchors else [[]]
    found = (places for own in choices for places in embeddings(len(needs.slots), needs.meetings, host, own))
    return qubits[next(found, [])].tolist()


def _best_calibrated(needs: _Needs, measured: set[int], device: Device, chip: int) -> list[int] | None:
    """With no link to hold them, the states have many embeddings, of which VF2Layout picks the best."""
    degrees, graph = Counter(state for ends in needs.meetings for state in ends), device.graphs[chip]
    if not degrees or max(degrees.values()) > max(map(graph.degree, graph.node_indices())):
        return None
    circuit = QuantumCircuit(len(needs.slots), 1)
    for ends, count in needs.meetings.items():
        for _ in range(min(count, _MOST_REPEATS)):
            circuit.cx(*ends)
    for state, slot in enumerate(needs.slots):
        if slot in measured:
            circuit.measure(state, 0)
    finder = VF2Layout(target=_target(device, chip), seed=-1, call_limit=_CALLS, max_trials=_TRIALS)
    finder.run(circuit_to_dag(circuit))
    layout = finder.property_set["layout"]
    return None if layout is None else [device.usable[chip][layout[qubit]] for qubit in circuit.qubits]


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
