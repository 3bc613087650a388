"""Opens custom and wide gates until only those that the planner keeps whole are left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping

from qiskit.circuit import ControlFlowOp, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from ..model.unrolling import Unrolling
from ..support.errors import DistributionError
from ..support.limits import MAX_QUBITS, check_nesting, check_operations
from .axes import Geometry
from .controlled import base_of, controls_of
from .controlling import open_controls
from .definitions import definition_of
from .library import is_library_controlled
from .operations import Action, Op, Reader, Scope, detached

RESERVED_PREFIXES = ("bell_pair", "odqc_")


TO_CX = Unrolling()
# Opens only what the planner never keeps whole, and so leaves it all its choices.
WHOLE_GATES = Unrolling(MAX_QUBITS, MAX_QUBITS, keep_swaps=True, open_unbound=True, conjunctions=True)
_KEEPING_CONTROLS = Unrolling(conjunctions=True)


def unroll(
    scope: Scope, unrolling: Unrolling, keeps: Callable[[Action], bool] = lambda action: False
) -> Scope:
    """An equal scope, global phase included, of standard gates and what `unrolling` or `keeps` spares."""
    unroller = _Unroller(unrolling, keeps)
    check_operations(unroller.estimate(scope.ops, 0))
    return unroller.unroll(scope, 0)


def composed_openings(scope: Scope, sizes: Mapping[int, int]) -> tuple[tuple[int, int], ...]:
    """The openings of the scope's source, once the operations at some positions have become so many."""
    if not scope.openings:
        return tuple(sorted(sizes.items()))
    before, openings, start = dict(scope.openings), [], 0
    for index in range(len(scope.ops) + sum(1 - size for size in before.values())):
        stop = start + before.get(index, 1)
        if (size := sum(sizes.get(position, 1) for position in range(start, stop))) != 1:
            openings.append((index, size))
        start = stop
    return tuple(openings)


class _Unroller:
    def __init__(self, unrolling: Unrolling, keeps: Callable[[Action], bool]) -> None:
        self._unrolling, self._keeps = unrolling, keeps
        self._reader = Reader()
        self._geometry = Geometry()
        self._definitions: dict[tuple[Action, bool], Scope | None] = {}
        self._sizes: dict[Hashable, int] = {}
        self._emitted = 0

    def estimate(self, ops: list[Op], depth: int) -> int:
        """The size after unrolling, opening one gate of each name, so that doubling stays cheap to count."""
        check_nesting(depth)
        others = [op for op in ops if not op.action.standard]
        total = len(ops) - len(others)
        for op in others:
            if op.bodies:
                total += sum(self.estimate(body.ops, depth + 1) for body in op.bodies)
            else:
                key = (op.action.name, len(op.qubits)) if depth else op.action
                if key not in self._sizes:
                    definition = self._definition(op)
                    self._sizes[key] = 1 if definition is None else self.estimate(definition.ops, depth + 1)
                total += max(self._sizes[key], 1)
        return total

    def unroll(self, scope: Scope, depth: int) -> Scope:
        result, openings = scope.emptied(), []
        for index, op in enumerate(scope.ops):
            if op.action.standard and (len(op.qubits) == 1 or op.action.name == "cx"):
                result.ops.append(op)
                continue
            before = len(result.ops)
            self._emit(op, result, depth, in_body=depth > 0)
            if len(result.ops) != before + 1:
                openings.append((index, len(result.ops) - before))
        result.openings = composed_openings(scope, dict(openings))
        return result

    def _emit(self, op: Op, result: Scope, depth: int, in_body: bool) -> None:
        action = op.action
        if action.standard and (len(op.qubits) == 1 or action.name == "cx"):
            result.ops.append(op)
        elif op.bodies:
            bodies = tuple(self.unroll(body, depth + 1) for body in op.bodies)
            result.ops.append(Op(_detached(action), op.qubits, op.clbits, bodies))
        elif action.standard and not op.qubits:
            result.global_phase += action.params[0]
        elif action.standard and action.name == "swap" and self._unrolling.keep_swaps and not in_body:
            result.ops.append(op)
        elif (definition := self._definition(op, in_body)) is None:
            result.ops.append(op if action.standard else op._replace(action=_detached(action)))
        else:
            self._inline(op, definition, result, depth + 1, in_body)

    def _inline(self, op: Op, definition: Scope, result: Scope, depth: int, in_body: bool) -> None:
        check_nesting(depth)
        self._emitted += len(definition.ops)
        check_operations(self._emitted // 2)  # a tree has at most twice as many nodes as leaves
        result.global_phase += definition.global_phase
        outer = dict(zip(definition.frame.clbits, op.clbits, strict=True)) if op.clbits else {}
        for inner in definition.ops:
            if inner.bodies:
                raise DistributionError(
                    f"the definition of '{op.action.name}' holds control flow; "
                    "add it to the circuit with compose() instead"
                )
            qubits = tuple(op.qubits[qubit] for qubit in inner.qubits)
            clbits = tuple(outer[bit] for bit in inner.clbits)
            self._emit(Op(inner.action, qubits, clbits), result, depth, in_body)

    def _definition(self, op: Op, in_body: bool = False) -> Scope | None:
        """What the operation opens to, or None if it stays whole."""
        action = op.action
        must_open = in_body and self._unrolling.open_unbound and not action.standard and action.is_unbound
        if (action, must_open) not in self._definitions:
            stays = not must_open and (self._keeps(action) or self._stays_whole(op))
            self._definitions[action, must_open] = None if stays else self._opened(op, must_open)
        return self._definitions[action, must_open]

    def _opened(self, op: Op, by_definition: bool) -> Scope | None:
        operation = op.action.operation
        controls = controls_of(operation) if self._unrolling.conjunctions and not by_definition else None
        if controls is not None and controls.number > 1:
            content = open_controls(controls, len(op.qubits), self._opened_base)
            if content is not None:
                return content
        circuit = definition_of(operation)
        return None if circuit is None else self._read_definition(op, circuit)

    def _opened_base(self, base: QuantumCircuit) -> Scope:
        return unroll(self._reader.read(base), _KEEPING_CONTROLS)

    def _read_definition(self, op: Op, circuit: QuantumCircuit) -> Scope:
        """Parameters that the definition ignores go into its phase, so that they can still be bound."""
        definition = self._reader.read(circuit)
        for value in getattr(op.action.operation, "params", ()):
            if isinstance(value, ParameterExpression) and not value.parameters <= set(circuit.parameters):
                definition.global_phase += value - value
        return definition

    def _stays_whole(self, op: Op) -> bool:
        operation, width = op.action.operation, len(op.qubits)
        if isinstance(operation, UnitaryGate) and width == 1:
            return True
        like_mcx = is_library_controlled(operation) and operation.ctrl_state == 2 ** (width - 1) - 1
        known = op.action.standard or isinstance(operation, UnitaryGate) or like_mcx
        if self._unrolling.conjunctions and base_of(op.action) is not None:
            return True
        if not known or op.action.name == "swap":
            return False
        if width <= self._unrolling.general_width:
            return True
        return width <= self._unrolling.linkable_width and None not in self._geometry.axes([op], op.qubits)


def _detached(action: Action) -> Action:
    """A copy that later edits to the input cannot reach, under a name that is not one of ours."""
    operation = action.operation
    if isinstance(operation, ControlFlowOp):
        return Action(operation.replace_blocks(operation.blocks))
    if not operation.mutable:
        return action
    operation = detached(operation)
    if action.name.startswith(RESERVED_PREFIXES):
        operation.name = f"user_{action.name}"
    return Action(operation)
