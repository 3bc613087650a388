"""Numbers the operations as a route names them."""

from __future__ import annotations

from qiskit.circuit import Gate

from ...circuits.operations import Op, Scope, collapse_of
from ...model.route import Cleared, Ran, Route, Swapped
from .liveness import is_pair, is_swap


class Numbering:
    """`scope` is the given one with an object of its own for each numbered operation."""

    def __init__(self, scope: Scope) -> None:
        self._numbers: dict[int, tuple[int, ...]] = {}
        self.scope = self._numbered(scope)

    def of(self, op: Op) -> tuple[int, ...]:
        """Nothing for a barrier. A pair's own number follows those of its two resets."""
        return self._numbers.get(id(op), ())

    def _numbered(self, scope: Scope) -> Scope:
        result, count = scope.emptied(), 0
        latest: dict[int, int] = {}
        for op in scope.ops:
            if _has_number(op):
                op = Op(op.action, op.qubits, op.clbits, tuple(map(self._numbered, op.bodies)))
                resets = [latest[wire] for wire in op.qubits] if is_pair(op) else []
                self._numbers[id(op)] = (*resets, count)
                latest.update(dict.fromkeys(op.qubits, count))
                count += 1
            result.ops.append(op)
        return result


def step_in_place(op: Op, number: int) -> Ran | Cleared:
    """For an operation on the chips' qubits, whose bodies run as they are written."""
    if collapse_of(op) == "reset":
        return Cleared(op.qubits[0], number)
    return Ran([number], [_route_in_place(body) for body in op.bodies])


def _route_in_place(scope: Scope) -> Route:
    route: Route = []
    count = 0
    for op in scope.ops:
        if is_swap(op):
            route.append(Swapped(op.qubits[0], op.qubits[1]))
        elif _has_number(op):
            route.append(step_in_place(op, count))
            count += 1
    return route


def _has_number(op: Op) -> bool:
    if op.action.standard:
        return op.action.name == "cx"
    return not (op.action.is_barrier or (len(op.qubits) == 1 and isinstance(op.action.operation, Gate)))
