"""When each operation of a lowered or routed circuit runs. docs/hardware.md states the model."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from qiskit.circuit import Clbit

from ...circuits.instructions import BELL_PAIR
from ...circuits.loops import rounds_of
from ...circuits.operations import Op, has_jump, is_directive, walk, wires_of
from ..lowering.lowering import Lowered
from ..routing.native import is_correction
from .hardware import Hardware

_LOOPS = ("for_loop", "while_loop")


@dataclass(slots=True, eq=False)
class Slot:
    """The time of one operation. One without an `op` takes no time, and only joins those before it."""

    op: Op | None
    after: list[Slot] = field(repr=False)  # those that must have ended
    start: float
    duration: float = 0.0
    error: float = 0.0
    body: Timetable | None = None  # one round, if it is a whole `for_loop`

    @property
    def end(self) -> float:
        return self.start + self.duration

    @property
    def is_pair(self) -> bool:
        return self.op is not None and self.op.action.name == BELL_PAIR

    def __lt__(self, other: Slot) -> bool:
        return self.end < other.end


_BEGINNING = Slot(None, [], 0.0)


class Pool:
    """Things of which any one will do: a link's channels, or a QPU's communication qubits."""

    def __init__(self, size: float) -> None:
        self._opening = _BEGINNING  # the last loop that had them all
        self._fresh = size  # how many have not been taken since then
        self._returned: list[Slot] = []  # a heap of the last uses of the others

    def take(self) -> Slot:
        """The slot after which the first is free."""
        if not self._fresh:
            return heapq.heappop(self._returned)
        self._fresh -= 1
        return self._opening

    def give_back(self, use: Slot) -> None:
        heapq.heappush(self._returned, use)

    def last_uses(self) -> list[Slot]:
        return [self._opening, *self._returned]

    def reopen(self, loop: Slot) -> None:
        self._fresh += len(self._returned)
        self._opening, self._returned = loop, []

    def free_times(self) -> list[float]:
        """When some are free. The first two to be free are among them."""
        return [self._opening.end] * int(min(self._fresh, 2)) + [slot.end for slot in self._returned[:3]]


class Timetable:
    """Starts each operation as soon as its qubits are free and everything that decides it is known.

    `outcomes` are the bits that the protocols measure into.
    """

    def __init__(self, hardware: Hardware, outcomes: Iterable[Clbit]) -> None:
        self.hardware, self.outcomes = hardware, set(outcomes)
        self.slots: list[Slot] = []  # in the circuit's order
        self.run_time = 0.0
        self._last: dict[Hashable, Slot] = defaultdict(lambda: _BEGINNING)  # on each qubit, bit and variable
        self._readers: dict[Hashable, list[Slot]] = defaultdict(list)  # of each bit's latest value
        self._pools: dict[int | tuple[int, int], Pool] = {}
        self._pooled: set[int] = set()  # the wires that have taken a communication qubit
        self._decided = _BEGINNING  # when it is known that the operation in hand will run

    def add(self, ops: Iterable[Op]) -> None:
        for op in ops:
            if op.bodies and rounds_of(op) != 1:
                self._repeat(op)
            elif op.bodies:
                self._control_flow(op)
            elif op.action.is_barrier:
                self._occupy(op.qubits, self._book(op, [self._last[qubit] for qubit in op.qubits]))
            elif not is_directive(op):
                self._operation(op)

    def postpone(self, is_late: Callable[[Op], bool]) -> None:
        """Start the chosen operations as late as the run time allows, and the others as early as those do.

        No qubit should wait instead. So of the measurements that are not chosen, the user's are not delayed,
        and one that uses up a pair is due once that pair can have been made at the latest.
        """
        timed = [(slot, slot.op) for slot in self.slots if slot.op is not None]
        early = {slot: op for slot, op in timed if op.action.name == "measure" and not is_late(op)}
        due = {slot: slot.start for slot, op in early.items() if not self.is_signal(op)}
        latest, halves = self._latest_starts(due), dict[int, Slot]()
        for slot, op in timed:
            if slot.is_pair:
                halves.update(dict.fromkeys(op.qubits, slot))
            elif slot in early and (pair := halves.pop(op.qubits[0], None)):
                due.setdefault(slot, max(slot.start, latest[pair] + pair.duration))
            elif slot.body is not None:
                slot.body.postpone(is_late)
        latest = self._latest_starts(due)
        for slot in self.slots:
            own = latest[slot] if slot.op is not None and is_late(slot.op) else slot.start
            slot.start = max([own, *[earlier.end for earlier in slot.after]])

    def _latest_starts(self, due: Mapping[Slot, float]) -> dict[Slot, float]:
        """Those that delay neither the run, nor any slot past the start at which it is `due`."""
        latest = {
            slot: min(due.get(slot, math.inf), self.run_time - slot.duration)
            for slot in (_BEGINNING, *self.slots)
        }
        for slot in reversed(self.slots):
            for earlier in slot.after:
                latest[earlier] = min(latest[earlier], latest[slot] - earlier.duration)
        return latest

    def computing_time(self) -> float:
        """The run time if pairs took no time."""
        ends = {_BEGINNING: 0.0}
        for slot in self.slots:
            duration = 0.0 if slot.is_pair else slot.duration
            if slot.body is not None and slot.op is not None:
                duration = rounds_of(slot.op) * slot.body.computing_time()
            ends[slot] = max([ends[earlier] for earlier in slot.after], default=0.0) + duration
        return max(ends.values())

    def with_rounds(self, rounds: int = 1) -> Iterator[tuple[Slot, int]]:
        """Every slot, those in loops included, and how often it runs."""
        for slot in self.slots:
            yield slot, rounds
            if slot.body is not None and slot.op is not None:
                yield from slot.body.with_rounds(rounds * rounds_of(slot.op))

    def is_signal(self, op: Op) -> bool:
        """Whether it is a measurement of a protocol's."""
        return op.action.name == "measure" and op.clbits[0] in self.outcomes

    def free_time(self, qubit: int) -> float:
        return self._last[qubit].end

    def pool(self, owner: int | tuple[int, int]) -> Pool:
        """That of a QPU, or of the link between two."""
        if owner not in self._pools:
            network = self.hardware.network
            if isinstance(owner, int):
                size = network.communication_qubits[owner]
            else:
                size = network.channels(self.hardware.links[owner])
            self._pools[owner] = Pool(math.inf if size is None else size)
        return self._pools[owner]

    def _book(self, op: Op | None, after: list[Slot], duration: float = 0.0, error: float = 0.0) -> Slot:
        slot = Slot(op, after, max([earlier.end for earlier in after], default=0.0), duration, error)
        self.slots.append(slot)
        self.run_time = max(self.run_time, slot.end)
        return slot

    def _occupy(self, lanes: Iterable[Hashable], slot: Slot) -> None:
        for lane in lanes:
            self._last[lane] = slot

    def _operation(self, op: Op) -> None:
        name, qubits, hardware = op.action.name, op.qubits, self.hardware
        if name == "reset" and hardware.is_pooled(qubits[0]):
            self._change_port(qubits[0])
        after, bits = [self._decided, *[self._last[qubit] for qubit in qubits]], wires_of(op)[len(qubits) :]
        if is_correction(op):
            after, bits = after + [self._last[bit] for bit in bits], ()
        elif bits and not self.is_signal(
            op
        ):  # our outcome bits are reused, but hardware need not wait for that
            after += self._uses_of(bits)
        # On chips, the link qubits are the channels.
        uses_channel = name == BELL_PAIR and hardware.is_pooled(qubits[0])
        if channels := self.pool(hardware.link_of(op).qpus) if uses_channel else None:
            after.append(channels.take())
        slot = self._book(op, after, *hardware.quality(op)) if qubits else self._book(op, after)
        self._occupy((*qubits, *bits), slot)
        if channels:
            channels.give_back(slot)

    def _change_port(self, wire: int) -> None:
        """The next pair takes the communication qubit that is free first, used so far or not."""
        ports = self.pool(self.hardware.qpu_of(wire))
        if wire in self._pooled:
            ports.give_back(self._last[wire])
        self._pooled.add(wire)
        self._last[wire] = ports.take()

    def _uses_of(self, lanes: Iterable[Hashable]) -> list[Slot]:
        """What must end before the lanes are written again."""
        return [slot for lane in lanes for slot in (self._last[lane], *self._readers.pop(lane, ()))]

    def _repeat(self, loop: Op) -> None:
        """The rounds of a loop do not overlap, and it has its qubits and links to itself."""
        if not rounds_of(loop):
            return
        body = Timetable(self.hardware, ())
        body.outcomes = self.outcomes
        body._add_body(loop.bodies[0].ops)
        lanes = [lane for lane in body._last if lane not in self.outcomes]
        pools = [self.pool(owner) for owner in body._pools]
        after = [self._decided, *self._uses_of(lanes), *(use for pool in pools for use in pool.last_uses())]
        slot = self._book(loop, after, rounds_of(loop) * body.run_time)
        slot.body = body
        self._occupy(lanes, slot)
        for pool in pools:
            pool.reopen(slot)

    def _control_flow(self, op: Op) -> None:
        outer, condition = self._decided, wires_of(op._replace(qubits=(), clbits=()))
        decisions = [self._decide(condition)]
        for body in op.bodies:
            self._decided = decisions[0]
            self._add_body(body.ops)
            decisions.append(self._decided)
        if op.action.name == "while_loop":
            decisions.append(self._decide(condition))
        if op.action.name in _LOOPS:  # its qubits are free once it is known to be over
            for qubit in {q for inner in walk([op]) if not is_directive(inner) for q in inner.qubits}:
                self._last[qubit] = self._book(None, [self._last[qubit], *decisions])
        # Whether the rest of a loop's body runs depends on each jump before it.
        self._decided = (
            self._book(None, decisions) if op.action.name not in _LOOPS and has_jump(op) else outer
        )

    def _add_body(self, ops: Sequence[Op]) -> None:
        is_padded = bool(ops) and ops[0].action.is_barrier and self.hardware.is_padding(ops[0])
        self.add(ops[is_padded:])

    def _decide(self, condition: Sequence[Hashable]) -> Slot:
        decision = self._book(None, [self._decided, *[self._last[bit] for bit in condition]])
        for bit in condition:
            self._readers[bit].append(decision)
        return decision


def timetable_of(lowered: Lowered, hardware: Hardware) -> Timetable:
    """With each pair made as late as it can be, so that it does not decay while it waits."""
    timetable = Timetable(hardware, (bit for register in lowered.outcomes for bit in register))
    timetable.add(lowered.scope.ops)
    timetable.postpone(lambda op: op.action.name == BELL_PAIR)
    return timetable
