"""What is left to do in a region, as seen through the gates so far, and which QPUs hold each wire."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ...problem.topology import UNIT, UNREACHABLE, Topology
from .masks import bits_of
from .tableau import Pauli, X, Y, Z
from .trees import Tree, steiner_tree


class Hardware(NamedTuple):
    """The network, as lists."""

    costs: list[list[int]]  # of a pair between two QPUs
    distances_to: list[list[int]]  # the same, or more where a copy must be passed on through data qubits
    hops: list[list[int]]  # the first QPU on that path
    tree: Callable[[int, int], Tree | None]  # from a root to a mask of QPUs
    topology: Topology
    can_move: bool

    @classmethod
    def of(cls, topology: Topology, can_move: bool) -> Hardware:
        routes = topology.routes
        hops = np.where(routes["cost"] < UNREACHABLE, routes["hop"], routes["walk"]).tolist()
        distances_to = topology.distances.T.tolist()
        tree = lru_cache(maxsize=1024)(partial(steiner_tree, distances_to, hops))
        return cls(routes["cost"].tolist(), distances_to, hops, tree, topology, can_move)


class Frame:
    """Pauli products without their signs. Each is a *row*: one bit of every wire's `xs` and `zs`.

    The lowest rows follow X and Z of the region's input wires, from which further rows are loaded. A wire
    is *shared* if it has linked copies, always along Z, and otherwise *private* to its home.
    """

    def __init__(self, hardware: Hardware, homes: Sequence[int], others: Sequence[int]) -> None:
        """`others` counts the qubits on each QPU that are not in the region."""
        width, topology = len(homes), hardware.topology
        self.hardware, self.width = hardware, width
        self.xs, self.zs = [1 << wire for wire in range(width)], [1 << width + wire for wire in range(width)]
        self.homes, self.holders = list(homes), [1 << home for home in homes]
        spare = topology.capacities - np.bincount(homes, minlength=topology.num_qpus) - others
        self.spare_homes: list[int] = spare.tolist()
        self.spare_qubits: list[int] = (spare + topology.communication).tolist()
        self.cost = self.copies = 0

    @property
    def net_cost(self) -> float:
        """A copy counts half, since its pair can still bring a free step."""
        return self.cost - self.copies * UNIT / 2

    def trial_copy(self) -> Frame:
        """A copy on which to try things."""
        other = Frame.__new__(Frame)
        other.hardware, other.width = self.hardware, self.width
        other.cost, other.copies = self.cost, self.copies
        other.xs, other.zs = self.xs[:], self.zs[:]
        other.homes, other.holders = self.homes[:], self.holders[:]
        other.spare_homes, other.spare_qubits = self.spare_homes[:], self.spare_qubits[:]
        return other

    def load(self, paulis: Sequence[Pauli]) -> None:
        """Make these the rows from `2 * width` on."""
        inputs = [*_columns(paulis, 1, self.width), *_columns(paulis, 2, self.width)]
        kept = (1 << 2 * self.width) - 1
        for columns in (self.xs, self.zs):
            for wire, column in enumerate(columns):
                loaded = 0
                for row in bits_of(column & kept):
                    loaded ^= inputs[row]
                columns[wire] = column & kept | loaded << 2 * self.width

    def pauli(self, wire: int, row: int) -> int:
        """`row` is a mask with one bit, here and below."""
        return bool(self.xs[wire] & row) + 2 * bool(self.zs[wire] & row)

    def support(self, row: int) -> list[int]:
        xs, zs = self.xs, self.zs
        return [wire for wire in range(self.width) if xs[wire] & row or zs[wire] & row]

    def is_shared(self, wire: int) -> bool:
        return self.holders[wire] != 1 << self.homes[wire]

    def can_pass_on(self, qpu: int) -> bool:
        """Whether it has room to hold one copy while it sends the next, once it holds no other."""
        return bool(self.hardware.topology.communication[qpu] + self.spare_homes[qpu] > 1)

    def shared_wires(self) -> list[int]:
        return [wire for wire, held in enumerate(self.holders) if held & held - 1] if self.copies else []

    def private_rows(self) -> list[int]:
        """For each QPU, the rows that act on its private wires."""
        rows = [0] * len(self.spare_homes)
        for x, z, home, holders in zip(self.xs, self.zs, self.homes, self.holders, strict=True):
            if holders == 1 << home:
                rows[home] |= x | z
        return rows

    def blocked(self) -> list[int]:
        """For each QPU, the rows that it cannot apply alone."""
        private, once, everywhere = self.private_rows(), 0, 0
        for rows in private:
            everywhere, once = everywhere | once & rows, once | rows
        blocked = [everywhere | once & ~rows for rows in private]
        for wire in self.shared_wires():
            x, z, holders = self.xs[wire], self.zs[wire], self.holders[wire]
            blocked = [rows | (x if holders >> qpu & 1 else x | z) for qpu, rows in enumerate(blocked)]
        return blocked

    def look_ahead(self, weights: Sequence[tuple[int, int]]) -> None:
        """Say which rows, with what weight, local gates should shorten. A trial copy does not mind."""

    def turn(self, wire: int, name: str) -> None:
        """Apply "h", "s" or "sx"."""
        x, z = self.xs[wire], self.zs[wire]
        self.xs[wire], self.zs[wire] = (z, x) if name == "h" else (x, x ^ z) if name == "s" else (x ^ z, z)

    def turn_to_z(self, wire: int, row: int) -> None:
        if (pauli := self.pauli(wire, row)) != Z:
            self.turn(wire, "h" if pauli == X else "sx")

    def couple(self, control: int, target: int, pauli: int) -> None:
        """Apply a controlled Pauli."""
        xs, zs = self.xs, self.zs
        zs[control] ^= (zs[target] if pauli & X else 0) ^ (xs[target] if pauli & Z else 0)
        if pauli & X:
            xs[target] ^= xs[control]
        if pauli & Z:
            zs[target] ^= xs[control]

    def eliminate(self, wire: int, row: int, keeper: int, axis: int) -> None:
        """Clear the row on `wire` by a gate that keeps `axis` of `keeper`, which the row does not."""
        if axis != Z:
            self.turn_to_z(wire, row)
            self.couple(wire, keeper, axis)
            return
        if self.is_shared(wire) and self.pauli(wire, row) == Y:
            self.turn(wire, "s")
        self.couple(keeper, wire, self.pauli(wire, row))

    def reduce(self, wires: Sequence[int], row: int) -> int:
        """Leave the row on just one of `wires`, which one QPU holds, and return that. One must be private."""
        keeper = next(wire for wire in wires if not self.is_shared(wire))
        axis = X if self.pauli(keeper, row) == Z else Z
        for wire in wires:
            if wire != keeper:
                self.eliminate(wire, row, keeper, axis)
        return keeper

    def link(self, wire: int, source: int, target: int) -> None:
        self.holders[wire] |= 1 << target
        self.spare_qubits[target] -= 1
        self.cost, self.copies = self.cost + self.hardware.costs[source][target], self.copies + 1

    def unlink(self, wire: int, qpu: int) -> None:
        self.holders[wire] ^= 1 << qpu
        self.spare_qubits[qpu] += 1
        self.copies -= 1

    def settle(self, wire: int, qpu: int) -> None:
        self.spare_homes[self.homes[wire]] += 1
        self.spare_homes[qpu] -= 1
        self.homes[wire] = qpu

    def teleport(self, wire: int, qpu: int) -> None:
        home = self.homes[wire]
        Frame.link(self, wire, home, qpu)
        Frame.settle(self, wire, qpu)
        Frame.unlink(self, wire, home)

    def exchange(self, wire: int, partner: int) -> None:
        homes, holders = self.homes, self.holders
        self.cost += 3 * self.hardware.costs[homes[wire]][homes[partner]]
        homes[wire], homes[partner] = homes[partner], homes[wire]
        holders[wire], holders[partner] = holders[partner], holders[wire]


def _columns(paulis: Sequence[Pauli], part: int, width: int) -> list[int]:
    """For each wire, which of the Paulis have it in their x (1) or z (2) mask."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join([pauli[part].to_bytes(size, "little") for pauli in paulis]), np.uint8)
    bits = np.unpackbits(packed.reshape(len(paulis), size), axis=1, count=width, bitorder="little")
    return [
        int.from_bytes(column.tobytes(), "little") for column in np.packbits(bits.T, 1, bitorder="little")
    ]
