"""Finds the gates that hardly entangle, and what can take their place without joining qubits."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from ...circuits.axes import Geometry, matrix_of
from ...circuits.blocks import Role
from ...circuits.controlled import base_of
from ...circuits.loops import rounds_of
from ...circuits.operations import Op, Scope, standard_action
from ...model.simplification import BodyPath, Replacement
from ...model.steps import Angle, NewGate
from ..forms.runs import Form

_SELF_INVERSE = ("cx", "cy", "cz")
_NEGLIGIBLE = 1e-13  # an angle that is only rounding error
_ROUNDING = 1e-14  # added to each error, so that another computation of it comes out no larger


class Removal(NamedTuple):
    """A way to be rid of some gates of a form."""

    replacements: tuple[Replacement, ...]
    error: float  # over all the times that they run
    body: int  # the id of the list that holds the gates


class _Product(NamedTuple):
    """One-qubit gates, on wires that count from zero, that come within `error` of a gate."""

    gates: tuple[NewGate, ...]
    phase: float
    error: float


def find_removals(form: Form, geometry: Geometry, tolerance: float) -> list[Removal]:
    """Those that cost at most `tolerance` each. No two share a gate."""
    bodies = {id(ops): (path, runs) for ops, path, runs in _counted_bodies(form.scope)}
    products: dict[Hashable, _Product | None] = {}
    ladders: dict[int, _Ladders] = {}
    removals = []
    for gate, unit in enumerate(form.units):
        if unit.role is not Role.GATE or id(ops := form.ops_around(gate)) not in bodies:
            continue
        local = tuple(
            Op(ops[at].action, tuple(map(unit.qubits.index, ops[at].qubits))) for at in unit.members
        )
        if local not in products:
            products[local] = _nearest_product(local, len(unit.qubits), geometry, tolerance)
        product, (path, runs) = products[local], bodies[id(ops)]
        if product is None or product.error * runs > tolerance:
            continue
        if id(ops) not in ladders:
            ladders[id(ops)] = _Ladders(ops)
        if not ladders[id(ops)].take(members := tuple(sorted(unit.members))):
            continue
        gates = tuple(item._replace(qubits=(unit.qubits[item.qubits[0]],)) for item in product.gates)
        own = Replacement(path, members, gates, (Angle(product.phase),))
        cancelled = [] if gates else [Replacement(path, pair) for pair in ladders[id(ops)].around(members)]
        removals.append(Removal((own, *cancelled), product.error * runs, id(ops)))
    return removals


def _counted_bodies(
    scope: Scope, path: BodyPath = (), runs: int = 1
) -> Iterator[tuple[Sequence[Op], BodyPath, int]]:
    """Each list of operations that runs at most a known number of times."""
    yield scope.ops, path, runs
    for position, op in enumerate(scope.ops):
        for number, body in enumerate(op.bodies if op.action.name != "while_loop" else ()):
            yield from _counted_bodies(body, (*path, (position, number)), runs * rounds_of(op))


class _Ladders:
    """A rotation about a long Pauli product stands between two ladders of CX, which cancel without it."""

    def __init__(self, ops: Sequence[Op]) -> None:
        self._ops = ops
        self._taken: set[int] = set()
        self._wires: dict[int, list[int]] = defaultdict(list)  # the positions on each qubit
        for position, op in enumerate(ops):
            for qubit in op.qubits:
                self._wires[qubit].append(position)

    def take(self, positions: Sequence[int]) -> bool:
        """Whether the operations were still free."""
        if is_free := self._taken.isdisjoint(positions):
            self._taken.update(positions)
        return is_free

    def around(self, centre: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Pairs of equal gates that cancel in turn, from the inside out."""
        gone, (first, last) = set(centre), (centre[0], centre[-1])
        waiting = [(qubit, first, last) for qubit in self._ops[first].qubits]
        while waiting:
            qubit, first, last = waiting.pop()
            wire = self._wires[qubit]
            before, after = bisect_left(wire, first) - 1, bisect_right(wire, last)
            if before < 0 or after == len(wire):
                continue
            pair = wire[before], wire[after]
            if self._cancel(*pair, gone) and self.take(pair):
                gone.update(pair)
                waiting += [(qubit, *pair) for qubit in self._ops[pair[0]].qubits]
                yield pair

    def _cancel(self, first: int, last: int, gone: set[int]) -> bool:
        gate, other = self._ops[first], self._ops[last]
        if not all(op.action.standard and op.action.name in _SELF_INVERSE for op in (gate, other)):
            return False
        if (gate.action.name, gate.qubits) != (other.action.name, other.qubits):
            return False
        wires = map(self._wires.__getitem__, gate.qubits)
        return all(
            gone.issuperset(wire[bisect_right(wire, first) : bisect_left(wire, last)]) for wire in wires
        )


def _nearest_product(ops: Sequence[Op], width: int, geometry: Geometry, most: float) -> _Product | None:
    """None if the gates have an unbound angle or no matrix, or are plainly further than `most` from one."""
    if width > 2:
        base = base_of(ops[0].action)
        if base is None or base.is_unbound:
            return None
        return _fitted((), [1, *np.linalg.eigvals(matrix_of(base))])
    if (matrix := geometry.matrix(ops, (0, 1))) is None:
        return None
    # The operator's Schmidt decomposition writes it as a sum of products, the weightiest first.
    high, weights, low = np.linalg.svd(matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4))
    if weights[1] > 2 * most:
        return None
    gates = (*_rotations(low[0].reshape(2, 2), 0), *_rotations(high[:, 0].reshape(2, 2), 1))
    new = [Op(standard_action(gate.name, gate.angle[:1]), gate.qubits) for gate in gates if gate.angle]
    product = geometry.matrix(new, (0, 1)) if new else np.eye(4)
    assert product is not None
    return _fitted(gates, np.linalg.eigvals(product.conj().T @ matrix))


def _fitted(gates: tuple[NewGate, ...], eigenvalues: Sequence[complex] | np.ndarray) -> _Product:
    """The eigenvalues are those of what the gates leave undone. The best phase is in their middle."""
    values = np.asarray(eigenvalues)
    angles = np.angle(values / values[0])
    middle = float(np.angle(values[0]) + (angles.max() + angles.min()) / 2)
    return _Product(gates, middle, float(np.abs(values - np.exp(1j * middle)).max()) + _ROUNDING)


def _rotations(factor: np.ndarray, wire: int) -> list[NewGate]:
    """The unitary nearest to `factor`, up to a phase. One rotation, where that will do, ends fewer runs."""
    left, _, right = np.linalg.svd(factor)
    (a, b), _ = unitary = left @ right / np.sqrt(complex(np.linalg.det(left @ right)))
    parts = {"rx": -b.imag, "ry": -b.real, "rz": -a.imag}
    turns = [(name, 2 * math.atan2(part, a.real)) for name, part in parts.items() if abs(part) > _NEGLIGIBLE]
    if len(turns) > 1:
        polar, last, first = OneQubitEulerDecomposer("ZYZ").angles(unitary)
        turns = [("rz", first), ("ry", polar), ("rz", last)]
    return [NewGate(name, (wire,), Angle(math.remainder(angle, math.tau))) for name, angle in turns]
