"""Small problems written by hand, and a replay that checks an outcome's events against them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from qiskit_odqc import GeneticOptions
from qiskit_odqc.model.settings import Settings
from qiskit_odqc.search.methods.solver import Solver
from qiskit_odqc.search.problem import outcome as events
from qiskit_odqc.search.problem.problem import Problem, Span
from qiskit_odqc.search.problem.topology import Topology
from qiskit_odqc.search.problem.workers import Workers


class Gate(NamedTuple):
    """Each operand is a run of its own. A gate in which none meet is a reset."""

    wires: tuple
    meeting: int
    controls: int = 0


def meet(*wires, controls=0):
    return Gate(wires, len(wires), controls)


def reset(wire):
    return Gate((wire,), 0)


def problem_of(num_qubits, gates):
    wires, fresh, blank = [], [], set()
    for gate in gates:
        wires += gate.wires
        fresh += [wire in blank for wire in gate.wires]
        blank = blank - set(gate.wires) if gate.meeting else blank | set(gate.wires)
    sizes = [len(gate.wires) for gate in gates]
    meeting, numbers = np.array([gate.meeting for gate in gates]), np.arange(len(wires))
    return Problem(
        num_qubits,
        np.cumsum([0, *sizes]),
        meeting,
        np.array(wires),
        numbers,
        numbers,
        np.repeat(meeting > 0, sizes).astype(int),
        (Span(len(gates), 0, True, False),),
        True,
        np.array(fresh),
        np.array([gate.controls for gate in gates]),
    )


def planned(num_qubits, gates, network, method="auto", effort=1, pinned=None):
    """The pairs spent and the planner's choice, once its events have passed the replay."""
    genetic = GeneticOptions(population=4, generations=2) if method == "ga" else None
    choice = Solver(Workers()).choose(
        [problem_of(num_qubits, gates)],
        Topology(network),
        Settings(method=method, genetic=genetic, effort=effort),
        None if pinned is None else np.array(pinned),
    )
    replay(gates, choice.best)
    return choice.best.pairs(), choice


def replay(gates, outcome):
    topology = outcome.topology
    homes, copies, blank, ran = outcome.homes.tolist(), set(), set(), []
    slots = topology.capacities + topology.communication
    for kind, subject, source, target, detail in outcome.events.tolist():
        if kind in (events.RAN, events.SPREAD):
            gate = gates[subject]
            ran.append(subject)
            blank = blank - set(gate.wires) if gate.meeting else blank | set(gate.wires)
            for wire in gate.wires[: gate.meeting]:
                if kind == events.RAN:
                    assert homes[wire] == source or (wire, source) in copies
                else:
                    here = sum(qpu == homes[wire] for _, qpu in copies)
                    assert gate.controls
                    assert not here or here + homes.count(homes[wire]) + 2 <= slots[homes[wire]]
            assert (np.bincount(homes, minlength=len(slots)) <= topology.capacities).all()
        elif kind == events.LINKED:
            copies |= {(subject, qpu) for qpu in topology.path(source, target)[1:]}
            blank.discard(subject)
        elif kind == events.DROPPED:
            copies.remove((subject, source))
        elif kind != events.FENCE:
            assert homes[subject] == source
            assert kind != events.REBORN or subject in blank
            homes[subject] = target
            if kind == events.SETTLED:
                copies.remove((subject, target))
                copies.add((subject, source))
            elif kind == events.EXCHANGED:
                homes[detail] = source
        held = Counter(homes) + Counter(qpu for _, qpu in copies)
        assert all(count <= slots[qpu] for qpu, count in held.items())
    assert sorted(ran) == list(range(len(gates)))
    for wire in range(len(homes)):
        on_wire = [gate for gate in ran if wire in gates[gate].wires]
        assert on_wire == sorted(on_wire)
