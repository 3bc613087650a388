"""Checks that a plan runs every operation once, in an order that does the same as the original's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise

import numpy as np
import rustworkx as rx

from ..circuits.operations import Op, Scope, wires_of
from ..model.steps import Block, Control, Region, Step, Transfer, positions_of
from ..support.errors import VerificationError
from .matrices import TOLERANCE, Matrices, is_one_qubit_gate
from .regions import check_region, replacement

_SWAP = np.eye(4)[[0, 2, 1, 3]]
_NOT_UNITS = (Transfer, Region)


def check_order(scope: Scope, steps: Sequence[Step], matrices: Matrices) -> None:
    """Two operations may trade places only if, on each wire they share, both keep one axis still.

    A region counts as the operations that it replaces, and must then be proved equal to them.
    """
    ops = scope.ops
    if regions := [step for step in steps if type(step) is Region]:
        steps = [part for step in steps for part in (step.replaced if isinstance(step, Region) else (step,))]
    units = [positions_of(step) for step in steps if not isinstance(step, _NOT_UNITS)]
    planned = [position for unit in units for position in unit]
    if sorted(planned) != list(range(len(ops))):
        raise VerificationError(f"the plan runs {len(planned)} operations, not each of the {len(ops)} once")
    for step in steps:
        if isinstance(step, Block):
            _check_block(step.kind, [ops[position] for position in step.members], matrices)
    unit_of = {position: unit for unit in units if len(unit) > 1 for position in unit}
    written = _lanes(ops, range(len(ops)))
    # Neighbours on a lane move as one if they are of a kind: in one block, or both on one qubit.
    kinds = [unit_of.get(place) or (() if is_one_qubit_gate(op) else place) for place, op in enumerate(ops)]
    for wire, lane in _lanes(ops, planned).items():
        _check_lane(ops, wire, _atoms(written[wire], kinds), lane, unit_of, matrices)
    if unit_of:
        _check_blocks_are_convex(len(ops), written, unit_of)
    for step in steps:
        if isinstance(step, Control):
            if len(step.bodies) != len(ops[step.position].bodies):
                raise VerificationError(f"the plan lacks a body of '{ops[step.position].action.name}'")
            for body, inner in zip(ops[step.position].bodies, step.bodies, strict=True):
                check_order(body, inner, matrices)
    for region in regions:
        replaced = [ops[position] for step in region.replaced for position in positions_of(step)]
        rewritten = replacement(region, scope)
        check_order(rewritten, region.steps, matrices)
        check_region(Scope(scope.frame, replaced), rewritten, matrices)


def _lanes(ops: Sequence[Op], positions: Sequence[int]) -> dict[Hashable, list[int]]:
    lanes = defaultdict(list)
    for position in positions:
        op = ops[position]
        for wire in op.qubits if op.action.standard else wires_of(op):
            lanes[wire].append(position)
    return lanes


def _atoms(lane: list[int], kinds: Sequence[Hashable]) -> dict[int, list[int]]:
    """Each stretch of the lane that moves as one, by its first position."""
    return {atom[0]: atom for atom in [list(positions) for _, positions in groupby(lane, kinds.__getitem__)]}


def _check_lane(
    ops: Sequence[Op],
    wire: Hashable,
    atoms: dict[int, list[int]],
    planned: list[int],
    unit_of: dict[int, tuple[int, ...]],
    matrices: Matrices,
) -> None:
    """Blocks and stretches of one-qubit gates move as wholes, and only among others that share an axis."""
    ranks = {first: rank for rank, first in enumerate(atoms)}
    place, highest = 0, -1
    tangle: list[Sequence[int]] = []
    for seen in range(len(atoms)):
        atom = atoms.get(planned[place], [])
        if not atom or planned[place : place + len(atom)] != atom:
            raise VerificationError(f"'{ops[planned[place]].action.name}' is out of order on {_named(wire)}")
        place, highest = place + len(atom), max(highest, ranks[atom[0]])
        if highest == seen and not tangle:
            continue
        tangle.append(unit_of.get(atom[0], atom))
        if highest == seen:
            contents = [[ops[position] for position in unit] for unit in tangle]
            if not (isinstance(wire, int) and matrices.share_an_axis(contents, wire)):
                names = ", ".join(sorted({content[0].action.name for content in contents}))
                raise VerificationError(
                    f"operations that do not commute ({names}) trade places on {_named(wire)}"
                )
            tangle = []


def _named(wire: Hashable) -> str:
    return f"qubit {wire}" if isinstance(wire, int) else str(wire)


def _check_blocks_are_convex(
    count: int, lanes: dict[Hashable, list[int]], unit_of: dict[int, tuple[int, ...]]
) -> None:
    graph = rx.PyDiGraph()
    graph.add_nodes_from(range(count))
    for lane in lanes.values():
        nodes = (unit_of[position][0] if position in unit_of else position for position in lane)
        graph.add_edges_from_no_data(
            [(first, second) for first, second in pairwise(nodes) if first != second]
        )
    if not rx.is_directed_acyclic_graph(graph):
        raise VerificationError("a block has an operation from outside between two of its own")


def _check_block(kind: str, members: list[Op], matrices: Matrices) -> None:
    names = [op.action.name for op in members]
    if any(op.clbits or op.bodies or not op.qubits for op in members):
        raise VerificationError(f"a block holds {names}, which are not all gates")
    if kind == "mirror" and not (names == ["cx"] and members[0].action.standard):
        raise VerificationError(f"only a CX can be mirrored, not {names}")
    if kind == "relabel":
        _check_is_swap(members, matrices)


def _check_is_swap(members: list[Op], matrices: Matrices) -> None:
    matrix = matrices.product(members, members[0].qubits[0]) if members[0].qubits else None
    if matrix is None or matrix.shape != _SWAP.shape or np.abs(matrix - _SWAP).max() > TOLERANCE:
        raise VerificationError(f"qubits {members[0].qubits} are relabelled by gates that are not a swap")
