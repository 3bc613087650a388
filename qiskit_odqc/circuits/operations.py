"""A light form of a circuit, read from a QuantumCircuit or a DAGCircuit."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from qiskit.circuit import (
    Barrier,
    BreakLoopOp,
    CircuitInstruction,
    Clbit,
    ContinueLoopOp,
    ControlFlowOp,
    Instruction,
    Measure,
    ParameterExpression,
    QuantumCircuit,
    Qubit,
    Reset,
    Store,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.controlflow import condition_resources, node_resources
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError

from ..support.errors import DistributionError
from ..support.limits import check_nesting
from ..support.qiskit_internals import standard_instruction

Container: TypeAlias = QuantumCircuit | DAGCircuit
JUMPS = (BreakLoopOp, ContinueLoopOp)
_COLLAPSES = {"measure": Measure, "reset": Reset}


class Action:
    """An operation, apart from its bits. Equal standard gates share one, so analyses can key on it.

    A standard gate is known by its `name`, `params` and `label`. Its Qiskit object is made on demand.
    """

    __slots__ = ("label", "name", "operation", "params", "standard")

    operation: Any
    params: Sequence[Any]
    label: str | None

    def __init__(self, operation: Any, standard: bool = False) -> None:
        self.operation = operation
        self.name: str = operation.name
        self.standard = standard

    def __getattr__(self, name: str) -> Any:
        if name == "operation":
            value = self._make_operation()
        elif name in ("params", "label"):
            value = getattr(self.operation, name, () if name == "params" else None)
        else:
            raise AttributeError(name)
        setattr(self, name, value)
        return value

    def _make_operation(self) -> Any:
        return self.instruction(()).operation

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """As by default, but without making every lazy attribute."""
        names = (name for kind in type(self).__mro__[:-1] for name in vars(kind)["__slots__"])
        state = {}
        for name in names:
            with contextlib.suppress(AttributeError):
                state[name] = object.__getattribute__(self, name)
        return None, state

    @property
    def is_barrier(self) -> bool:
        return not self.standard and isinstance(self.operation, Barrier)

    @property
    def is_unbound(self) -> bool:
        return any(map(is_unbound, self.params))

    def instruction(self, qubits: Sequence[Qubit]) -> CircuitInstruction:
        """The standard gate on `qubits`, with no Python object that two circuits could share."""
        return standard_instruction(self.name, qubits, self.params, self.label)


def standard_action(name: str, params: Sequence[Any] = (), label: str | None = None) -> Action:
    action = Action.__new__(Action)
    action.name, action.params, action.label, action.standard = name, params, label, True
    return action


def is_unbound(value: Any) -> bool:
    return isinstance(value, ParameterExpression) and bool(value.parameters)


def detached(operation: Any) -> Any:
    """A copy that shares no mutable state with `operation`."""
    if not getattr(operation, "mutable", True):
        return operation
    result = copy.deepcopy(operation)
    for place, value in enumerate(getattr(result, "params", ())):
        if isinstance(value, np.ndarray):  # even a deep copy shares these
            result.params[place] = value.copy()
    return result


def shallow_copy(operation: Any, depth: int = 0) -> Any:
    """A copy to read `definition` from. Reading caches it, and Qiskit binds a cached one in place."""
    if not getattr(operation, "mutable", True):
        return operation
    check_nesting(depth)
    if isinstance(operation, Instruction) and not getattr(operation, "__slots__", ()):
        result = object.__new__(type(operation))  # `copy.copy` reads the definition of a gate from a file
        vars(result).update(vars(operation))
    else:
        result = copy.copy(operation)
    for name in ("base_gate", "base_op"):
        if (base := getattr(operation, name, None)) is not None:
            setattr(result, name, shallow_copy(base, depth + 1))
    return result


def instruction_of(gate: Action, qubits: Sequence[Qubit]) -> CircuitInstruction:
    """An instruction that shares no mutable state with the action."""
    return gate.instruction(qubits) if gate.standard else CircuitInstruction(detached(gate.operation), qubits)


def detached_metadata(metadata: Mapping[str, Any] | None) -> dict[str, Any]:
    result = dict(metadata or {})
    for key, value in result.items():
        with contextlib.suppress(TypeError, copy.Error):  # a lock or an open file can only be shared
            result[key] = copy.deepcopy(value)
    return result


class Op(NamedTuple):
    """An action on qubits, which are numbered as in the outermost circuit even inside a body."""

    action: Action
    qubits: tuple[int, ...]
    clbits: tuple[Clbit, ...] = ()
    bodies: tuple[Scope, ...] = ()


# For the loops over every gate: it takes all four fields as one tuple, at a third of the constructor's cost.
new_op = cast(Callable[[tuple[Any, ...]], Op], partial(tuple.__new__, Op))


@dataclass
class Scope:
    """The operations of a circuit or of a control-flow body.

    `frame` supplies the classical bits, registers and variables, which distribution leaves alone.
    """

    frame: Container
    ops: list[Op] = field(default_factory=list)
    global_phase: Any = 0.0
    # Once unrolled: (index, size) of each of the source's instructions that did not stay one operation.
    openings: tuple[tuple[int, int], ...] = ()

    def emptied(self) -> Scope:
        return Scope(self.frame, [], self.global_phase)


class Reader:
    """Turns Qiskit's instructions into `Op`s."""

    def __init__(self) -> None:
        self._standard: dict[Hashable, Action] = {}
        self._copied: dict[int, tuple[Any, Action]] = {}  # holding the original keeps its id unique

    def read(self, source: Container, qubits: Sequence[int] | None = None, depth: int = 0) -> Scope:
        """Read `source`, whose qubits have the numbers `qubits`."""
        check_nesting(depth)
        items, operands_of = _in_source_order(source)  # first, since it may complete the circuit
        number = dict(zip(source.qubits, qubits or range(len(source.qubits)), strict=True)).__getitem__
        scope = Scope(source.copy_empty_like(), global_phase=source.global_phase)
        scope.frame.metadata = detached_metadata(source.metadata)
        append, known = scope.ops.append, self._standard
        # A long circuit repeats the same few of these, and sharing them saves memory too.
        wires_for = cache(lambda operands: tuple(map(number, operands)))
        plain_gate = cache(self._plain_gate)
        for item in items:
            wires = wires_for(operands_of(item))
            if not item.is_standard_gate():
                append(self._other(item, wires, depth))
            elif angles := item.params:
                key = (item.name, item.label, *angles)
                try:
                    action = known.get(key) or self._standard_action(key)
                except OverflowError:  # Qiskit cannot hash an expression that is a negative constant
                    action = standard_action(item.name, angles, item.label)
                append(new_op((action, wires, (), ())))
            else:
                append(plain_gate(item.name, item.label, wires))
        return scope

    def _plain_gate(self, name: str, label: str | None, wires: tuple[int, ...]) -> Op:
        return Op(self._standard.get((name, label)) or self._standard_action((name, label)), wires)

    def _other(self, item: Any, wires: tuple[int, ...], depth: int) -> Op:
        operation, clbits = (item.op, item.cargs) if hasattr(item, "op") else (item.operation, item.clbits)
        if isinstance(operation, ControlFlowOp):
            bodies = tuple([self.read(block, wires, depth + 1) for block in operation.blocks])
            return Op(Action(operation), wires, tuple(clbits), bodies)
        if id(operation) not in self._copied:
            self._copied[id(operation)] = operation, Action(shallow_copy(operation))
        return Op(self._copied[id(operation)][1], wires, tuple(clbits))

    def _standard_action(self, key: tuple[Any, ...]) -> Action:
        angles = key[2:]
        for angle in angles:
            if isinstance(angle, float) and not math.isfinite(angle):
                raise DistributionError(f"'{key[0]}' has the angles {list(angles)}; give it finite ones")
        action = self._standard[key] = standard_action(key[0], angles, key[1])
        return action


