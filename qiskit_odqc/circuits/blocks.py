"""Groups gates into blocks that preserve more axes together than apart.

A block is a list of the original gates, so grouping changes nothing that the circuit does.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from functools import partial
from itertools import compress
from typing import Any, NamedTuple, cast

import numpy as np

from .axes import Z_AXIS, Geometry, has_matrix, is_parallel
from .controlled import base_of
from .operations import Op
from .successors import Successors

_LONGEST_PHASE_BLOCK = 10  # CX gates; Toffolis take six to eight
_LONGEST_PIECE = 6
_FEWEST_PIECES_TO_MERGE = 3  # a visit and a return cost as much as two telegates


class Role(Enum):
    GATE = "gate"  # its qubits must meet
    LOCAL = "local"  # acts on each qubit where it is, and ends its runs
    BARRIER = "barrier"  # orders its qubits and nothing else
    RELABEL = "relabel"  # a swap, done by renaming


class Unit(NamedTuple):
    """Operations that run together. `members` includes the one-qubit gates between the others."""

    members: tuple[int, ...]
    qubits: tuple[int, ...]
    role: Role
    controls: int = 0  # if it is a conjunction: how many leading qubits control each of its gates


_GATE = Role.GATE
_new_unit = cast(Callable[[tuple[Any, ...]], Unit], partial(tuple.__new__, Unit))


class Merging(NamedTuple):
    """Which blocks to look for."""

    phase_width: int = 0  # the most wires of a block of CX and phase gates
    pairs: bool = False  # two-qubit blocks that preserve axes
    general: bool = False  # two-qubit blocks that preserve none
    swaps: bool = False
    conjunctions: bool = False  # gates that follow each other under the same controls


def is_rotation(op: Op) -> bool:
    """Whether this is a one-qubit gate, which can wait for the next unit on its wire."""
    return len(op.qubits) == 1 and has_matrix(op.action)


def is_local(op: Op) -> bool:
    """Whether the operation needs no two qubits to meet."""
    if op.bodies:
        return all(is_local(inner) for body in op.bodies for inner in body.ops)
    return len(op.qubits) < 2 or op.action.is_barrier


def _role(op: Op) -> Role:
    if op.action.standard:
        return Role.RELABEL if op.action.name == "swap" else Role.GATE
    if op.action.is_barrier:
        return Role.BARRIER
    return Role.LOCAL if is_local(op) else Role.GATE


def find_units(
    ops: Sequence[Op], indices: Iterable[int], merging: Merging, geometry: Geometry
) -> tuple[list[Unit], list[tuple[tuple[int, ...], ...]]]:
    """The units of `ops[indices]` in a valid order, and the one-qubit gates before each operand."""
    chain = _Chain(ops, indices, merging, geometry)
    if merging.conjunctions:
        chain.merge_conjunctions()
    if len(chain.units) < 2:
        merging = Merging()
    if merging.phase_width:
        chain.merge_phase_blocks()
    if merging.pairs:
        chain.merge_pair_blocks()
    return list(filter(None, chain.units)), list(compress(chain.leads, chain.units))


class _Chain:
    """Units linked along their wires. A merged unit takes the place of one of its parts."""

    def __init__(self, ops: Sequence[Op], indices: Iterable[int], merging: Merging, geometry: Geometry):
        self._ops, self._merging, self._geometry = ops, merging, geometry
        self.units: list[Unit | None] = []
        self.leads: list[tuple[tuple[int, ...], ...]] = []
        waiting: dict[int, list[int]] = defaultdict(list)
        for index in indices:
            op = ops[index]
            action, qubits = op.action, op.qubits
            if len(qubits) == 1 and (action.standard or has_matrix(action)):
                waiting[qubits[0]].append(index)
                continue
            role = _GATE if action.standard and action.name != "swap" else _role(op)
            self.units.append(_new_unit(((index,), qubits, role, 0)))
            self.leads.append(
                tuple([tuple(waiting.pop(qubit)) if qubit in waiting else () for qubit in qubits])
            )
        self._end = len(self.units)
        self._after = Successors([])

    def unit(self, position: int) -> Unit:
        unit = self.units[position]
        assert unit is not None
        return unit

    def _link(self) -> None:
        self._after = Successors([unit.qubits if unit else () for unit in self.units])

    def _gather(self, parts: Sequence[int]) -> tuple[Unit, tuple[tuple[int, ...], ...]]:
        members: list[int] = []
        leads: dict[int, tuple[int, ...]] = {}
        for position in parts:
            unit = self.unit(position)
            for qubit, lead in zip(unit.qubits, self.leads[position], strict=True):
                if qubit in leads:
                    members += lead
                else:
                    leads[qubit] = lead
            members += unit.members
        return Unit(tuple(members), tuple(leads), Role.GATE), tuple(leads.values())

    def _merge(self, parts: Sequence[int], place: int, role: Role = Role.GATE) -> None:
        unit, self.leads[place] = self._gather(parts)
        for position in parts:
            self.units[position] = None
        self.units[place] = unit._replace(role=role)

    def merge_conjunctions(self) -> None:
        groups: list[list[int]] = []
        for position in range(self._end):
            unit = self.unit(position)
            if len(unit.qubits) > 2 and base_of(self._ops[unit.members[0]].action) is not None:
                if groups and groups[-1][-1] == position - 1 and self._shares_controls(position):
                    groups[-1].append(position)
                else:
                    groups.append([position])
        for parts in groups:
            controls = len(self.unit(parts[0]).qubits) - 1
            self._merge(parts, parts[0])
            self.units[parts[0]] = self.unit(parts[0])._replace(controls=controls)

    def _shares_controls(self, position: int) -> bool:
        """With the unit before it, and with no gate on them in between."""
        controls, earlier = self.unit(position).qubits[:-1], self.unit(position - 1).qubits[:-1]
        return set(controls) == set(earlier) and not any(self.leads[position][:-1])

    def merge_phase_blocks(self) -> None:
        """Merge CX gates that undo each other around phases: controlled phases and Toffolis."""
        self._link()
        for start in np.flatnonzero(self._after.repeated_pairs() | self._after.triangles()).tolist():
            if self._is_cx(start):
                self._merge_phase_block(start)

    def _is_cx(self, position: int) -> bool:
        unit = self.units[position] if position < self._end else None
        if unit is None or len(unit.members) > 1:
            return False
        action = self._ops[unit.members[0]].action
        return action.standard and action.name == "cx"

    def _merge_phase_block(self, start: int) -> None:
        control, target = self.unit(start).qubits
        parity = {control: 1, target: 3}
        untouched = {control: 1, target: 2}
        front = self._after.of(start)
        parts, place = [start], start
        while len(parts) < _LONGEST_PHASE_BLOCK:
            position = self._next_inside(front) if len(front) > 2 else min(front.values())
            if not self._is_cx(position) or not self._keeps_z_before(position, front):
                return
            control, target = self.unit(position).qubits
            for qubit in (control, target):
                if qubit not in front:
                    if len(front) == self._merging.phase_width:
                        return
                    # Everything that the third wire waits for comes before this place.
                    parity[qubit] = untouched[qubit] = 4
                    place = position
            parity[target] ^= parity[control]
            front.update(self._after.of(position))
            parts.append(position)
            if parity == untouched:
                self._merge(parts, place)
                return

    def _next_inside(self, front: dict[int, int]) -> int:
        """The earliest unit that is next on two of the block's wires."""
        first, second, third = sorted(front.values())
        return second if second in (first, third) else self._end

    def _keeps_z_before(self, position: int, inside: dict[int, int]) -> bool:
        for qubit, lead in zip(self.unit(position).qubits, self.leads[position], strict=True):
            if lead and qubit in inside:
                axis = self._geometry.rotate([self._ops[index].action for index in lead], Z_AXIS)
                if axis is None or not is_parallel(axis, Z_AXIS):
                    return False
        return True

    def merge_pair_blocks(self) -> None:
        """Merge gates that follow each other on the same two qubits."""
        self._link()
        seen: set[int] = set()
        for start in np.flatnonzero(self._after.repeated_pairs()).tolist():
            if start not in seen and self._is_pair_gate(start):
                parts = [start]
                while (following := self._next_on_pair(parts[-1])) is not None:
                    parts.append(following)
                if len(parts) > 1:
                    seen.update(parts)
                    self._merge_pair_sequence(parts)

    def _is_pair_gate(self, position: int) -> bool:
        unit = self.units[position] if position < self._end else None
        if unit is None or unit.role is not Role.GATE or len(unit.qubits) != 2:
            return False
        return has_matrix(self._ops[unit.members[0]].action)

    def _next_on_pair(self, position: int) -> int | None:
        first, second = self._after.of(position).values()
        return first if first == second and self._is_pair_gate(first) else None

    def _merge_pair_sequence(self, parts: list[int]) -> None:
        pieces: list[tuple[list[int], Role]] = []
        rest = parts
        while rest:
            length, role = self._first_piece(rest)
            pieces.append((rest[:length], role))
            rest = rest[length:]
        only_gates = all(role is Role.GATE for _, role in pieces)
        if self._merging.general and only_gates and len(pieces) >= _FEWEST_PIECES_TO_MERGE:
            pieces = [(parts, Role.GATE)]
        for piece, role in pieces:
            if len(piece) > 1:
                self._merge(piece, piece[0], role)

    def _first_piece(self, parts: list[int]) -> tuple[int, Role]:
        """How many leading parts make a swap, or else the longest block that preserves axes."""
        if self._merging.swaps and len(parts) >= 3 and self._geometry.is_swap(*self._content(parts[:3])):
            return 3, Role.RELABEL
        for length in range(min(len(parts), _LONGEST_PIECE), 1, -1):
            if None not in self._geometry.axes(*self._content(parts[:length])):
                return length, Role.GATE
        return 1, Role.GATE

    def _content(self, parts: Sequence[int]) -> tuple[list[Op], tuple[int, ...]]:
        unit, _ = self._gather(parts)
        return [self._ops[index] for index in unit.members], unit.qubits
