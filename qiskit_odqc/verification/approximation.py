"""Derives how far a plan's approximations can move the output state.

Putting V in place of the gates U moves any state by at most the operator norm of U - V, at the best phase
between the two. Those errors add, once for each time that the gates can run.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..circuits.operations import Op, Scope, has_jump, standard_action
from ..model.plan import Plan
from ..model.simplification import BodyPath, Replacement, Simplification
from ..support.errors import VerificationError
from .matrices import Matrices
from .new_gates import body_at, gate_of

_IDLE = standard_action("id")
_ROUNDING = 2e-15  # of one replacement's error
_SAVED_ANGLES = 1e-9  # a plan also serves a circuit whose angles differ by this much


def check_approximation(scope: Scope, simplification: Simplification, plan: Plan) -> None:
    matrices, errors = Matrices(), []
    wires = cache(lambda path: _Wires(body_at(scope, path).ops))
    for item in simplification.replacements:
        ops = body_at(scope, item.body).ops
        old, new = [ops[at] for at in sorted(item.positions)], [gate_of(gate, ops) for gate in item.gates]
        wires(item.body).replace(item, {qubit for op in (*old, *new) for qubit in op.qubits})
        errors.append(max(_distance(old, new, matrices) - _ROUNDING, 0) * _most_runs(scope, item.body))
    total = math.fsum(errors)
    others = sum(other.error for other in plan.simplifications if other is not simplification)
    if total + others > plan.tolerance:
        cause = f"by {total + others:.3g}, but the tolerance is {plan.tolerance:g}"
        raise VerificationError(f"the dropped gates can move the state {cause}")
    if total > simplification.error * (1 + 1e-6) + _SAVED_ANGLES * len(errors):
        raise VerificationError(
            f"the dropped gates use {total:.3g} of the tolerance, more than the plan reports"
        )


def _most_runs(scope: Scope, path: BodyPath) -> int:
    runs = 1
    for position, number in path:
        op = scope.ops[position]
        if op.action.name == "while_loop":
            raise VerificationError(
                "a gate is dropped inside a while loop, which may run any number of times"
            )
        runs *= len(op.action.operation.params[0]) if op.action.name == "for_loop" else 1
        scope = op.bodies[number]
    return runs


class _Wires:
    """Follows the replacements in turn, to see that nothing stands between the gates of each."""

    def __init__(self, ops: Sequence[Op]) -> None:
        self._positions: dict[int, list[int]] = defaultdict(list)
        self._jumps = [position for position, op in enumerate(ops) if has_jump(op)]
        for position, op in enumerate(ops):
            for qubit in op.qubits:
                self._positions[qubit].append(position)

    def replace(self, item: Replacement, qubits: set[int]) -> None:
        first, last = min(item.positions), max(item.positions)
        for line in (self._jumps, *map(self._positions.__getitem__, qubits)):
            start, stop = bisect_left(line, first), bisect_right(line, last)
            if not set(line[start:stop]) <= set(item.positions):
                raise VerificationError("gates are dropped together, but another stands between them")
            del line[start:stop]
        for qubit in qubits if item.gates else ():
            insort(self._positions[qubit], item.positions[0])


def _distance(old: Sequence[Op], new: Sequence[Op], matrices: Matrices) -> float:
    if any(op.bodies or op.clbits or op.action.is_unbound for op in (*old, *new)):
        raise VerificationError("an operation is dropped that is no gate, or whose angle is unbound")
    qubits = sorted({qubit for op in (*old, *new) for qubit in op.qubits})
    if len(old) == 1 and len(qubits) > 2 and not new and (base := matrices.base(old[0])) is not None:
        eigenvalues = np.append(np.linalg.eigvals(np.reshape(base, (2, 2))), 1)
    else:
        idle = [Op(_IDLE, (qubit,)) for qubit in qubits]
        before, after = (matrices.in_order([*ops, *idle], qubits) if qubits else None for ops in (old, new))
        if before is None or after is None:
            raise VerificationError(f"'{old[0].action.name}' is dropped, but the error of that is not known")
        eigenvalues = np.linalg.eigvals(after.conj().T @ before)
    # The eigenvalues lie on an arc, and the best phase is in its middle.
    angles = np.sort(np.angle(eigenvalues / eigenvalues[0]))
    arc = min(angles[-1] - angles[0], math.tau - np.diff(angles).max())
    return 2 * math.sin(arc / 4)