def _in_source_order(source: Container) -> tuple[Iterable[Any], Callable[[Any], tuple[Qubit, ...]]]:
    """The instructions or nodes, and how to get the qubits of one."""
    if isinstance(source, QuantumCircuit):
        return _built(source), attrgetter("qubits")
    # The order in which the author wrote the gates is usually the best one to plan in.
    rank = {node: f"{position:09d}" for position, node in enumerate(source.op_nodes())}
    return source.topological_op_nodes(key=lambda node: rank.get(node, "")), attrgetter("qargs")


def _built(circuit: QuantumCircuit) -> Iterable[CircuitInstruction]:
    """A blueprint circuit, such as `QFT` or `TwoLocal`, makes its gates and phase when `data` is read."""
    try:
        return circuit.data
    except (AttributeError, ValueError, QiskitError) as error:
        cause = getattr(error, "message", error)
        raise DistributionError(f"'{circuit.name}' cannot be built; complete its settings: {cause}") from None


def walk(ops: Iterable[Op]) -> Iterator[Op]:
    """Every operation, those in bodies included."""
    for op in ops:
        yield op
        if op.bodies:
            for body in op.bodies:
                yield from walk(body.ops)


def mapped(scope: Scope, replace: Callable[[Op], Iterable[Op]]) -> Scope:
    """The scope with each operation replaced. Control flow is offered with its bodies already done."""
    result = scope.emptied()
    for op in scope.ops:
        if op.bodies:
            op = op._replace(bodies=tuple([mapped(body, replace) for body in op.bodies]))
        result.ops += replace(op)
    return result


