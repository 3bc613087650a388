"""The global phase of a Clifford circuit, which a tableau forgets.

A stabiliser state is held in the CH form of Bravyi et al., doi:10.22331/q-2019-09-02-181: a basis state,
then Hadamards on some wires, then a circuit of CX, CZ and S gates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from .tableau import Clifford, Pauli, Tableau


def phase_of_identity(width: int, gates: Iterable[Clifford]) -> int:
    """In eighths of a turn, for gates whose product is the identity up to that phase."""
    state = _State(width)
    for gate in gates:
        state.apply(gate)
    assert not state.hadamards and not state.bits
    return state.eighths % 8


class _State:
    def __init__(self, width: int) -> None:
        self.bits = self.hadamards = self.eighths = 0
        self._circuit = Tableau(width)

    def apply(self, gate: Clifford) -> None:
        name, wire, _ = gate
        if name == "h":
            self._superpose(self._acted_on(self._circuit.xs[wire]), self._acted_on(self._circuit.zs[wire]))
        elif name in ("x", "z"):
            quarters, self.bits = self._acted_on(
                (self._circuit.xs if name == "x" else self._circuit.zs)[wire]
            )
            self.eighths += 2 * quarters
        else:
            self._circuit.extend((gate,))

    def _acted_on(self, pauli: Pauli) -> tuple[int, int]:
        """The power of i and the basis state that a Pauli just after the Hadamards leads to."""
        quarters, x, z = pauli
        traded = (x ^ z) & self.hadamards
        signs = (x & z & self.hadamards).bit_count() + ((z ^ traded) & self.bits).bit_count()
        return quarters + 2 * signs, self.bits ^ x ^ traded

    def _superpose(self, first: tuple[int, int], second: tuple[int, int]) -> None:
        """H is (X + Z)/√2, so it gives the sum of two basis states."""
        difference = first[1] ^ second[1]
        plain = difference & ~self.hadamards
        pivot = (plain or difference) & -(plain or difference)
        if first[1] & pivot:
            first, second = second, first
        self.eighths, self.bits = self.eighths + 2 * first[0], first[1]
        lead = (second[0] - first[0]) % 4
        if not difference:
            self.eighths += 2 - lead
            return
        self._confine(pivot, difference ^ pivot)
        if lead % 2:
            self._prepend(lambda k, x, z: (k + 3, x, z ^ pivot) if x & pivot else (k, x, z))  # an S gate
        if self.hadamards & pivot and lead % 2:
            self.eighths, self.bits = self.eighths + 2 - lead, self.bits | pivot * (lead == 1)
        else:
            self.hadamards, self.bits = self.hadamards ^ pivot, self.bits | pivot * (lead > 1)

    def _confine(self, pivot: int, others: int) -> None:
        """Begin the circuit with gates that leave the two basis states differing at the pivot alone."""
        plain, turned = others & ~self.hadamards, others & self.hadamards

        def gathered(mask: int, wires: int) -> int:
            return pivot * ((mask & wires).bit_count() & 1)

        def fan_in(k: int, x: int, z: int) -> Pauli:
            return k, x ^ gathered(x, turned), z ^ turned * bool(z & pivot)

        def fan_out(k: int, x: int, z: int) -> Pauli:
            z ^= gathered(z, plain) ^ gathered(x, turned)
            return (k + 2 * (x & turned).bit_count(), x ^ plain, z ^ turned) if x & pivot else (k, x, z)

        if others:
            self._prepend(fan_in if self.hadamards & pivot else fan_out)

    def _prepend(self, conjugate: Callable[[int, int, int], Pauli]) -> None:
        for rows in (self._circuit.xs, self._circuit.zs):
            rows[:] = [conjugate(*row) for row in rows]
