"""Which Pauli axis a block of gates keeps on each qubit. Blocks that keep the same one commute there."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ...circuits.axes import X_AXIS, Y_AXIS, Z_AXIS, Geometry, has_matrix
from ...circuits.operations import Action, Op

Pauli = int  # bit 0 is its X part and bit 1 its Z part
NO_AXIS, X, Z, Y = 0, 1, 2, 3
Run = tuple[Action, ...]  # consecutive gates on one qubit

_VECTORS = {X: X_AXIS, Y: Y_AXIS, Z: Z_AXIS}
_ROUNDING = 1e-14


class Axes:
    """Follows Pauli operators through gates, so every answer holds whatever is bound later."""

    def __init__(self) -> None:
        self._geometry = Geometry()
        self._images: dict[tuple[Run, Pauli], tuple[Pauli, bool]] = {}
        self._blocks: dict[Hashable, tuple[Pauli, Pauli]] = {}
        self._matrices: dict[Action, np.ndarray | None] = {}

    def image(self, run: Run, pauli: Pauli) -> tuple[Pauli, bool]:
        """The Pauli that `run` turns `pauli` into, or NO_AXIS, and whether its sign flips."""
        if not run:
            return pauli, False
        if (run, pauli) not in self._images:
            self._images[run, pauli] = _as_pauli(self._geometry.rotate(run, _VECTORS[pauli]))
        return self._images[run, pauli]

    def kept_by(self, run: Run) -> Pauli:
        return next((pauli for pauli in (Z, X, Y) if self.image(run, pauli) == (pauli, False)), NO_AXIS)

    def of_block(self, block: Sequence[Op]) -> tuple[Pauli, Pauli]:
        """For CX and one-qubit gates on two qubits, in the order of the first CX's qubits."""
        if len(block) == 1:
            return Z, X
        layers = _layers(block)
        if layers not in self._blocks:
            first, second = (
                next((pauli for pauli in (Z, X, Y) if self._keeps(layers, wire, pauli)), NO_AXIS)
                for wire in (0, 1)
            )
            self._blocks[layers] = first, second
        return self._blocks[layers]

    def matrix(self, run: Run) -> np.ndarray | None:
        """None if the run has unbound or unknown gates."""
        product = np.eye(2, dtype=complex)
        for action in run:
            if action not in self._matrices:
                known = has_matrix(action) and not action.operation.is_parameterized()
                self._matrices[action] = action.operation.to_matrix() if known else None
            if (matrix := self._matrices[action]) is None:
                return None
            product = matrix @ product
        return product

    def _keeps(self, layers: Sequence[tuple[Run, Run, int]], wire: int, pauli: Pauli) -> bool:
        start = [pauli, NO_AXIS] if wire == 0 else [NO_AXIS, pauli]
        factors, flipped = list(start), False
        for *runs, control in layers:
            for side, run in enumerate(runs):
                if factors[side]:
                    factors[side], flips = self.image(run, factors[side])
                    if not factors[side]:
                        return False
                    flipped ^= flips
            on_control, on_target = factors[control], factors[1 - control]
            flipped ^= (on_control, on_target) in ((X, Z), (Y, Y))
            factors[control], factors[1 - control] = on_control ^ on_target & Z, on_target ^ on_control & X
        return factors == start and not flipped


def _layers(block: Sequence[Op]) -> tuple[tuple[Run, Run, int], ...]:
    """Each CX as the runs before it on the two qubits, and which of them is its control."""
    first = block[0].qubits[0]
    layers = []
    runs: tuple[list[Action], list[Action]] = ([], [])
    for op in block:
        if len(op.qubits) == 1:
            runs[op.qubits[0] != first].append(op.action)
        else:
            layers.append((tuple(runs[0]), tuple(runs[1]), int(op.qubits[0] != first)))
            runs = ([], [])
    return tuple(layers)


def _as_pauli(vector: Sequence[float] | None) -> tuple[Pauli, bool]:
    if vector is not None:
        x, y, z = vector
        for pauli, along, first, second in ((Z, z, x, y), (X, x, y, z), (Y, y, x, z)):
            if abs(first) + abs(second) < _ROUNDING:
                return pauli, along < 0
    return NO_AXIS, False
