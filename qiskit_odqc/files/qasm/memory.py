"""The circuit's qubits, bits and variables, and assignment to them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Parameter,
    QuantumRegister,
    Qubit,
    Store,
)
from qiskit.circuit.classical import expr, types

from ...support.limits import check_bits, check_nesting
from . import runtime
from .budget import weight
from .faults import Fault, NotKnown
from .state import Block, Frame, State, Variable
from .values import PLAIN_WIDTH, Bits, Signed, Type, Value


class Changed(Exception):
    """The body of `loop` assigns a variable whose first value it may already have used."""

    def __init__(self, variable: Variable, loop: Block, stays_known: bool) -> None:
        self.variable, self.loop, self.stays_known = variable, loop, stays_known


class Memory:
    def __init__(self, state: State, words: Collection[str]) -> None:
        self._state, self._words = state, words
        self.qubits: list[Qubit] = []
        self.clbits: list[Clbit] = []
        self.registers: list[Any] = []
        self.scratch: list[ClassicalRegister] = []  # for bits that are declared inside braces
        self.unnamed: dict[Qubit, Clbit] = {}  # for measurements that name no bit
        self.inputs: list[expr.Var] = []
        self.variables: list[expr.Var] = []
        self.stretches: list[expr.Stretch] = []
        self.parameters: dict[Parameter, str] = {}  # with the name of the input
        self.temporaries: list[Variable] = []  # dead once the current statement is over
        self._spare: dict[Type, list[Value]] = defaultdict(list)
        self._numbers: dict[str, Iterator[int]] = defaultdict(count)
        self._physical, self._scratch_bits = False, 0

    def new_qubits(self, name: str, size: int | None) -> Qubit | tuple[Qubit, ...]:
        self._address(physical=False)
        check_bits(len(self.qubits) + (size or 1), 0)
        if size is None:
            self.qubits.append(Qubit())
            return self.qubits[-1]
        self.registers.append(QuantumRegister(size, name))
        self.qubits += self.registers[-1]
        return tuple(self.registers[-1])

    def physical_qubit(self, number: int) -> Qubit:
        self._address(physical=True)
        check_bits(number + 1, 0)
        self.qubits += [Qubit() for _ in range(number + 1 - len(self.qubits))]
        return self.qubits[number]

    def _address(self, physical: bool) -> None:
        if self.qubits and self._physical != physical:
            raise Fault("physical qubits such as $0 cannot be mixed with declared ones; use one kind")
        self._physical = physical

    def new_bits(self, name: str, size: int | None) -> Clbit | Bits:
        check_bits(0, len(self.clbits) + self._scratch_bits + (size or 1))
        if size is None:
            self.clbits.append(Clbit())
            return self.clbits[-1]
        register = ClassicalRegister(size, name)
        self.registers.append(register)
        self.clbits += register
        return Bits(tuple(register), register)

    def unused_name(self, wanted: str) -> str:
        stem = wanted.replace(" ", "_")  # the parser's own variables have names that no program can use
        return next(name for k in self._numbers[stem] if (name := f"{stem}_{k}") not in self._words)

    @contextmanager
    def frame(self, routine: str = "") -> Iterator[None]:
        """A subroutine's variables outlive it until the calling statement has used its result."""
        frames = self._state.frames
        check_nesting(len(frames) - 1)
        frames.append(Frame(routine))
        try:
            yield
        finally:
            self.temporaries += frames.pop().variables.values()

    def release(self, kept: int) -> None:
        """Let later variables reuse the storage of all but the first temporaries."""
        while len(self.temporaries) > kept:
            variable = self.temporaries.pop()
            if variable.stored and variable.offered is None:
                self._spare[variable.type].append(variable.value)

    def temporary(self, name: str, declared: Type, value: Value = None) -> Variable:
        self.temporaries.append(Variable(name, declared, value, self._state.block))
        return self.temporaries[-1]

    def can_fold(self, variable: Variable, value: Value) -> bool:
        """Whether the assignment can be made now, rather than by the circuit."""
        return not variable.stored and runtime.is_fixed(value) and not self.bodies_around(variable)

    def bodies_around(self, variable: Variable) -> list[Block]:
        """The bodies around the current statement, but not the variable, that need not run just once."""
        blocks = self._state.blocks
        if variable.block is blocks[-1]:
            return []
        return [block for block in blocks[blocks.index(variable.block) + 1 :] if block.kind != "box"]

    def storage(self, variable: Variable, value: Value, whole: bool) -> Value:
        """Where to store `value`, which is None for a measurement, in all or part of the variable."""
        if not variable.stored:
            between = self.bodies_around(variable)
            if loop := next((block for block in between if block.kind == "loop"), None):
                certain = all(block.kind == "loop" for block in between)
                raise Changed(variable, loop, certain and value is not None and runtime.is_fixed(value))
            self.give_storage(variable, keep_value=bool(between) or not whole)
        return variable.value

    def give_storage(self, variable: Variable, keep_value: bool = True) -> None:
        if variable.type.shape is not None:
            raise NotKnown(f"Qiskit has no run-time arrays; '{variable.name}' must not depend on outcomes")
        if self._state.in_gate:
            raise Fault("a gate holds only gates; use a subroutine")
        # The old value is stored before any open body, which may itself have used spare storage.
        spare = self._spare[variable.type] if variable.block is self._state.block else []
        old, is_new = variable.value, variable.offered is None and not spare
        place = self._allocate(variable) if is_new else variable.offered or spare.pop()
        variable.value, variable.stored = place, True
        is_unused = is_new or variable.is_global
        starts_at_zero = is_unused and variable.type.kind == "bit" and variable.block.kind == "circuit"
        if keep_value and old is not None and not (starts_at_zero and isinstance(old, int) and old == 0):
            variable.block.items += map(CircuitInstruction, self._stores(place, old))

    def _allocate(self, variable: Variable) -> Value:
        kind, width, _ = variable.type
        name = variable.name if variable.is_global else self.unused_name(variable.name)
        if kind == "bit":
            self._scratch_bits += width or 1
            check_bits(0, len(self.clbits) + self._scratch_bits)
            self.scratch.append(register := ClassicalRegister(width or 1, name))
            return register[0] if width is None else Bits(tuple(register), register)
        self.variables.append(expr.Var.new(name, qiskit_type(variable.type)))
        return Signed(self.variables[-1]) if kind == "int" else self.variables[-1]

    def store(self, place: Value, value: Value) -> None:
        self._state.budget.spend(20 + weight(place))
        for store in self._stores(place, value):
            self._state.emit(store)

    def _stores(self, place: Value, value: Value) -> list[Store]:
        if isinstance(place, Bits) and place.register is None:
            return self._stores_by_bit(place.bits, value)
        target = runtime.lift(place)
        if not expr.is_lvalue(target):
            raise Fault("Qiskit cannot assign to this at run time; assign one bit or the whole variable")
        if target.type.kind is types.Bool:
            source = runtime.truth(value)
        elif target.type.kind is types.Uint:
            source = runtime.resized(value, target.type.width)
        else:
            source = runtime.lift(value)
        return [] if source == target else [Store(target, source)]

    def _stores_by_bit(self, bits: tuple[Clbit, ...], value: Value) -> list[Store]:
        if isinstance(value, int):
            return [Store(expr.lift(bit), expr.lift(bool(value >> k & 1))) for k, bit in enumerate(bits)]
        if isinstance(value, Bits) and value.bits == bits:
            return []
        if isinstance(value, Bits) and len(value.bits) == len(bits) and set(bits).isdisjoint(value.bits):
            return [Store(expr.lift(a), expr.lift(b)) for a, b in zip(bits, value.bits, strict=True)]
        copy = self.temporary("copy", Type("bit", len(bits)))  # the value may read the bits that it replaces
        self.give_storage(copy)
        return [*self._stores(copy.value, value), *self._stores_by_bit(bits, copy.value)]


def qiskit_type(declared: Type) -> types.Type:
    if declared.kind in ("int", "uint") or (declared.kind == "bit" and declared.width):
        return types.Uint(declared.width or PLAIN_WIDTH)
    kinds = {"bool": types.Bool, "bit": types.Bool, "float": types.Float, "duration": types.Duration}
    if declared.kind not in kinds or declared.shape is not None:
        kind = declared.kind if declared.shape is None else "array"
        raise NotKnown(f"Qiskit has no run-time value of type {kind}; keep the outcomes in bits and branch")
    return kinds[declared.kind]()
