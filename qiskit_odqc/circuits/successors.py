"""Which unit comes next on each wire, as arrays, so that most units can be ruled out of blocks at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np


class Successors:
    """`qubits` lists each unit's. After a wire's last unit comes `len(qubits)`."""

    def __init__(self, qubits: Sequence[tuple[int, ...]]) -> None:
        self._qubits, self._end = qubits, len(qubits)
        sizes = np.fromiter(map(len, qubits), np.int64, self._end)
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        wires = np.fromiter(chain.from_iterable(qubits), np.int16, self._starts[-1])
        order = np.argsort(wires, kind="stable")
        follows = wires[order[1:]] == wires[order[:-1]]
        self._next = np.full(len(wires), self._end)
        self._next[order[:-1][follows]] = np.repeat(np.arange(self._end), sizes)[order[1:][follows]]
        # For each unit on two qubits, the earlier and the later of its successors.
        self._sooner, self._later = np.full((2, self._end + 1), self._end)
        pairs = np.flatnonzero(sizes == 2)
        both = self._next[self._starts[pairs]], self._next[self._starts[pairs] + 1]
        self._sooner[pairs], self._later[pairs] = np.minimum(*both), np.maximum(*both)

    def of(self, position: int) -> dict[int, int]:
        following = self._next[self._starts[position] : self._starts[position + 1]].tolist()
        return dict(zip(self._qubits[position], following, strict=True))

    def repeated_pairs(self) -> np.ndarray:
        """Whether each unit is on two qubits, which then meet in another."""
        return ((self._sooner == self._later) & (self._sooner < self._end))[:-1]

    def triangles(self) -> np.ndarray:
        """Whether each unit and the next are on three qubits in all, of which two then meet in another."""
        second = self._sooner
        ahead = np.sort([self._later, self._sooner[second], self._later[second]], axis=0)
        return ((ahead[1] < self._end) & ((ahead[1] == ahead[0]) | (ahead[1] == ahead[2])))[:-1]
