"""Declarations, aliases, assignments and measurements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import ClassicalRegister, Clbit, Parameter, ParameterVector, QuantumRegister, Qubit
from qiskit.circuit.classical import expr

from ...output.programs.messages import SEND
from ...support.limits import MAX_CLBITS
from . import runtime, syntax
from .evaluation import Evaluator, convert, type_of_bits
from .faults import Fault
from .inputs import parameters_in_order
from .memory import Memory, qiskit_type
from .state import State, Variable
from .syntax import Node
from .values import Bits, Signed, Sized, Time, Type, Value, as_integer, describe, flattened, require_known

_REALS = ("float", "angle")


class Storage(NamedTuple):
    """What is kept in the circuit from its declaration on, rather than worked out while that can be done."""

    all_variables: bool
    inputs: frozenset[str] = frozenset()  # the real inputs that are variables rather than parameters
    known_bits: frozenset[str] = frozenset()  # the only global bits that are not


def assigned_names(program: syntax.Program) -> frozenset[str]:
    """The names that are given a computed value somewhere, and have no alias."""
    names, aliased = set(), set()
    for node in syntax.walk(program.statements):
        if type(node) is syntax.Alias:
            aliased |= syntax.names_in(node)
        elif type(node) is syntax.Declaration and node.value is not None:
            names.add(node.name)
        elif type(node) is syntax.Assignment and type(node.value) is not syntax.Measurement:
            names |= syntax.names_in(node.target)
    return frozenset(names - aliased)


class Assigner:
    def __init__(
        self, state: State, memory: Memory, evaluator: Evaluator, storage: Storage, program: syntax.Program
    ) -> None:
        self._state, self._memory, self._evaluator, self._storage = state, memory, evaluator, storage
        self._loose: set[Qubit | Clbit] = set()
        names = [
            node.name
            for node in program.statements
            if type(node) is syntax.Declaration
            and node.qualifier == "input"
            and node.name not in storage.inputs
            if node.type and node.type.kind in _REALS and node.type.shape is None
        ]
        # The program of one QPU has only some of the parameters, and its manifest finds them by name.
        is_part = {"extern", SEND} <= program.words
        parameters = map(Parameter, names) if is_part else parameters_in_order(names, state.budget)
        self._parameters = dict(zip(names, parameters, strict=True))

    def declare(self, node: syntax.Declaration) -> None:
        state = self._state
        if node.qualifier == "const" or node.type is None:
            return self._constant(node)
        declared = self._allotted(node.type)
        if (declared.kind == "qubit" or node.qualifier) and not state.is_global:
            raise Fault(f"declare '{node.name}' outside all braces")
        if declared.kind == "qubit":
            if node.value is not None or node.qualifier or declared.shape is not None:
                raise Fault(f"qubits are declared as `qubit[n] {node.name};`")
            qubits = self._noted(self._memory.new_qubits(node.name, declared.width))
            state.declare(node.name, declared, qubits, True)
        elif node.qualifier == "input":
            self._input(node.name, declared)
        elif declared.kind == "stretch" and node.value is None:
            name = node.name if state.is_global else self._memory.unused_name(node.name)
            self._memory.stretches.append(expr.Stretch.new(name))
            state.declare(node.name, declared, self._memory.stretches[-1], True)
        else:
            self._variable(node, declared)
        return None

    def _allotted(self, node: syntax.TypeName) -> Type:
        declared = self._evaluator.type(node)
        self._state.budget.spend(2 + (0 if declared.shape is None else declared.words))
        return declared

    def _noted(self, value: Value) -> Value:
        if isinstance(value, Qubit | Clbit):
            self._loose.add(value)
        return value

    def _constant(self, node: syntax.Declaration) -> None:
        if node.value is None:
            raise Fault(f"the constant '{node.name}' needs a value")
        if node.type is None:
            value = self._evaluator.value(node.value)
            declared = Type("int" if isinstance(value, int) else "float")
        else:
            declared = self._allotted(node.type)
            value = convert(self._evaluator.for_type(node.value, declared), declared)
        if not runtime.is_fixed(value):
            require_known(value, f"the constant '{node.name}'")
        self._state.declare(node.name, declared, value, True)

    def _input(self, name: str, declared: Type) -> None:
        memory = self._memory
        if name in self._parameters:
            memory.parameters[self._parameters[name]] = name
            self._state.declare(name, declared, self._parameters[name], True)
        elif declared.kind in _REALS and declared.shape and len(declared.shape) == 1:
            self._state.budget.spend(4 * declared.words)
            elements = list(ParameterVector(name, declared.shape[0]))
            memory.parameters |= dict.fromkeys(elements, name)
            self._state.declare(name, declared, elements, True)
        else:
            memory.inputs.append(variable := expr.Var.new(name, qiskit_type(declared)))
            value = Signed(variable) if declared.kind == "int" else variable
            self._state.declare(name, declared, value).stored = True

    def _variable(self, node: syntax.Declaration, declared: Type) -> None:
        state = self._state
        # The first value may read a variable that the new one hides, so the name comes last.
        variable = Variable(node.name, declared, zero(declared), state.block)
        variable.offered = state.frames[-1].offers.get((node.name, declared))
        variable.is_global = state.is_global
        if declared.kind == "bit" and declared.shape is None and state.is_global:
            bits = self._noted(self._memory.new_bits(node.name, declared.width))
            if node.name in self._storage.known_bits:
                variable.offered = bits
            else:
                variable.value, variable.stored = bits, True
        elif node.qualifier == "output" or (
            self._storage.all_variables and declared.kind not in ("int", "bit")
        ):
            self._memory.give_storage(variable, keep_value=False)
        if node.value is not None:
            self._assign(variable, (), node.value)
        state.name(variable)

    def store_known_bits(self) -> None:
        """The circuit's bits must end with their values, even those that no outcome has touched."""
        for variable in self._state.frames[0].variables.values():
            if variable.offered is not None and not variable.stored:
                self._memory.give_storage(variable)

    def alias(self, node: syntax.Alias) -> None:
        parts = [self._evaluator.value(part) for part in node.parts]
        bits = [bit for part in parts for bit in _members(part)]
        self._state.budget.spend(len(bits))
        is_quantum = all(isinstance(bit, Qubit) for bit in bits)
        if not is_quantum and not all(isinstance(bit, Clbit) for bit in bits):
            raise Fault(f"'{node.name}' must name only qubits, or only bits of the circuit")
        if len(set(bits)) < len(bits):
            raise Fault(f"'{node.name}' names the same bit twice")
        value = parts[0]
        if len(parts) > 1 or isinstance(value, list):
            register = None
            # This is how Qiskit writes registers that overlap.
            if self._state.is_global and self._loose.issuperset(bits):
                register = (QuantumRegister if is_quantum else ClassicalRegister)(name=node.name, bits=bits)
                self._memory.registers.append(register)
            value = tuple(bits) if is_quantum else Bits(tuple(bits), register)
        width = None if isinstance(value, Qubit | Clbit) else len(bits)
        declared = Type("qubit" if is_quantum else "bit", width)
        variable = self._state.declare(node.name, declared, value, is_quantum)
        if not is_quantum:
            variable.stored, variable.offered = True, value

    def assign(self, node: syntax.Assignment) -> None:
        if node.target is None:
            for qubit in flattened([self._evaluator.qubits(node.value.operand)]):
                self._evaluator.measure(qubit, self._memory.unnamed.setdefault(qubit, Clbit()))
            return
        target = node.target
        indices: list[syntax.Nodes] = []
        while isinstance(target, syntax.Index):
            indices.insert(0, target.indices)
            target = target.target
        variable = self._evaluator.variable(target.name)
        if variable.constant:
            raise Fault(f"'{variable.name}' cannot be assigned to")
        self._assign(variable, indices, node.value)

    def _assign(self, variable: Variable, indices: Sequence[syntax.Nodes], source: Node) -> None:
        evaluator, holds_bits = self._evaluator, variable.type.kind == "bit" and variable.type.shape is None
        if holds_bits and isinstance(source, syntax.Measurement):
            qubits = evaluator.qubits(source.operand)
            place = self._selected(self._memory.storage(variable, None, not indices), indices)
            if isinstance(place, Clbit | Bits):
                return evaluator.measure(qubits, place)
        offer = self._selected(variable.value, indices) if holds_bits and variable.stored else None
        if offer is not None and isinstance(source, syntax.Call):
            value = evaluator.call(source, offer)
        elif offer is not None and _is_adjusted_call(source):
            value = evaluator.combine(source.operator, evaluator.call(source.left, offer), source.right.value)
        else:
            value = evaluator.for_type(source, variable.type)
        return self.put(variable, value, indices)

    def put(self, variable: Variable, value: Value, indices: Sequence[syntax.Nodes] = ()) -> None:
        memory, declared = self._memory, variable.type
        if not indices:
            value = convert(value, declared)
        if not memory.can_fold(variable, value):
            place = self._selected(memory.storage(variable, value, not indices), indices)
            memory.store(place, convert(value, type_of_bits(place)) if indices else value)
        elif not indices and declared.shape is not None:
            self._state.budget.spend(declared.words)
            variable.value[:] = value  # in place, since a subroutine's array is its caller's
        elif not indices:
            variable.value = value
        else:
            flat = [index for group in indices for index in group]
            variable.value = self._replaced(variable.value, declared._replace(shape=None), flat, value)

    def _selected(self, value: Value, indices: Sequence[syntax.Nodes]) -> Value:
        for group in indices:
            value = self._evaluator.select(value, group)
        return value

    def _replaced(self, old: Value, element: Type, indices: list[Node], new: Value) -> Value:
        """A known value with a part of it replaced."""
        if not indices:
            part = element._replace(shape=_shape(old))
            self._state.budget.spend(part.words)
            return convert(new, part)
        if isinstance(old, list):
            places = self._evaluator.places(indices[0], len(old))
            if isinstance(places, int):
                places, new = [places], [new]
            if not isinstance(new, list) or len(new) != len(places):
                raise Fault(f"{len(places)} elements cannot be replaced by {describe(new)} of another size")
            for place, item in zip(places, new, strict=True):
                old[place] = self._replaced(old[place], element, indices[1:], item)
            return old
        if not isinstance(old, int) or isinstance(old, bool) or len(indices) > 1:
            raise Fault(f"{describe(old)} cannot be indexed like this")
        width, bits = element.width or 64, as_integer(new, "the new value of a bit")
        places = self._evaluator.places(indices[0], width, width // 1024 + 1)
        for at, place in enumerate([places] if isinstance(places, int) else places):
            old = old & ~(1 << place) | (bits >> at & 1) << place
        return convert(Sized(old, width), Type(element.kind, width))


def zero(declared: Type) -> Value:
    """The value of a variable that has been given none."""
    if declared.shape:
        inner = declared._replace(shape=declared.shape[1:] or None)
        return [zero(inner) for _ in range(declared.shape[0])]
    if declared.kind == "bit" and declared.width is not None:
        return 0 if declared.width > MAX_CLBITS else Sized(0, declared.width)
    return Time(0, "ns") if declared.kind == "duration" else convert(0, declared)


def _members(value: Value) -> Sequence[Value]:
    return value.bits if isinstance(value, Bits) else value if isinstance(value, tuple | list) else [value]


def _shape(value: Value) -> tuple[int, ...] | None:
    return (len(value), *(_shape(value[0]) or ())) if isinstance(value, list) else None


def _is_adjusted_call(node: Node) -> bool:
    """Such as Stim's `mx(q[0]) ^ 1`."""
    match node:
        case syntax.Binary("^", syntax.Call(), syntax.Literal()):
            return True
    return False
