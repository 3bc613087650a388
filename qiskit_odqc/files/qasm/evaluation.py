"""The value of an expression."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from typing import Any

from qiskit.circuit import Clbit, Measure, ParameterExpression, Qubit
from qiskit.circuit.classical import expr, types

from ...support.limits import MAX_CLBITS, check_limit
from . import folding, runtime, syntax
from .budget import weight
from .dialects import Ambiguity
from .faults import Fault
from .memory import Memory
from .state import State, Variable
from .syntax import Node
from .values import (
    PLAIN_WIDTH,
    RUN_TIME,
    Bits,
    Signed,
    Sized,
    Time,
    Type,
    Value,
    as_angle,
    as_integer,
    describe,
    require_known,
)

_WRAPPING = ("+", "-", "*")
_FROM_LOW_BITS = (*_WRAPPING, "&", "|", "^", "~")  # no bit of the result depends on a higher one
_UNSIZED = (int, float)
_SAMPLED_ROUNDS = 16
_QUOTIENT = "a quotient of integers in an angle is a fraction for Qiskit, but whole by the specification"


class Part(list[Value]):
    """Elements picked from an array, which no longer change with it."""


class Evaluator:
    """`invoke(name, arguments, destination)` calls a subroutine or a function."""

    def __init__(
        self, state: State, memory: Memory, invoke: Callable[[str, list[Value], Value], Value]
    ) -> None:
        self._state, self._memory, self._invoke = state, memory, invoke
        self._in_angle = False
        self._rules: dict[type, Callable[[Any], Value]] = {
            syntax.Literal: lambda node: node.value,
            syntax.Name: self._name,
            syntax.Unary: self._unary,
            syntax.Binary: self._binary,
            syntax.Index: self._index,
            syntax.Listing: lambda node: [self.value(item) for item in node.items],
            syntax.Call: self.call,
            syntax.Cast: self._cast,
            syntax.Measurement: self._measurement,
        }

    def value(self, node: Node) -> Value:
        value = self._rules[type(node)](node)
        self._state.budget.spend(1 + weight(value))
        return value

    def real(self, node: Node) -> Value:
        """The value where a real number is expected, so that `1/2` is a half."""
        return self._within(True, self.value, node)

    def _whole(self, node: Node) -> Value:
        return node.value if type(node) is syntax.Literal else self._within(False, self.value, node)

    def _within(self, in_angle: bool, evaluate: Callable[..., Value], *arguments: Any) -> Value:
        outer, self._in_angle = self._in_angle, in_angle
        try:
            return evaluate(*arguments)
        finally:
            self._in_angle = outer

    def angle(self, node: Node) -> float | ParameterExpression:
        return as_angle(self.real(node))

    def integer(self, node: Node, what: str) -> int:
        return as_integer(self._whole(node), what)

    def for_type(self, node: Node, declared: Type) -> Value:
        if declared.kind in ("float", "angle", "complex"):
            return self.real(node)
        return self._cut(self._whole, node, declared)

    def _cast(self, node: syntax.Cast) -> Value:
        declared = self.type(node.type)
        return convert(self._cut(self.value, node.operand, declared), declared)

    def _cut(self, evaluate: Callable[[Node], Value], node: Node, declared: Type) -> Value:
        """A value that is cut to a width is the same whether or not its arithmetic wraps there."""
        found = self._state.ambiguities
        earlier, value = len(found), evaluate(node)
        if len(found) > earlier and declared.width:
            parts = {id(part) for part in _low_parts(node)}
            found[earlier:] = [
                item for item in found[earlier:] if id(item.node) not in parts or item.width < declared.width
            ]
        return value

    def truth(self, node: Node) -> bool | expr.Expr:
        return _truth(self.value(node))

    def qubits(self, node: Node) -> Qubit | tuple[Qubit, ...]:
        value = self.value(node)
        if not isinstance(value, Qubit | tuple):
            raise Fault(f"a qubit is needed here, not {describe(value)}")
        return value

    def duration(self, node: Node) -> tuple[Any, str | None]:
        """The amount and unit as Qiskit takes them."""
        value = convert(self.value(node), Type("duration"))
        if not runtime.is_fixed(value):
            require_known(value, "this duration")
        if not isinstance(value, Time):
            return value, None
        if not 0 <= value.amount < 2**63:
            raise Fault(f"a duration must be finite and at least zero, not {value.amount}{value.unit}")
        return runtime.whole_samples(value.amount) if value.unit == "dt" else float(value.amount), value.unit

    def type(self, node: syntax.TypeName) -> Type:
        width = None if node.size is None else self._size(node.size, node.kind in ("qubit", "bit"))
        return Type(node.kind, width, node.shape and tuple(self._size(size, False) for size in node.shape))

    def _size(self, node: Node, is_register: bool) -> int:
        size = self.integer(node, "a size")
        if size < (0 if is_register else 1):
            raise Fault(f"a size must be positive, not {size}")
        if not is_register or not self._state.is_global:
            check_limit(size, MAX_CLBITS, "bits or elements", "use a smaller size")
        return size

    def variable(self, name: str) -> Variable:
        variable = self._state.find(name)
        if variable is None and name == "ms":  # Stim's feedback calls its record by this name
            variable = self._state.find("rec")
        if variable is None:
            raise Fault(f"'{name}' is not declared")
        return variable

    def _name(self, node: syntax.Name) -> Value:
        if variable := self._state.find(node.name):
            return variable.value
        if node.name in folding.CONSTANTS:
            return folding.CONSTANTS[node.name]
        if node.name[1:].isdecimal() and node.name[0] == "$" and not self._state.in_gate:
            return self._memory.physical_qubit(int(node.name[1:20]))
        return self.variable(node.name).value

    def _unary(self, node: syntax.Unary) -> Value:
        value = self.value(node.operand)
        if isinstance(value, RUN_TIME):
            if node.operator == "-":
                self._note_wrapping(node, 0, value)
            return runtime.unary(node.operator, value, not self._state.dialect.from_qiskit)
        return folding.unary(node.operator, value)

    def _binary(self, node: syntax.Binary) -> Value:
        """A long sum leans to the left, so that side is walked without recursion."""
        chain = [node]
        while type(chain[-1].left) is syntax.Binary:
            chain.append(chain[-1].left)
        value = self.value(chain[-1].left)
        for length, link in enumerate(reversed(chain)):
            if length:  # each link copies the expression so far, and a sum of parameters grows evenly
                is_symbolic = isinstance(value, ParameterExpression)
                self._state.budget.spend(1 + (length // 8 if is_symbolic else weight(value)))
            value = self._logical(link, value) if link.operator in ("&&", "||") else self._linked(link, value)
        return value

    def _linked(self, node: syntax.Binary, left: Value) -> Value:
        right = self.value(node.right)
        if node.operator == "++":
            if not isinstance(left, list) or not isinstance(right, list):
                raise Fault(f"'++' joins two arrays here, not {describe(left)} and {describe(right)}")
            self._state.budget.spend(len(left) + len(right))
            return Part(left + right)
        if node.operator == "/" and not isinstance(right, float) and not isinstance(left, float):
            left = self._dividend(node, left, right)
        width = self._note_wrapping(node, left, right) if node.operator in _WRAPPING else 0
        if width and self._state.dialect.from_qiskit and isinstance(left, int) and isinstance(right, int):
            return Sized(folding.binary(node.operator, left, right), width)
        return self.combine(node.operator, left, right)

    def _note_wrapping(self, node: Node, left: Value, right: Value) -> int:
        """The width at which Qiskit may let this arithmetic wrap where the language does not, or zero."""
        if type(left) in _UNSIZED and type(right) in _UNSIZED:
            return 0
        if isinstance(left, RUN_TIME) or isinstance(right, RUN_TIME):
            wrapped = runtime.lift(runtime.binary(node.operator, left, right, promotes=False))
            width = wrapped.type.width if wrapped.type.kind is types.Uint else 0
        elif Sized in (type(left), type(right)) and isinstance(left, int) and isinstance(right, int):
            width = max(width_of(value, value.bit_length()) for value in (left, right))
            width = width if folding.binary(node.operator, left, right) >> width else 0
        else:
            return 0
        if not 0 < width < PLAIN_WIDTH:
            return 0
        what = f"'{node.operator}' on {width} bits wraps for Qiskit, but the specification widens it first"
        self._state.ambiguities.append(Ambiguity(self._state.line, what, node, width))
        return width

    def combine(self, symbol: str, left: Value, right: Value) -> Value:
        units = {value.unit for value in (left, right) if isinstance(value, Time)}
        if isinstance(left, RUN_TIME) or isinstance(right, RUN_TIME) or units > {"dt"}:
            return runtime.binary(symbol, left, right, not self._state.dialect.from_qiskit)
        return folding.binary(symbol, left, right)

    def _dividend(self, node: syntax.Binary, left: Value, right: Value) -> Value:
        """Integers divide to an integer, but in an angle exporters and people mean `3/5` as a fraction."""
        symbolic = [value for value in (left, right) if isinstance(value, ParameterExpression)]
        of_integers = self._is_integer(node) if symbolic else isinstance(left, int) and isinstance(right, int)
        is_fraction = self._in_angle and self._state.dialect.from_qiskit
        if of_integers and self._in_angle and not self._has_names(node):
            is_fraction = True
        elif of_integers and self._in_angle and self._leaves_a_remainder(left, right):
            self._state.ambiguities.append(Ambiguity(self._state.line, _QUOTIENT))
        if is_fraction:
            return float(left) if isinstance(left, int) else left
        if of_integers and symbolic:  # a loop's counter, which is symbolic for now
            require_known(symbolic[0], "a quotient of integers")
        return left

    def _leaves_a_remainder(self, left: Value, right: Value) -> bool:
        if isinstance(left, int) and isinstance(right, int):
            return left % right != 0
        quotient, rounds = left / right, self._state.counters
        counters = sorted(quotient.parameters, key=str)
        samples = product(*(rounds.get(counter, (1,))[:_SAMPLED_ROUNDS] for counter in counters))
        for values in islice(samples, _SAMPLED_ROUNDS**2):
            self._state.budget.spend(20 + weight(quotient))
            number = float(quotient.bind(dict(zip(counters, values, strict=True))))
            if abs(number - round(number)) > 1e-9:
                return True
        return False

    def _has_names(self, node: Node) -> bool:
        kinds = [type(part) for part in syntax.walk(node)]
        self._state.budget.spend(len(kinds) // 2)
        return syntax.Name in kinds

    def _is_integer(self, node: Node) -> bool:
        while isinstance(node, syntax.Binary):
            if not self._is_integer(node.right):
                return False
            node = node.left
        if isinstance(node, syntax.Unary):
            return self._is_integer(node.operand)
        if isinstance(node, syntax.Name):
            variable = self._state.find(node.name)
            return variable is not None and variable.type.kind in ("int", "uint", "bit", "bool")
        if isinstance(node, syntax.Cast):
            return node.type.kind not in ("float", "angle")
        if isinstance(node, syntax.Index):
            return self._is_integer(node.target)
        if isinstance(node, syntax.Call):
            return node.name not in folding.REAL_FUNCTIONS and all(map(self._is_integer, node.arguments))
        return not isinstance(node, syntax.Literal) or isinstance(node.value, int)

    def _logical(self, node: syntax.Binary, first: Value) -> Value:
        deciding, left = node.operator == "||", _truth(first)
        if isinstance(left, bool):
            return left if left == deciding else self.truth(node.right)
        emitted = self._state.operations
        right = self.truth(node.right)
        if self._state.operations > emitted:
            raise Fault(f"whether the call after '{node.operator}' runs is not known; use nested ifs")
        if isinstance(right, bool):
            return right if right == deciding else left
        return runtime.binary(node.operator, left, right, False)

    def call(self, node: syntax.Call, destination: Value = None) -> Value:
        arguments = [self.value(argument) for argument in node.arguments]
        return self._within(False, self._invoke, node.name, arguments, destination)

    def _measurement(self, node: syntax.Measurement) -> Value:
        qubits = self.qubits(node.operand)
        width = len(qubits) if type(qubits) is tuple else None
        outcome = self._memory.temporary("outcome", Type("bit", width))
        self._memory.give_storage(outcome)
        self.measure(qubits, outcome.value)
        return outcome.value

    def measure(self, qubits: Qubit | tuple[Qubit, ...], place: Clbit | Bits) -> None:
        measured = qubits if isinstance(qubits, tuple) else (qubits,)
        bits = place.bits if isinstance(place, Bits) else (place,)
        if len(measured) != len(bits):
            raise Fault(f"{len(measured)} qubits cannot be measured into {len(bits)} bits")
        for qubit, bit in zip(measured, bits, strict=True):
            self._state.emit(Measure(), (qubit,), (bit,))

    def _index(self, node: syntax.Index) -> Value:
        target = self._rules[type(node.target)](node.target)  # only what is picked is paid for
        if type(target) is int and isinstance(node.target, syntax.Name):
            target = Sized(target, self.variable(node.target.name).type.width or 64)
        return self.select(target, node.indices)

    def select(self, target: Value, indices: Sequence[Node]) -> Value:
        if isinstance(target, list) and indices:
            places = self.places(indices[0], len(target))
            rest = indices[1:]
            picked = [target[k] for k in ([places] if isinstance(places, int) else places)]
            picked = [self.select(item, rest) for item in picked] if rest else picked
            return picked[0] if isinstance(places, int) else Part(picked)
        if len(indices) != 1:
            raise Fault(f"{describe(target)} takes one index; list several in braces, as in q[{{0, 2}}]")
        if isinstance(target, tuple):
            places = self.places(indices[0], len(target))
            return target[places] if isinstance(places, int) else tuple([target[k] for k in places])
        return self._select_bits(target, indices[0])

    def _select_bits(self, target: Value, index: Node) -> Value:
        if type(target) is int:
            target = Sized(target, 64)
        if isinstance(target, Signed):
            target = target.pattern
        width = width_of(target)
        if not isinstance(index, syntax.Span):
            chosen = self._whole(index)
            if isinstance(chosen, RUN_TIME):
                whole = runtime.resized(target, width)
                return expr.index(whole, runtime.convert(chosen, Type("uint", width_of(chosen, 1))))
            index = syntax.Literal(chosen)
        places = self.places(index, width, 1 if isinstance(target, Bits) else width // 1024 + 1)
        if isinstance(target, Bits):
            if isinstance(places, int):
                return target.bits[places]
            bits = tuple(target.bits[k] for k in places)
            return target if bits == target.bits else Bits(bits)
        if isinstance(target, Sized):
            if isinstance(places, int):
                return bool(target >> places & 1)
            return Sized(sum((target >> k & 1) << at for at, k in enumerate(places)), len(places))
        if isinstance(places, int):
            return expr.index(target, places)
        return runtime.assembled([expr.index(target, k) for k in places])

    def places(self, index: Node, size: int, cost: int = 1) -> int | Sequence[int]:
        """What an index picks of so many things, at `cost` steps each. Negative ones count from the end."""
        if type(index) is syntax.Span:
            step = self._step(index)
            start = (0 if step > 0 else size - 1) if index.start is None else self._place(index.start, size)
            end = (size - 1 if step > 0 else 0) if index.end is None else self._place(index.end, size)
            chosen: Sequence[int] = _inclusive(start, step, end)
        else:
            value = self._whole(index)
            if not isinstance(value, list):
                self._state.budget.spend(cost)
                return _within(as_integer(value, "an index"), size)
            chosen = [_within(as_integer(item, "an index"), size) for item in value]
        if not chosen:
            raise Fault("this range is empty; it reads start:end or start:step:end, and includes its end")
        self._state.budget.spend(cost * len(chosen))
        return chosen

    def _place(self, node: Node, size: int) -> int:
        return _within(self.integer(node, "an index"), size)

    def rounds(self, span: syntax.Span) -> range:
        if span.start is None or span.end is None:
            raise Fault("a loop's range needs a start and an end")
        start, end = (self.integer(node, "the range of a loop") for node in (span.start, span.end))
        return _inclusive(start, self._step(span), end)

    def _step(self, span: syntax.Span) -> int:
        step = 1 if span.step is None else self.integer(span.step, "a range's step")
        if step == 0:
            raise Fault("a range's step cannot be zero")
        return step


def _truth(value: Value) -> bool | expr.Expr:
    return runtime.truth(value) if isinstance(value, RUN_TIME) else folding.truth(value)


def _low_parts(node: Node) -> Iterator[Node]:
    """The parts of an expression whose high bits do not matter to its low ones."""
    pending = [node]
    while pending:
        part = pending.pop()
        if isinstance(part, syntax.Unary | syntax.Binary) and part.operator in _FROM_LOW_BITS:
            yield part
            pending += part[1:]


def _inclusive(start: int, step: int, end: int) -> range:
    return range(start, end + (1 if step > 0 else -1), step)


def _within(index: int, size: int) -> int:
    if not -size <= index < size:
        raise Fault(f"index {describe(index)} is out-of-range for a size of {size}")
    return index % size


def width_of(value: Value, otherwise: int | None = None) -> int:
    if isinstance(value, Bits):
        return len(value.bits)
    node = value.pattern if isinstance(value, Signed) else value
    width = getattr(node.type if isinstance(node, expr.Expr) else node, "width", otherwise)
    if width is None:
        raise Fault(f"{describe(require_known(value, 'what is indexed'))} cannot be indexed")
    return width


def type_of_bits(place: Value) -> Type:
    return Type("bit", width_of(place, 0) or None)


def convert(value: Value, target: Type) -> Value:
    """The value as one of that type. An array is copied."""
    if target.shape is None:
        return (runtime if isinstance(value, RUN_TIME) else folding).convert(value, target)
    if not isinstance(value, list) or (target.shape and len(value) != target.shape[0]):
        raise Fault(f"an array of shape {target.shape} is needed here, not {describe(value)} of another")
    inner = target._replace(shape=target.shape[1:] or None)
    for item in value:
        if isinstance(item, RUN_TIME):
            require_known(item, "an array's element")
    return [convert(item, inner) for item in value]
