"""Compares the routed circuit with the operations that are expected of it, as they are announced.

Translation moves one-qubit gates across two-qubit ones, so the two may drift apart by a 2x2 matrix on each
qubit. Consecutive gates on two qubits form a block, which must leave the drift in that form. Wherever a
qubit meets anything but a gate, and at the end, its drift must have vanished.

A bit may have any name, as long as it holds the result of the right operation whenever it is read.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit.circuit import Clbit, Delay

from ...support.errors import VerificationError
from ..identity import are_alike
from ..matrices import IDENTITY, TOLERANCE, Frame, dagger, times
from .listing import Item, Kind, Listing
from .two_qubits import SWAPPED, are_proportional, factors, product, tensor


@dataclass(slots=True)
class _Block:
    first: int
    second: int
    expected: np.ndarray


class Comparison:
    """For one scope. A `place` is an index into the items of `expected`, and qubits are the chips'."""

    def __init__(self, expected: Listing, routed: Listing) -> None:
        self._expected, self._routed = expected, routed
        self._drifts: dict[int, Frame] = defaultdict(lambda: IDENTITY)
        self._blocks: dict[int, _Block] = {}  # the unfinished one on each qubit
        self._matches: dict[int, int] = {}  # from expected places to routed ones
        self._queues: dict[Hashable, deque[int]] = defaultdict(deque)
        for place, item in enumerate(routed.items):
            if not _is_idle(item):
                for queue in (*item.qubits, *_classical_queues(item)):
                    self._queues[queue].append(place)

    def rotation(self, qubit: int, frame: Frame) -> None:
        if (block := self._blocks.get(qubit)) is None:
            self._drifts[qubit] = times(self._drifts[qubit], dagger(frame))
        else:
            both = tensor(frame) if qubit == block.first else tensor(IDENTITY, frame)
            block.expected = both @ block.expected

    def gate(self, first: int, second: int, matrix: np.ndarray) -> None:
        block = self._blocks.get(first)
        if block is None or block is not self._blocks.get(second):
            self._catch_up((first, second))
            self._blocks[first] = self._blocks[second] = _Block(first, second, matrix)
        else:
            block.expected = (
                matrix if first == block.first else matrix[SWAPPED][:, SWAPPED]
            ) @ block.expected

    def reset(self, qubit: int) -> None:
        found = self._routed.items[self._take(qubit, (qubit,))]
        if found.kind is not Kind.RESET:
            raise _difference(found.qubits, f"has '{found.op.action.name}' in place of a reset")
        self._settle((qubit,))

    def operation(self, place: int, qubits: Sequence[int]) -> list[Comparison]:
        """Any item but a gate or reset. Returns a comparison for each of its bodies."""
        item = self._expected.items[place]
        if _is_idle(item):
            return []
        match = self._matches[place] = self._take((*_classical_queues(item), *qubits)[0], qubits)
        found = self._routed.items[match]
        if item.kind is Kind.CORRECTION:
            is_same = self._corrects_alike(item, found, qubits)
            bits = list(zip(item.reads, found.reads, strict=False))
        else:
            in_place = bool(item.escapes or item.bodies) or found.qubits == tuple(qubits)
            is_same, bits = in_place and _are_alike(item, found), [(bit, bit) for bit in _inputs(item)]
            self._settle(found.qubits)
        if not is_same:
            raise _difference(found.qubits, f"does not have the executable's '{item.op.action.name}'")
        self._check_bits(bits, place, match)
        return [Comparison(*pair) for pair in zip(item.bodies, found.bodies, strict=True)]

    def finish(self, bits: Iterable[Hashable]) -> None:
        """`bits` must end with the same values in both circuits."""
        qubits = sorted({*self._drifts, *self._blocks, *(q for q in self._queues if isinstance(q, int))})
        self._catch_up(qubits)
        self._settle(qubits)
        if left := [queue[0] for queue in self._queues.values() if queue]:
            extra = self._routed.items[min(left)]
            raise _difference(extra.qubits, f"has a '{extra.op.action.name}' too many")
        self._check_bits(((bit, bit) for bit in bits), len(self._expected.items), len(self._routed.items))

    def _catch_up(self, qubits: Iterable[int]) -> None:
        """Finish the blocks on the qubits, and take in the rotations after them."""
        for qubit in qubits:
            if (block := self._blocks.get(qubit)) is not None:
                self._finish_block(block)
            for gate in self._rotations(qubit):
                self._drifts[qubit] = times(gate.frame, self._drifts[qubit])

    def _finish_block(self, block: _Block) -> None:
        first, second = block.first, block.second
        del self._blocks[first], self._blocks[second]
        one, other, items = self._queues[first], self._queues[second], self._routed.items
        gates = self._rotations(first) + self._rotations(second)
        while one and other and one[0] == other[0] and items[one[0]].kind is Kind.CX:
            other.popleft()
            gates += [items[one.popleft()], *self._rotations(first), *self._rotations(second)]
        before = tensor(self._drifts[first], self._drifts[second])
        drifts = factors(product(gates, first) @ before @ block.expected.conj().T)
        if drifts is None:
            raise _difference((first, second), "has gates that differ from the executable's")
        self._drifts[first], self._drifts[second] = drifts

    def _rotations(self, qubit: int) -> list[Item]:
        queue, items, rotations = self._queues[qubit], self._routed.items, []
        while queue and items[queue[0]].kind is Kind.ROTATION:
            rotations.append(items[queue.popleft()])
        return rotations

    def _take(self, queue: Hashable, qubits: Sequence[int]) -> int:
        """The routed place of the next operation in `queue`, which must be next on all its qubits too."""
        self._catch_up([queue] if isinstance(queue, int) else [])
        if not self._queues[queue]:
            raise _difference(qubits, "lacks an operation")
        place = self._queues[queue][0]
        found = self._routed.items[place]
        self._catch_up(found.qubits)
        for own in (self._queues[key] for key in (*found.qubits, *_classical_queues(found))):
            if not own or own.popleft() != place:
                raise _difference(found.qubits, f"has '{found.op.action.name}' out of turn")
        return place

    def _settle(self, qubits: Iterable[int]) -> None:
        """A drift may also be |0><0|, which it is only on a qubit that is known to be zero."""
        for qubit in qubits:
            a, b, c, d = self._drifts.pop(qubit, IDENTITY)
            if max(abs(b), abs(c), min(abs(a - d), abs(d))) > TOLERANCE:
                raise _difference((qubit,), "has one-qubit gates that differ from the executable's")

    def _corrects_alike(self, item: Item, found: Item, qubits: Sequence[int]) -> bool:
        if found.kind is not item.kind or {*found.qubits} != {*qubits} or len(found.reads) != len(item.reads):
            return False
        drift = tensor(*(self._drifts[qubit] for qubit in qubits))
        applied, wanted = product(found.gates, qubits[0]), product(item.gates, item.qubits[0])
        values = [each.op.action.operation.condition[1] for each in (item, found)]
        return values[0] == values[1] and are_proportional(applied @ drift, drift @ wanted)

    def _check_bits(self, bits: Iterable[tuple[Hashable, Hashable]], place: int, match: int) -> None:
        for wanted, found in bits:
            writer, output = self._expected.source_of(wanted, place)
            source = self._matches.get(writer) if writer >= 0 else writer
            if self._routed.source_of(found, match) != (source, output):
                raise VerificationError(f"in the routed circuit, {found!r} holds the wrong value")


