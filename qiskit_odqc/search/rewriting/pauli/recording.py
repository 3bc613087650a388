"""A frame that writes down its gates and transfers, and takes care to need few local gates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

from ....circuits.axes import Z_AXIS
from ....model.kinds import Kind
from ....model.steps import Block, BlockKind, NewGate, Step, Transfer
from .frame import Frame, Hardware
from .tableau import X, Y, Z

_CONTROLLED, _ROTATIONS = {X: "cx", Y: "cy", Z: "cz"}, {X: "rx", Y: "ry", Z: "rz"}
_MOST_FOR_ALL_PAIRS = 8
_WIDEST_BLOCK = 5  # lowering checks a block by its matrix


class Recording(Frame):
    """`qubits` are the circuit's qubits that the wires stand for."""

    def __init__(
        self, hardware: Hardware, homes: Sequence[int], others: Sequence[int], qubits: Sequence[int]
    ):
        super().__init__(hardware, homes, others)
        self.qubits = qubits
        self.gates: list[NewGate] = []
        self.steps: list[Step] = []
        self.rotations: dict[int, int] = {}  # the rotation that a gate is, by the gate's position
        self.local_cx = 0
        self._weights: Sequence[tuple[int, int]] = ()

    def look_ahead(self, weights: Sequence[tuple[int, int]]) -> None:
        self._weights = weights

    def add(self, name: str, *wires: int, kind: BlockKind | None = None) -> None:
        position = self._define(name, *wires)
        self.steps.append(position if kind is None else Block(kind, (position,)))

    def _define(self, name: str, *wires: int) -> int:
        self.gates.append(NewGate(name, tuple([self.qubits[wire] for wire in wires])))
        self.local_cx += name in _CONTROLLED.values()
        return len(self.gates) - 1

    def rotate(self, row: int, rotation: int) -> bool:
        """Run a row that one QPU can apply. False if it lies on too many shared wires and on no other."""
        wires = self.support(row)
        if len(wires) > 1 and all(map(self.is_shared, wires)):
            return self._rotate_shared(wires, row, rotation)
        wire = self.reduce(wires, row) if len(wires) > 1 else wires[0]
        self.rotations[len(self.gates)] = rotation
        self.add(_ROTATIONS[self.pauli(wire, row)], wire)
        return True

    def _rotate_shared(self, wires: list[int], row: int, rotation: int) -> bool:
        """A ladder and its undoing keep every copy, but only as a whole."""
        for wire, keeper in permutations(wires, 2):
            if self.zs[wire] & self.zs[keeper] & row and not self.holders[keeper] & ~self.holders[wire]:
                self.couple(wire, keeper, X)
        *controls, target = self.support(row)
        members = [self._define("cx", control, target) for control in controls]
        self.rotations[len(self.gates)] = rotation
        members += [
            self._define("rz", target),
            *(self._define("cx", control, target) for control in controls),
        ]
        self.steps.append(Block("whole", tuple(members)) if controls else members[0])
        return len(controls) < _WIDEST_BLOCK

    def turn(self, wire: int, name: str) -> None:
        super().turn(wire, name)
        self.add(name, wire)

    def couple(self, control: int, target: int, pauli: int) -> None:
        super().couple(control, target, pauli)
        is_mirrored = pauli == X and self.is_shared(target)
        self.add(_CONTROLLED[pauli], control, target, kind="mirror" if is_mirrored else None)
        self.local_cx += is_mirrored * (self.holders[target].bit_count() - 1)

    def reduce(self, wires: Sequence[int], row: int) -> int:
        """Of the gates that shorten the row, take those that most shorten the rows to come."""
        left = list(wires)
        while len(left) > 1:
            wire, keeper, axis = min(
                self._eliminations(left, row), key=lambda option: self._growth(row, *option)
            )
            self.eliminate(wire, row, keeper, axis)
            left.remove(wire)
        return left[0]

    def _eliminations(self, wires: list[int], row: int) -> Iterator[tuple[int, int, int]]:
        wires = sorted(wires, key=self.is_shared)[:_MOST_FOR_ALL_PAIRS]
        for wire, keeper in permutations(wires, 2):
            if not self.is_shared(keeper):
                yield from ((wire, keeper, axis) for axis in (Z, X, Y) if axis != self.pauli(keeper, row))

    def _growth(self, row: int, wire: int, keeper: int, axis: int) -> int:
        """How much the weighted length of the coming rows would grow."""
        pauli, x, z = self.pauli(wire, row), self.xs[wire], self.zs[wire]
        kept_x, kept_z = self.xs[keeper], self.zs[keeper]
        gains_axis = (z if pauli & X else 0) ^ (x if pauli & Z else 0)
        gains_pauli = (kept_z if axis & X else 0) ^ (kept_x if axis & Z else 0)
        on_wire = (x ^ gains_pauli if pauli & X else x) | (z ^ gains_pauli if pauli & Z else z)
        on_keeper = (kept_x ^ gains_axis if axis & X else kept_x) | (
            kept_z ^ gains_axis if axis & Z else kept_z
        )
        gained = on_wire & ~(x | z) | on_keeper & ~(kept_x | kept_z)
        lost = (x | z) & ~on_wire | (kept_x | kept_z) & ~on_keeper
        return sum(
            [
                weight * ((gained & rows).bit_count() - (lost & rows).bit_count())
                for rows, weight in self._weights
            ]
        )

    def link(self, wire: int, source: int, target: int) -> None:
        super().link(wire, source, target)
        self.steps.append(Transfer(Kind.LINK, self.qubits[wire], self._path(source, target), Z_AXIS))

    def unlink(self, wire: int, qpu: int) -> None:
        super().unlink(wire, qpu)
        self.steps.append(Transfer(Kind.UNLINK, self.qubits[wire], (qpu,)))

    def settle(self, wire: int, qpu: int) -> None:
        self.steps.append(Transfer(Kind.SETTLE, self.qubits[wire], (self.homes[wire], qpu)))
        super().settle(wire, qpu)

    def teleport(self, wire: int, qpu: int) -> None:
        self.steps.append(Transfer(Kind.TELEPORT, self.qubits[wire], self._path(self.homes[wire], qpu)))
        super().teleport(wire, qpu)

    def exchange(self, wire: int, partner: int) -> None:
        path = self._path(self.homes[wire], self.homes[partner])
        self.steps.append(Transfer(Kind.EXCHANGE, self.qubits[wire], path, partner=self.qubits[partner]))
        super().exchange(wire, partner)

    def _path(self, source: int, target: int) -> tuple[int, ...]:
        return self.hardware.topology.path(source, target)
