"""Prepares the state that a product makes from |0...0>, with few gates between QPUs.

It works backwards. A stabiliser of the state is gathered onto one qubit, which is then in |0> and takes
no further part. That costs a pair for each link that the stabiliser spans, so the most confined goes first.
On two QPUs the total is the entanglement across the cut, which is the least possible. A rotation is gathered
in the same way, and once it is undone the state may have one more stabiliser.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....model.steps import Angle, NewGate
from .amplitude import phase_of_identity
from .products import Product, Rotation
from .tableau import Pauli, X, Y, Z, times
from .writing import scaled

Letters = dict[int, int]  # a Pauli product: X, Y or Z on each of its wires

_MOST_WORK = 10_000_000  # steps of Gaussian elimination
_INVERSES = {"sx": "sxdg"}


class TooLargeError(Exception):
    """Finding the stabilisers would take too long."""


class Span:
    """The bit flips that rotations have caused. A product of Z stabilises the state if it sees none."""

    def __init__(self) -> None:
        self.basis: dict[int, int] = {}  # by highest bit, in order of arrival

    def add(self, flips: int) -> None:
        while flips.bit_length() in self.basis:
            flips ^= self.basis[flips.bit_length()]
        if flips:
            self.basis[flips.bit_length()] = flips


class _Tree(NamedTuple):
    cost: int
    root: int
    edges: list[tuple[int, int]]  # child and parent, leaves first


class Disentangler:
    """`homes` has the QPU of each qubit."""

    def __init__(self, product: Product, homes: Sequence[int], distances: Sequence[Sequence[int]]) -> None:
        self._source, self._qubits, self._distances = product, list(product.wires), distances
        self._homes = [homes[qubit] for qubit in self._qubits]
        self._undone = Product(product.wires)  # the source's Clifford gates, then ours
        self._undone.cliffords = list(product.cliffords)
        self._entangled: dict[int, list[int]] = {}  # the wires that are left on each QPU
        for wire, qpu in enumerate(self._homes):
            self._entangled.setdefault(qpu, []).append(wire)
        self._backwards: list[NewGate] = []
        self._phases: list[Angle] = []
        self._work = self.cost = 0

    def run(self) -> None:
        span, ranks = Span(), []
        for rotation in self._source.rotations:
            span.add(rotation.pauli[1])
            ranks.append(len(span.basis))
        flips = list(span.basis.values())
        for rotation, rank in zip(reversed(self._source.rotations), reversed(ranks), strict=True):
            self._free_wires(flips[:rank])
            self._undo(rotation)
        self._free_wires([])

    @property
    def gates(self) -> tuple[NewGate, ...]:
        return tuple(reversed(self._backwards))

    @property
    def local_cx(self) -> int:
        return self._undone.local_cx

    def phase(self) -> tuple[Angle, ...]:
        """What the gates lack of the source's global phase."""
        eighths = phase_of_identity(len(self._source.wires), self._undone.cliffords)
        fixed = (self._source.phase + self._undone.phase + eighths * math.pi / 4) % math.tau
        return Angle(fixed), *self._source.unbound_phases, *self._phases

    def _free_wires(self, flips: Sequence[int]) -> None:
        """Leave just the wires that the rotations with those flips need."""
        for _ in range(sum(map(len, self._entangled.values())) - len(flips)):
            wire = self._gather(self._cheapest_stabiliser(flips))
            if self._undone.tableau.zs[wire][0]:
                self._add("x", wire)
            home = self._homes[wire]
            self._entangled[home].remove(wire)
            if not self._entangled[home]:
                del self._entangled[home]

    def _undo(self, rotation: Rotation) -> None:
        tableau, pauli = self._undone.tableau, rotation.pauli
        letters = {
            wire: letter
            for wires in self._entangled.values()
            for wire in wires
            if (
                letter := X * _anticommute(pauli, tableau.zs[wire])
                + Z * _anticommute(pauli, tableau.xs[wire])
            )
        }
        if not letters:  # it is a stabiliser, up to its sign
            self._phases.append(scaled(rotation.angle, 0.5 if pauli[0] else -0.5))
            return
        wire = self._gather(letters)
        is_negated = times(self._undone.tableau.zs[wire], pauli)[0]
        angle = scaled(rotation.angle, -1.0 if is_negated else 1.0)
        self._backwards.append(NewGate("rz", (self._qubits[wire],), angle))

    def _cheapest_stabiliser(self, flips: Sequence[int]) -> Letters:
        found = []
        for qpu in self._entangled:
            letters = self._first_stabiliser(self._wires_around(qpu), flips)
            found.append((self._tree(letters).cost, len(letters), qpu, letters))
            if not found[-1][0]:
                break
        return min(found)[-1]

    def _wires_around(self, centre: int) -> Iterator[int]:
        wires, distances = self._entangled, self._distances[centre]
        for qpu in sorted(wires, key=lambda qpu: (distances[qpu], -len(wires[qpu]))):
            yield from wires[qpu]

    def _first_stabiliser(self, wires: Iterator[int], flips: Sequence[int]) -> Letters:
        """The one on the shortest start of `wires`: letters whose effects on the stabilisers cancel."""
        tableau = self._undone.tableau
        seen: list[tuple[int, int]] = []
        pivots: dict[int, tuple[int, int]] = {}  # an effect, and as a mask the letters that have it together
        for wire in wires:
            for letter, (_, effect, signs) in ((Z, tableau.zs[wire]), (X, tableau.xs[wire])):
                for flip in flips:
                    effect = effect << 1 | (signs & flip).bit_count() & 1
                chosen = 1 << len(seen)
                seen.append((wire, letter))
                while pivot := pivots.get(effect.bit_length()):
                    effect, chosen = effect ^ pivot[0], chosen ^ pivot[1]
                    self._work += 1
                self._work += 1 + len(flips)
                if not effect:
                    return _product_of([item for place, item in enumerate(seen) if chosen >> place & 1])
                pivots[effect.bit_length()] = effect, chosen
            if self._work > _MOST_WORK:
                break
        raise TooLargeError

    def _tree(self, letters: Letters) -> _Tree:
        """Rooted far from the other wires, since emptying such a QPU shortens the later stabilisers."""
        qpus, distances = sorted({self._homes[wire] for wire in letters}), self._distances
        if len(qpus) == 1:
            return _Tree(0, qpus[0], [])
        sizes = [(qpu, len(wires)) for qpu, wires in self._entangled.items()]
        root = max(qpus, key=lambda qpu: sum(distances[qpu][other] * size for other, size in sizes))
        nearest = {qpu: (distances[qpu][root], root) for qpu in qpus if qpu != root}
        cost, edges = 0, []
        while nearest:  # Prim's method
            child = min(nearest, key=nearest.__getitem__)
            length, parent = nearest.pop(child)
            cost += length
            edges.append((child, parent))
            nearest = {qpu: min(best, (distances[qpu][child], child)) for qpu, best in nearest.items()}
        return _Tree(cost, root, edges[::-1])

    def _gather(self, letters: Letters) -> int:
        """Turn the product into Z on one wire, and return that."""
        tree, keepers = self._tree(letters), dict[int, int]()
        for wire, letter in letters.items():
            if letter != Z:
                self._add("sx" if letter == Y else "h", wire)
            if (keeper := keepers.setdefault(self._homes[wire], wire)) != wire:
                self._add("cx", wire, keeper)
        for child, parent in tree.edges:
            self._add("cx", keepers[child], keepers[parent])
        self.cost += tree.cost
        return keepers[tree.root]

    def _add(self, name: str, *wires: int) -> None:
        self._undone.add_gate(name, wires)
        self._backwards.append(
            NewGate(_INVERSES.get(name, name), tuple([self._qubits[wire] for wire in wires]))
        )


def _product_of(factors: Sequence[tuple[int, int]]) -> Letters:
    letters: Letters = {}
    for wire, letter in factors:
        letters[wire] = letters.get(wire, 0) ^ letter
    return letters


def _anticommute(first: Pauli, second: Pauli) -> int:
    return (first[1] & second[2] ^ first[2] & second[1]).bit_count() & 1
