"""Clifford circuits with their global phase, for the proof of regions."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from .matrices import PAULIS, Frame


class Word(NamedTuple):
    """`sign` times X on the qubits in `flips`, Z on those in `signs`, and Y on those in both."""

    sign: complex
    flips: int
    signs: int

    @property
    def letters(self) -> tuple[int, int]:
        return self.flips, self.signs

    def commutes_with(self, other: Word) -> bool:
        return not (self.flips & other.signs ^ self.signs & other.flips).bit_count() % 2

    def times(self, other: Word, factor: complex = 1) -> Word:
        flips, signs = self.flips ^ other.flips, self.signs ^ other.signs
        y_letters = (self.flips & self.signs).bit_count() + (other.flips & other.signs).bit_count()
        power = y_letters - (flips & signs).bit_count() + 2 * (self.signs & other.flips).bit_count()
        return Word(self.sign * other.sign * factor * (1, 1j, -1, -1j)[power % 4], flips, signs)


class CliffordCircuit:
    """`images` holds C†PC for X and Z on each qubit. Those fix C up to a phase.

    The phase of one nonzero amplitude of C|0>, that of the basis state `witness`, fixes the rest.
    """

    def __init__(self, qubits: Iterable[int]) -> None:
        self._qubits = sorted(qubits)
        self.images = {("x", qubit): Word(1, 1 << qubit, 0) for qubit in self._qubits}
        self.images |= {("z", qubit): Word(1, 0, 1 << qubit) for qubit in self._qubits}
        self.witness, self.amplitude = 0, 1 + 0j

    def image(self, letter: str, qubit: int) -> Word:
        if letter == "y":
            return self.images["x", qubit].times(self.images["z", qubit], 1j)
        return self.images[letter, qubit]

    def cx(self, control: int, target: int) -> None:
        self.images["x", control] = self.images["x", control].times(self.images["x", target])
        self.images["z", target] = self.images["z", target].times(self.images["z", control])
        self.witness ^= (self.witness >> control & 1) << target

    def one_qubit(self, gate: Frame, qubit: int) -> None:
        bit = self.witness >> qubit & 1
        before = [self.amplitude, self.amplitude]
        before[1 - bit] = self.amplitude_at(self.witness ^ 1 << qubit) if 0.1 < abs(gate[0]) < 0.9 else 0
        after = [gate[0] * before[0] + gate[1] * before[1], gate[2] * before[0] + gate[3] * before[1]]
        larger = abs(after[1]) > abs(after[0])
        self.witness, self.amplitude = (
            self.witness ^ (bit ^ larger) << qubit,
            after[larger] / abs(after[larger]),
        )
        words = [(self.image(letter, qubit), sign) for letter, sign in _conjugates(gate)]
        for letter, (word, sign) in zip("xz", words, strict=True):
            self.images[letter, qubit] = Word(word.sign * sign, word.flips, word.signs)

    def amplitude_at(self, state: int) -> complex:
        """It follows from a stabiliser that takes the witness to that state, and is 0 if there is none."""
        word = Word(1, 0, 0)
        for qubit in self._qubits:
            if (state ^ self.witness) >> qubit & 1:
                word = word.times(self.images["x", qubit])
        chosen = self._z_letters_that_cancel(word.flips)
        if chosen is None:
            return 0
        for qubit in self._qubits:
            if chosen >> qubit & 1:
                word = self.images["z", qubit].times(word)
        return self.amplitude * word.sign * (-1) ** (chosen & self.witness).bit_count()

    def _z_letters_that_cancel(self, flips: int) -> int | None:
        """The qubits whose images of Z together flip just those bits, by Gaussian elimination."""
        basis: dict[int, tuple[int, int]] = {}

        def reduced(vector: int, sources: int) -> tuple[int, int]:
            while row := basis.get(vector.bit_length()):
                vector, sources = vector ^ row[0], sources ^ row[1]
            return vector, sources

        for qubit in self._qubits:
            vector, sources = reduced(self.images["z", qubit].flips, 1 << qubit)
            if vector:
                basis[vector.bit_length()] = vector, sources
        rest, chosen = reduced(flips, 0)
        return None if rest else chosen


@cache
def _conjugates(gate: Frame) -> list[tuple[str, int]]:
    """G†XG and G†ZG, each as a letter and a sign."""
    matrix = np.reshape(gate, (2, 2))
    moved = [matrix.conj().T @ PAULIS[letter] @ matrix for letter in "xz"]
    overlaps = [
        {letter: round(np.trace(pauli @ item).real / 2) for letter, pauli in PAULIS.items()} for item in moved
    ]
    return [next((letter, sign) for letter, sign in overlap.items() if sign) for overlap in overlaps]