def _is_idle(item: Item) -> bool:
    """Translation may leave nothing of such a correction, not even its qubit."""
    if item.kind is not Kind.CORRECTION or len(item.qubits) > 1:
        return False
    frame = IDENTITY
    for gate in item.gates:
        frame = times(gate.frame, frame)
    return max(abs(frame[1]), abs(frame[0] - frame[3])) < TOLERANCE


def _classical_queues(item: Item) -> tuple[Hashable, ...]:
    """Where to look for an item that its qubits do not lead to."""
    if item.bodies or item.escapes:
        return ("control flow",)
    return () if item.qubits else (next(iter(item.reads), item.op.action.name),)


def _inputs(item: Item) -> Iterable[Hashable]:
    """The bits and variables whose values matter to the item, or to what follows it."""
    if item.escapes:
        return [wire for wire in item.live if not isinstance(wire, int)]
    return item.live.intersection([*item.reads, *item.writes]) if item.bodies else item.reads


def _are_alike(item: Item, found: Item) -> bool:
    if (found.kind, found.op.action.name, _bits(found)) != (item.kind, item.op.action.name, _bits(item)):
        return False
    if item.kind is Kind.OPAQUE and isinstance(delay := item.op.action.operation, Delay):
        other = found.op.action.operation  # one in seconds has been rounded to the chip's samples
        return isinstance(other, Delay) and (other.unit != delay.unit or other.duration == delay.duration)
    if item.kind is Kind.OPAQUE and found.reads != item.reads:
        return False
    return item.kind in (Kind.MEASURE, Kind.JUMP) or are_alike(found.op, item.op, {})


def _bits(item: Item) -> dict[Hashable, Hashable]:
    return {own: outer for own, outer in (item.names or {}).items() if isinstance(own, Clbit)}


def _difference(qubits: Iterable[int], fault: str) -> VerificationError:
    return VerificationError(f"on the qubits {sorted(qubits)}, the routed circuit {fault}")