def renumbered(scope: Scope, numbers: Mapping[int, int]) -> Scope:
    """The scope on other qubits. Those without a new number are left out of its operations."""

    def moved(op: Op) -> tuple[Op]:
        qubits = tuple([numbers[qubit] for qubit in op.qubits if qubit in numbers])
        return (Op(op.action, qubits, op.clbits, op.bodies),)

    return mapped(scope, moved)


def collapse_of(op: Op) -> str:
    """The word "measure" or "reset" if the operation is Qiskit's own of that name, and otherwise nothing."""
    name = op.action.name
    return name if name in _COLLAPSES and op.action.operation.base_class is _COLLAPSES[name] else ""


def is_directive(op: Op) -> bool:
    """Whether the operation only orders or steers others, and so may span QPUs."""
    return not op.action.standard and (bool(op.bodies) or isinstance(op.action.operation, (Barrier, *JUMPS)))


def is_classical(op: Op) -> bool:
    """Whether the operation may read or write classical data."""
    return not op.action.standard and bool(op.clbits or op.bodies or not op.qubits)


def has_jump(op: Op) -> bool:
    """Whether the operation is, or holds, a `break_loop` or `continue_loop`."""
    return not op.action.standard and any(isinstance(inner.action.operation, JUMPS) for inner in walk([op]))


def wires_of(op: Op) -> Sequence[Any]:
    """The qubits, classical bits and variables through which the operation is ordered."""
    if not is_classical(op):
        return op.qubits
    operation = op.action.operation
    wires: list[Hashable] = [*op.qubits, *op.clbits]
    if isinstance(operation, Store):
        wires += _read_by(operation.lvalue) + _read_by(operation.rvalue)
    elif op.bodies:
        wires += _read_by(getattr(operation, "condition", getattr(operation, "target", None)))
        wires += [var for body in op.bodies for var in body.frame.iter_captured_vars()]
    return list(dict.fromkeys(wires))


def _read_by(value: Any) -> list[Hashable]:
    if value is None:
        return []
    if isinstance(value, expr.Expr):
        resources = node_resources(value)
        variables = [var for var in expr.iter_vars(value) if var.standalone]
    else:
        resources, variables = condition_resources(value if isinstance(value, tuple) else (value, 0)), []
    return [*resources.clbits, *(bit for register in resources.cregs for bit in register), *variables]
