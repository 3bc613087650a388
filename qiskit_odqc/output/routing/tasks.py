"""Turns a lowered circuit into tasks: what the router must bring together, on which lanes.

A lane is anything whose order matters. The first lanes are the slots, each of which is room for one
state on a chip, and the rest are classical bits. A chip has a few more slots than it needs, and a pair
takes the one that has been free longest, so it can be made ahead of earlier pairs' ends.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle

from qiskit.circuit import Clbit, Gate

from ...circuits.operations import Action, Op, Reader, has_jump, walk, wires_of
from ...support.errors import DistributionError
from ..lowering.lowering import Lowered
from .commuting import NO_AXIS, Axes, Pauli, Run
from .liveness import Trace, Traced, couplings_in, is_pair, is_swap, split_final_measurements, trace
from .native import is_correction
from .numbering import Numbering
from .tables import CLOSE, FINISH, FREE, MEASURE, MEETING, OPEN, PAIR, PLAIN

_SPARE_SLOTS = 2
_OUTCOMES_IN_FLIGHT = 8  # outcomes of one register that may be on their way at once


@dataclass(slots=True, eq=False)
class Task:
    """Operations on slots that run as one. A meeting's first two slots must be neighbours."""

    kind: int
    slots: Sequence[int]
    ops: list[Op]
    leads: list[Run] = field(default_factory=list)  # the one-qubit gates before it on each slot
    axes: Sequence[Pauli] = ()  # that it keeps on each slot; none if empty
    bits: Sequence[int] = ()  # classical lanes
    is_block: bool = False  # of CX and one-qubit gates
    is_correction: bool = False  # only reads its bits
    is_feedforward: bool = False  # writes or reads an outcome that one correction needs and nothing else
    needs_pair: tuple[int, int] | None = None  # the slot that first needs a pair, and that pair's task
    depth: int = 0  # of control flow
    returning: Sequence[tuple[int, int]] = ()  # at a body's end: each state's slot now, and at its start
    ends_body: bool = False
    numbers: tuple[int, ...] = ()  # of its operations, for the route


@dataclass(frozen=True)
class Tasks:
    items: list[Task]  # in an order in which they can run
    slot_chips: list[int]
    num_lanes: int
    starting: dict[int, int]  # the slot of each wire that is live at the start
    ending: dict[int, int]
    measurements: list[Op]  # on wires, after all tasks
    axes: Axes
    numbering: Numbering


def build_tasks(lowered: Lowered, sizes: Sequence[int]) -> Tasks:
    """`sizes` are the chips' numbers of usable qubits."""
    numbering = Numbering(lowered.scope)
    ops, measurements = split_final_measurements(numbering.scope.ops, lowered.final)
    traced, live = trace(ops, lowered.initial, lowered.final)
    chip_of = {
        wire: chip
        for group in (lowered.data, lowered.ports)
        for chip, own in enumerate(group)
        for wire in own
    }
    flat = list(walk(ops))
    counts = [_SPARE_SLOTS] * len(sizes)
    for wire in {*live, *(wire for op in flat for wire in op.qubits)}:
        counts[chip_of[wire]] += 1
    slot_chips = [chip for chip, count in enumerate(map(min, counts, sizes)) for _ in range(count)]
    feedforward = _feedforward(flat, {bit for own in lowered.outcomes for bit in own})
    builder = _Builder(chip_of, slot_chips, feedforward, numbering)
    starting = {wire: builder.admit(wire) for wire in live}
    builder.scope(traced)
    ending = builder.finish()
    return Tasks(
        builder.tasks, slot_chips, builder.num_lanes, starting, ending, measurements, builder.axes, numbering
    )


def _feedforward(ops: Sequence[Op], outcomes: Collection[Clbit]) -> set[int]:
    """The ids of the measurements and corrections that pass on a bit which nothing else reads."""
    feedforward: set[int] = set()
    readers: dict[Clbit, list[int]] = {}
    for place in reversed(range(len(ops))):
        op = ops[place]
        if op.action.name == "measure" and op.clbits[0] in outcomes:
            if readers.pop(op.clbits[0], []) == [place + 1] and ops[place + 1].clbits == op.clbits:
                feedforward.update((id(op), id(ops[place + 1])))
        elif is_correction(op):
            for bit in op.clbits:
                readers.setdefault(bit, []).append(place)
    return feedforward


