"""Finds the gates that prepare a state from qubits in |0>, as long as that state has many stabilisers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...circuits.operations import Action, Op, Scope, collapse_of, has_jump
from ...model.simplification import BodyPath
from ..rewriting.pauli.disentangling import Span
from ..rewriting.pauli.products import Product, fits_a_region

_MOST_ROTATIONS = 2000  # their proof takes quadratic time


class Preparation:
    """Gates of one body that start from |0>, and that can all run where the first of `positions` is."""

    def __init__(self, path: BodyPath, ops: Sequence[Op], anchor: int, width: int) -> None:
        self.path, self.ops, self.anchor = path, ops, anchor
        self.positions: list[int] = []
        self._so_far = Product({qubit: qubit for qubit in range(width)})
        self._span = Span()

    @cached_property
    def product(self) -> Product:
        """Of the finished preparation, in the order written."""
        qubits = sorted({qubit for position in self.positions for qubit in self.ops[position].qubits})
        product = Product({qubit: wire for wire, qubit in enumerate(qubits)})
        for position in sorted(self.positions):
            product.add(self.ops[position], position)
        return product

    def is_full(self, most_lost: float) -> bool:
        return len(self._span.basis) >= most_lost or len(self._so_far.rotations) >= _MOST_ROTATIONS

    def add(self, position: int) -> None:
        self.positions.insert(0 if position == self.anchor else len(self.positions), position)
        known = len(self._so_far.rotations)
        self._so_far.add(self.ops[position], position)
        for rotation in self._so_far.rotations[known:]:
            self._span.add(rotation.pauli[1])


@dataclass
class _Open:
    """A qubit that has met nothing since it was in |0> but gates of one preparation, and then `waiting`."""

    since: int
    preparation: Preparation | None = None
    waiting: list[int] = field(default_factory=list)  # one-qubit gates, which gain nothing if they come last


def find_preparations(scope: Scope, starts_in_zero: bool, most_lost: float) -> list[Preparation]:
    """Each takes no further rotation once it has lost `most_lost` stabilisers to them."""
    width = len(scope.frame.qubits)
    return list(_Finder(width, most_lost).search(scope, range(width) if starts_in_zero else (), ()))


class _Finder:
    def __init__(self, width: int, most_lost: float) -> None:
        self._width, self._most_lost = width, most_lost
        self._rotating: dict[Action, bool] = {}

    def search(self, scope: Scope, zeros: Sequence[int], path: BodyPath) -> Iterator[Preparation]:
        qubits, found = {qubit: _Open(-1) for qubit in zeros}, list[Preparation]()
        for position, op in enumerate(scope.ops):
            for number, body in enumerate(op.bodies):
                yield from self.search(body, (), (*path, (position, number)))
            operands = [qubits[qubit] for qubit in op.qubits if qubit in qubits]
            if operands and len(operands) == len(op.qubits) and fits_a_region(op):
                if len(operands) == 1:
                    operands[0].waiting.append(position)
                    continue
                preparation = _shared(operands, found) or Preparation(path, scope.ops, position, self._width)
                if self._join(preparation, operands, position):
                    found += [preparation] if preparation.anchor == position else []
                    continue
            for qubit in list(qubits) if has_jump(op) else op.qubits:
                state = qubits.get(qubit)
                if state and (state.preparation or state.waiting or not op.action.is_barrier):
                    del qubits[qubit]
            if collapse_of(op) == "reset":
                qubits[op.qubits[0]] = _Open(position)
        yield from found

    def _join(self, preparation: Preparation, operands: Sequence[_Open], position: int) -> bool:
        """Add the gate and those that wait before it, if they may be."""
        positions = [*(place for operand in operands for place in operand.waiting), position]
        if not all(_may_join(operand, preparation) for operand in operands) or (
            preparation.is_full(self._most_lost)
            and any(self._rotates(preparation.ops[place]) for place in positions)
        ):
            return False
        for place in positions:
            preparation.add(place)
        for operand in operands:
            operand.preparation, operand.waiting = preparation, []
        return True

    def _rotates(self, op: Op) -> bool:
        if op.action not in self._rotating:
            product = Product({qubit: wire for wire, qubit in enumerate(op.qubits)})
            product.add(op, 0)
            self._rotating[op.action] = bool(product.rotations)
        return self._rotating[op.action]


def _shared(operands: Sequence[_Open], found: Sequence[Preparation]) -> Preparation | None:
    """The preparation that one of them is in, or else the latest if they can all join it."""
    own = next((operand.preparation for operand in operands if operand.preparation), None)
    return own or (found[-1] if found and all(_may_join(item, found[-1]) for item in operands) else None)


def _may_join(operand: _Open, preparation: Preparation) -> bool:
    return operand.preparation in (None, preparation) and operand.since < preparation.anchor
