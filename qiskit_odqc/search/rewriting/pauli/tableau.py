"""Clifford circuits, by what they do to Pauli operators."""

from __future__ import annotations

from collections.abc import Iterable

Pauli = tuple[int, int, int]  # (k, x, z) is i^k X^x Z^z, where x and z are bit masks of wires
Clifford = tuple[str, int, int]  # "h", "s", "x", "z", "cx" or "cz", and its first and last wire
X, Z, Y = 1, 2, 3  # a Pauli on one wire, as its x and z bits


def times(left: Pauli, right: Pauli) -> Pauli:
    swaps = (left[2] & right[1]).bit_count()
    return (left[0] + right[0] + 2 * swaps) & 3, left[1] ^ right[1], left[2] ^ right[2]


def rephased(pauli: Pauli, quarters: int) -> Pauli:
    return (pauli[0] + quarters) & 3, pauli[1], pauli[2]


class Tableau:
    """For the circuit C so far, the operators C†XC and C†ZC of each wire: what they are at its start."""

    def __init__(self, width: int) -> None:
        self.xs: list[Pauli] = [(0, 1 << wire, 0) for wire in range(width)]
        self.zs: list[Pauli] = [(0, 0, 1 << wire) for wire in range(width)]

    def origin(self, axis: int, wire: int) -> Pauli:
        if axis == Y:
            return rephased(times(self.xs[wire], self.zs[wire]), 1)
        return self.xs[wire] if axis == X else self.zs[wire]

    def extend(self, gates: Iterable[Clifford]) -> None:
        xs, zs = self.xs, self.zs
        for name, first, last in gates:
            if name == "cx":
                xs[first], zs[last] = times(xs[first], xs[last]), times(zs[first], zs[last])
            elif name == "h":
                xs[first], zs[first] = zs[first], xs[first]
            elif name == "s":
                xs[first] = rephased(times(xs[first], zs[first]), 3)
            elif name == "cz":
                xs[first], xs[last] = times(xs[first], zs[last]), times(xs[last], zs[first])
            elif name == "x":
                zs[first] = rephased(zs[first], 2)
            else:
                xs[first] = rephased(xs[first], 2)