class _Builder:
    def __init__(
        self, chip_of: dict[int, int], slot_chips: list[int], feedforward: set[int], numbering: Numbering
    ) -> None:
        self._numbers_of = numbering.of
        self._chip_of, self._slot_chips, self._feedforward = chip_of, slot_chips, feedforward
        self.tasks: list[Task] = []
        self.axes = Axes()
        self._slots: dict[int, int] = {}  # of each live wire
        self._entries: list[dict[int, int]] = []  # the same at the start of each enclosing body
        self._free: dict[int, deque[int]] = {}
        self._list_free_slots()
        self._runs: list[list[Action]] = [[] for _ in slot_chips]
        self._latest = [-1] * len(slot_chips)  # task on each slot
        self._waiting_pairs: set[int] = set()
        self._bit_lanes: dict[Hashable, int] = {}
        self._outcome_turns: dict[Clbit, cycle[int]] = {}
        self._outcome_lane = 0
        self._correction_axes: dict[Action, Pauli] = {}

    @property
    def num_lanes(self) -> int:
        return len(self._slot_chips) + len(self._bit_lanes)

    def admit(self, wire: int) -> int:
        free = self._free[self._chip_of[wire]]
        if not free:
            raise DistributionError(
                f"chip {self._chip_of[wire]} has too few working qubits for this plan; "
                "build the network from its backends again, and plan for that"
            )
        slot = self._slots[wire] = free.popleft()
        return slot

    def scope(self, traced: Trace) -> None:
        self._release(traced.unneeded)
        for step in traced.steps:
            op = step.op
            if len(op.qubits) == 1 and isinstance(op.action.operation, Gate):
                self._runs[self._slots[op.qubits[0]]].append(op.action)
            elif op.action.standard and op.action.name == "cx":
                self._cx(op)
            elif is_swap(op):
                self._rename(*op.qubits)
            elif is_pair(op):
                self._waiting_pairs.add(len(self.tasks))
                slots = tuple(map(self.admit, op.qubits))
                self._add(Task(PAIR, slots, [Op(op.action, slots)], numbers=self._numbers_of(op)))
            else:
                self._other(step)
            self._release(step.dying)

    def finish(self) -> dict[int, int]:
        self._fence(FINISH, [])
        for task in self.tasks:
            if task.is_block:
                task.axes = self.axes.of_block(task.ops)
        return self._slots

    def _list_free_slots(self) -> None:
        taken = set(self._slots.values())
        self._free = {chip: deque() for chip in self._slot_chips}
        for slot, chip in enumerate(self._slot_chips):
            if slot not in taken:
                self._free[chip].append(slot)

    def _add(self, task: Task) -> Task:
        if task.kind == MEETING:
            self._hold_pair_back(task)
        for slot in task.slots:
            task.leads.append(tuple(self._runs[slot]))
            self._runs[slot].clear()
            self._latest[slot] = len(self.tasks)
        self.tasks.append(task)
        return task

    def _hold_pair_back(self, meeting: Task) -> None:
        """A pair waits for the first state that meets one of its halves, so that it fills no chip idly."""
        first, second = meeting.slots[:2]
        for half, partner in ((first, second), (second, first)):
            pair = self._latest[half]
            if pair in self._waiting_pairs and self._latest[partner] < pair:
                self._waiting_pairs.remove(pair)
                meeting.needs_pair = partner, pair

    def _release(self, wires: Collection[int]) -> None:
        for wire in wires:
            slot = self._slots.pop(wire)
            self._add(Task(FREE, (slot,), []))
            self._free[self._slot_chips[slot]].append(slot)

    def _rename(self, first: int, second: int) -> None:
        moved = {second: self._slots.pop(first, None), first: self._slots.pop(second, None)}
        self._slots.update({wire: slot for wire, slot in moved.items() if slot is not None})

    def _cx(self, op: Op) -> None:
        slots = self._slots[op.qubits[0]], self._slots[op.qubits[1]]
        latest = self._latest[slots[0]]
        if latest < 0 or latest != self._latest[slots[1]] or not self.tasks[latest].is_block:
            self._add(
                Task(MEETING, slots, [Op(op.action, slots)], is_block=True, numbers=self._numbers_of(op))
            )
            return
        self.tasks[latest].numbers += self._numbers_of(op)
        block = self.tasks[latest].ops
        for slot in slots:
            block += [Op(action, (slot,)) for action in self._runs[slot]]
            self._runs[slot].clear()
        block.append(Op(op.action, slots))

    def _other(self, step: Traced) -> None:
        op = step.op
        if self._entries and has_jump(op):
            self._put_back(ends_body=False)
        if step.bodies:
            self._control_flow(step)
        elif has_jump(op):
            self._fence(PLAIN, [on_other_qubits(op, self._slots)]).numbers = self._numbers_of(op)
        else:
            self._add(self._single(op))

    def _single(self, op: Op) -> Task:
        coupled = next(iter(couplings_in(op)), ())
        if len(coupled) > 2:
            raise DistributionError(f"'{op.action.name}' is opaque and too wide to route; define it")
        kind = MEETING if coupled else MEASURE if op.action.name == "measure" else PLAIN
        # Fences span only slots, so an operation without qubits borrows one to stay between them.
        slots = [self._slots[wire] for wire in dict.fromkeys((*coupled, *op.qubits))] or [0]
        task = Task(kind, slots, [on_other_qubits(op, self._slots)], is_correction=is_correction(op))
        task.is_feedforward, task.numbers = id(op) in self._feedforward, self._numbers_of(op)
        task.bits = (
            self._feedforward_lane(op) if task.is_feedforward else self._lanes(wires_of(op)[len(op.qubits) :])
        )
        if task.is_correction and len(slots) == 1:
            task.axes = (self._correction_axis(op.action),)
        return task

    def _lanes(self, bits: Sequence[Hashable]) -> list[int]:
        return [self._bit_lanes.setdefault(bit, self.num_lanes) for bit in bits]

    def _feedforward_lane(self, op: Op) -> list[int]:
        if not is_correction(op):
            turns = self._outcome_turns.setdefault(op.clbits[0], cycle(range(_OUTCOMES_IN_FLIGHT)))
            (self._outcome_lane,) = self._lanes([(op.clbits[0], next(turns))])
        return [self._outcome_lane]

    def _correction_axis(self, action: Action) -> Pauli:
        if action not in self._correction_axes:
            gates = tuple(op.action for op in Reader().read(action.operation.blocks[0]).ops)
            is_unitary = all(isinstance(gate.operation, Gate) for gate in gates)
            self._correction_axes[action] = self.axes.kept_by(gates) if is_unitary else NO_AXIS
        return self._correction_axes[action]

    def _fence(self, kind: int, ops: list[Op]) -> Task:
        return self._add(Task(kind, range(len(self._slot_chips)), ops, depth=len(self._entries)))

    def _control_flow(self, step: Traced) -> None:
        op = step.op
        task = self._fence(OPEN, [op._replace(qubits=tuple(self._slots[wire] for wire in op.qubits))])
        task.numbers = self._numbers_of(op)
        self._entries.append(dict(self._slots))
        for body in step.bodies:
            self.scope(body)
            self._put_back(ends_body=True)
        self._entries.pop()

    def _put_back(self, ends_body: bool) -> None:
        """Return every state to the qubit, and the slot, on which the body found its wire."""
        task, entry = self._fence(CLOSE, []), self._entries[-1]
        task.returning = [(self._slots[wire], slot) for wire, slot in entry.items()]
        task.depth, task.ends_body = len(self._entries) - 1, ends_body
        self._slots = dict(entry)
        self._list_free_slots()


def on_other_qubits(op: Op, numbers: Sequence[int] | dict[int, int]) -> Op:
    bodies = op.bodies and tuple(
        replace(body, ops=[on_other_qubits(inner, numbers) for inner in body.ops]) for body in op.bodies
    )
    return Op(op.action, tuple([numbers[qubit] for qubit in op.qubits]), op.clbits, bodies)
