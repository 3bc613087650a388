"""The arrays that the search kernels work on, and how they are filled."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...support.compiled import Record
from ..problem.problem import Problem
from ..problem.topology import Topology

NONE = -1
BLANK = -2  # the run of a wire that has been reset and not touched since
NEVER = 1 << 30  # the gate of the operand that ends each wire

GATE = np.dtype(
    [
        ("start", "i4"),
        ("stop", "i4"),
        ("meeting", "i4"),
        ("controls", "i4"),
        ("hint", "i4"),  # where to run it: at the home of its operand i >= 0, or on QPU ~i
    ]
)
OPERAND = np.dtype(
    [
        ("wire", "i4"),
        ("group", "i4"),
        ("run", "i4"),
        ("gate", "i4"),
        ("rank", "i4"),  # grows by one with each run of the wire
        ("born", "i4"),  # the place in `by_wire` of the wire's last reset before it, or NONE
        ("linkable", "i1"),
        ("meets", "i1"),  # whether it must be on one QPU with another operand
        ("resets", "i1"),
    ],
    align=True,
)
QPU = np.dtype(
    [
        ("capacity", "i4"),
        ("communication", "i4"),
        ("slots", "i4"),
        ("twin", "i4"),  # the first QPU that is interchangeable with it
    ]
)
WIRE = np.dtype(
    [
        ("copies", "i8"),  # bit mask of QPUs
        ("run", "i4"),  # the run for which the copies were made
        ("next", "i4"),  # the first place in `by_wire` whose gate has not run
        ("home", "i4"),
        ("salt", "i4"),  # its term in the hashes
    ]
)
OCCUPANCY = np.dtype(
    [
        ("homes", "i4"),
        ("held", "i4"),  # homes and copies
        ("residents", "i8"),  # a Zobrist hash of the wires at home
    ]
)
CONTROL = np.dtype(
    [
        ("cursor", "i8"),  # every earlier gate has run
        ("limit", "i8"),  # no gate from here on may run yet
        ("site", "i8"),  # where the cursor's gate is being assembled
        ("pending", "i8"),  # wires on the stack
        ("logged", "i8"),  # events in the log, or NONE while only searching
        ("num_qubits", "i8"),
        ("sharing", "i8"),
        ("frozen", "i8"),
        ("uniform", "i8"),
        ("rebirth", "i8"),  # whether any wire is reset
        ("scanned", "i8"),  # operands looked at, for counting work
    ]
)

_LONGEST_RING = 64  # words of 64 gates


class Tables(NamedTuple):
    """What a search reads."""

    gates: np.ndarray
    operands: np.ndarray  # gate by gate
    by_wire: np.ndarray  # the operands again, wire by wire, each wire ending in one whose gate is NEVER
    qpus: np.ndarray
    routes: np.ndarray


class State(NamedTuple):
    """A partial plan. `words[0]` is its cost; `wires`, `qpus` and `done` are views of the other words."""

    words: np.ndarray
    wires: np.ndarray
    qpus: np.ndarray
    done: np.ndarray  # a ring of bits for the gates from the cursor on
    control: Record
    stack: np.ndarray  # wires whose gates may have become free to run
    log: np.ndarray


def record(dtype: np.dtype, **fields: float) -> Record:
    """A single record that kernels can update in place."""
    item = np.zeros(1, dtype)[0]
    for name, value in fields.items():
        item[name] = value
    return item


def default_hints(problem: Problem) -> np.ndarray:
    """Host each gate at the operand with the shortest run, since longer runs gain more from a copy."""
    if not problem.num_gates:
        return np.zeros(0, np.int32)
    length = np.where(problem.linkable, np.bincount(problem.run)[problem.run], 0)
    offset = np.arange(len(length)) - problem.starts[problem.gate]
    key = np.where(problem.meets, length, NEVER).astype(np.int64) << 20 | offset
    return (np.minimum.reduceat(key, problem.starts[:-1]) & (1 << 20) - 1).astype(np.int32)


def build_tables(problem: Problem, topology: Topology, hints: np.ndarray) -> Tables:
    gates = np.zeros(problem.num_gates, GATE)
    gates["start"], gates["stop"] = problem.starts[:-1], problem.starts[1:]
    gates["meeting"], gates["hint"] = problem.meeting, hints
    gates["controls"] = problem.control_counts
    qpus = np.zeros(topology.num_qpus, QPU)
    qpus["capacity"], qpus["communication"] = topology.capacities, topology.communication
    qpus["slots"], qpus["twin"] = topology.capacities + topology.communication, topology.twins
    return Tables(gates, *_build_operands(problem), qpus, topology.routes)


def _build_operands(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    count, num_wires = len(problem.wire), problem.num_qubits + 1
    operands = np.zeros(count + num_wires, OPERAND)
    for name in ("wire", "group", "run", "linkable", "gate", "resets"):
        operands[name][:count] = getattr(problem, name)
    operands["meets"][:count] = problem.meets & (problem.meeting > 1)[problem.gate]
    ends = operands[count:]
    ends["wire"], ends["group"], ends["run"], ends["gate"] = np.arange(num_wires), NONE, NONE, NEVER
    order = np.argsort(operands["wire"].astype(np.int16), kind="stable")
    operands["rank"][order] = np.cumsum(np.diff(operands["run"][order], prepend=NONE) != 0, dtype=np.int32)
    operands["born"] = NONE
    if problem.fresh is not None:
        last = np.maximum.accumulate(np.where(operands["resets"][order], np.arange(len(order)), NONE))[:-1]
        same_wire = operands["wire"][order[last]] == operands["wire"][order[1:]]
        operands["born"][order[1:]] = np.where(same_wire, last, NONE)
    return operands, operands.take(order)


def build_state(problem: Problem, topology: Topology, homes: np.ndarray) -> State:
    """The state before any gate has run."""
    num_wires, num_qpus = problem.num_qubits + 1, topology.num_qpus
    # Gates can overtake others only within the ring, which every candidate copies.
    reach = min(problem.num_gates, problem.num_qubits**2) // 64
    ring = min(1 << reach.bit_length(), _LONGEST_RING)
    words = np.zeros(1 + 3 * num_wires + 2 * num_qpus + ring, np.int64)
    parts: list[np.ndarray] = np.split(words, np.cumsum([1, 3 * num_wires, 2 * num_qpus]))
    wires, qpus, done = parts[1].view(WIRE), parts[2].view(OCCUPANCY), parts[3]
    lengths = np.bincount(problem.wire, minlength=num_wires) + 1
    wires["run"], wires["next"], wires["home"][:-1] = NONE, np.cumsum(lengths) - lengths, homes
    qpus["homes"] = qpus["held"] = np.bincount(homes, minlength=num_qpus)
    salts = wires["salt"][:-1] = _salts(problem.num_qubits)
    np.bitwise_xor.at(qpus["residents"], homes, salts)
    control = record(CONTROL, num_qubits=problem.num_qubits, sharing=problem.sharing, logged=NONE)
    control["uniform"], control["rebirth"] = topology.uniform, problem.fresh is not None
    widest = int(np.diff(problem.starts).max(initial=1))
    stack = np.empty(min(64 * ring * widest, len(problem.wire)) + 4 * num_wires * num_qpus, np.int32)
    # Replay empties the log when it is half full, so half must hold the most that one step can add.
    log = np.empty((2 * (2 * 64 * ring + 8 * num_wires * num_qpus), 5), np.int32)
    return State(words, wires, qpus, done, control, stack, log)


@lru_cache(maxsize=1)
def _salts(count: int) -> np.ndarray:
    return np.random.default_rng(0).integers(1 << 31, size=count)
