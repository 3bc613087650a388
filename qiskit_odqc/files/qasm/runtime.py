"""Operators and casts on run-time values, as Qiskit's classical expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, Duration
from qiskit.circuit.classical import expr, types

from .faults import Fault, NotKnown
from .folding import COMPARISONS
from .values import PLAIN_WIDTH, RUN_TIME, Bits, Signed, Time, Type, Value, describe, require_known

_BUILDERS: dict[str, Callable[[Any, Any], expr.Expr]] = {
    "&": expr.bit_and,
    "|": expr.bit_or,
    "^": expr.bit_xor,
    "==": expr.equal,
    "!=": expr.not_equal,
    "<": expr.less,
    "<=": expr.less_equal,
    ">": expr.greater,
    ">=": expr.greater_equal,
    "+": expr.add,
    "-": expr.sub,
    "*": expr.mul,
    "/": expr.div,
}
_BITWISE, _EQUALITIES = ("&", "|", "^"), ("==", "!=")


def lift(value: Value) -> expr.Expr:
    """The value as an expression. A signed one gives its pattern of bits."""
    if isinstance(value, Signed):
        return value.pattern
    if isinstance(value, Bits):
        return assembled(value.bits) if value.register is None else expr.lift(value.register)
    if isinstance(value, Time):
        amount = whole_samples(value.amount) if value.unit == "dt" else float(value.amount)
        return expr.lift(getattr(Duration, value.unit)(amount))
    if isinstance(value, Clbit | expr.Expr | bool | float):
        return expr.lift(value)
    if isinstance(value, int):
        return expr.lift(int(value))
    raise Fault(f"{describe(require_known(value, 'an operand'))} has no place in a classical expression")


def whole_samples(amount: float) -> int:
    if amount != int(amount):
        raise Fault(f"a duration in dt must be whole, not {amount}")
    return int(amount)


def assembled(bits: Sequence[Any]) -> expr.Expr:
    wide = [expr.cast(bit, types.Uint(len(bits))) for bit in bits]
    return _balanced(expr.bit_or, [expr.shift_left(bit, k) if k else bit for k, bit in enumerate(wide)])


def _balanced(join: Callable[[Any, Any], expr.Expr], terms: list[expr.Expr]) -> expr.Expr:
    middle = len(terms) // 2
    return join(_balanced(join, terms[:middle]), _balanced(join, terms[middle:])) if middle else terms[0]


def truth(value: Value) -> expr.Expr:
    if isinstance(value, Bits) and value.register is None:
        return _balanced(expr.logic_or, [expr.lift(bit) for bit in value.bits])
    node = lift(bool(value) if isinstance(value, int | float) else value)
    if node.type.kind is types.Duration:
        raise Fault("a condition must be true or false, not a duration")
    zero = 0.0 if node.type.kind is types.Float else 0
    return node if node.type.kind is types.Bool else expr.not_equal(node, zero)


def negation(value: Value) -> expr.Expr:
    node = truth(value)
    if isinstance(node, expr.Unary) and node.op is expr.Unary.Op.LOGIC_NOT:
        return node.operand
    if isinstance(node, expr.Binary) and node.op is expr.Binary.Op.NOT_EQUAL:
        return expr.equal(node.left, node.right)
    return expr.logic_not(node)


def condition(value: Value) -> Any:
    """In Qiskit's older form of a pair where it has one, since more backends and formats take that."""
    node = truth(value)
    if isinstance(node, expr.Var) and isinstance(node.var, Clbit):
        return node.var, True
    if isinstance(node, expr.Unary) and isinstance(getattr(node.operand, "var", None), Clbit):
        return node.operand.var, False
    if isinstance(node, expr.Binary) and isinstance(node.right, expr.Value):
        register = getattr(node.left, "var", None)
        if isinstance(register, ClassicalRegister) and node.op is expr.Binary.Op.EQUAL:
            return register, node.right.value
        if isinstance(register, ClassicalRegister) and (node.op.name, len(register)) == ("NOT_EQUAL", 1):
            return register, 1 - node.right.value
    return node


def unary(symbol: str, value: Value, promotes: bool) -> Value:
    kind = lift(value).type.kind
    if symbol == "!" or (symbol == "~" and kind is types.Bool):
        return negation(value)
    if symbol == "~":
        inverted = expr.bit_not(lift(value))
        return Signed(inverted) if isinstance(value, Signed) else inverted
    if kind in (types.Float, types.Duration):
        return expr.mul(lift(value), -1.0)
    return binary("-", 0, value, promotes)


def binary(symbol: str, left: Value, right: Value, promotes: bool) -> Value:
    """`promotes` widens narrow integers before arithmetic, as the language does. Qiskit lets them wrap."""
    if symbol in _EQUALITIES:
        for bits, number in ((left, right), (right, left)):
            if isinstance(bits, Bits) and bits.register is None and isinstance(number, int):
                return _bit_by_bit(bits.bits, number, symbol == "==")
    left, right = (value if isinstance(value, int | Signed) else lift(value) for value in (left, right))
    if symbol in ("&&", "||"):
        return (expr.logic_and if symbol == "&&" else expr.logic_or)(truth(left), truth(right))
    if symbol == "**":
        raise NotKnown("Qiskit has no power of a run-time value; multiply instead")
    if {_kind(left), _kind(right)} & {types.Float, types.Duration}:
        return _reals(symbol, left, right)
    if symbol in (*_BITWISE, *_EQUALITIES) and _is_bit(left) and _is_bit(right):
        return _single_bits(symbol, left, right)
    if symbol in ("<<", ">>"):
        return _shifted(symbol, left, right)
    if symbol in COMPARISONS:
        return _compared(symbol, narrowed(left), narrowed(right))
    return _calculated(symbol, left, right, promotes)


def _kind(value: Value) -> Any:
    return value.type.kind if isinstance(value, expr.Expr) else types.Uint


def _is_bit(value: Value) -> bool:
    return value in (0, 1) if isinstance(value, int) else _kind(value) is types.Bool


def _width(value: Value) -> int:
    return max(value.bit_length(), 1) if isinstance(value, int) else getattr(lift(value).type, "width", 1)


def _is_signed(value: Value) -> bool:
    return isinstance(value, Signed) or (isinstance(value, int) and value < 0)


def _bit_by_bit(bits: tuple[Clbit, ...], number: int, equal: bool) -> Value:
    if number >> len(bits) not in (0, -1):
        return not equal
    tests = [expr.lift(bit) if number >> place & 1 else expr.logic_not(bit) for place, bit in enumerate(bits)]
    return _balanced(expr.logic_and, tests) if equal else negation(_balanced(expr.logic_and, tests))


def _single_bits(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, int):
        left, right = right, left
    if not isinstance(right, int):
        return _BUILDERS[symbol](left, right)
    if symbol in ("&", "|"):
        return left if bool(right) == (symbol == "&") else bool(right)
    return left if bool(right) == (symbol == "==") else negation(left)


def _reals(symbol: str, left: Value, right: Value) -> expr.Expr:
    if symbol not in _BUILDERS or symbol in _BITWISE:
        raise Fault(f"'{symbol}' does not apply to a run-time float or duration")
    return _BUILDERS[symbol](*(v if _kind(v) is types.Duration else _as_float(v) for v in (left, right)))


def _as_float(value: Value) -> expr.Expr:
    if isinstance(value, int | float):
        return expr.lift(float(value))
    if isinstance(value, Signed):
        raise Fault("Qiskit cannot turn a signed run-time integer into a float; declare it uint")
    node = lift(value)
    return node if node.type.kind is types.Float else expr.cast(node, types.Float())


def _shifted(symbol: str, left: Value, right: Value) -> Value:
    has_width = isinstance(left, Signed) or (isinstance(left, expr.Expr) and _kind(left) is types.Uint)
    width = _width(left) if has_width else getattr(left, "width", max(PLAIN_WIDTH, _width(left)))
    shift = expr.shift_left if symbol == "<<" else expr.shift_right
    pattern, distance = resized(left, width), resized(right, _width(right))
    if not _is_signed(left):
        return shift(pattern, distance)
    if symbol == "<<":
        return Signed(shift(pattern, distance))
    return Signed(
        expr.bit_xor(shift(expr.bit_xor(pattern, _sign_mask(pattern)), distance), _sign_mask(pattern))
    )


def narrowed(value: Value) -> Value:
    """Without casts that only widen, so that `int(c) == 1` is a plain test of a register."""
    while isinstance(value, expr.Cast) and _kind(value.operand) is _kind(value) is types.Uint:
        if _width(value.operand) > _width(value):
            break
        value = value.operand
    return value


def _compared(symbol: str, left: Value, right: Value) -> Value:
    if symbol in _EQUALITIES and (isinstance(left, int) or isinstance(right, int)):
        # By pattern, because the specification's own examples test `int[2](c) == 3`.
        node, number = (right, left) if isinstance(left, int) else (left, right)
        width = _width(node)
        if number >> width not in (0, -1):
            return symbol == "!="
        return _BUILDERS[symbol](resized(node, width), resized(number, width))
    if not (_is_signed(left) or _is_signed(right)):
        width = max(_width(left), _width(right))
        return _BUILDERS[symbol](resized(left, width), resized(right, width))
    width = max(_width(value) + (not isinstance(value, Signed)) for value in (left, right))
    sign = resized(1 << (width - 1), width)  # flipping it turns signed order into unsigned order
    return _BUILDERS[symbol](*(expr.bit_xor(resized(value, width), sign) for value in (left, right)))


def _calculated(symbol: str, left: Value, right: Value, promotes: bool) -> Value:
    width = max(_width(left), _width(right))
    promoted = symbol not in _BITWISE and (promotes or types.Bool in (_kind(left), _kind(right)))
    signed = isinstance(left, Signed) or isinstance(right, Signed)
    if promoted and width < PLAIN_WIDTH:
        width, signed = PLAIN_WIDTH, symbol == "-" or _is_signed(left) or _is_signed(right)
    first, second = resized(left, width), resized(right, width)
    if symbol == "%" and isinstance(right, int) and right > 0 and right.bit_count() == 1 and not signed:
        return expr.bit_and(first, resized(right - 1, width))
    if symbol not in ("/", "%"):
        result = _BUILDERS[symbol](first, second)
    else:
        signed = _is_signed(left) or _is_signed(right)
        result = _signed_quotient(first, second) if signed else expr.div(first, second)
        if symbol == "%":
            result = expr.sub(first, expr.mul(result, second))
    return Signed(result) if signed else result


def _sign_mask(node: expr.Expr) -> expr.Expr:
    """All ones if the pattern is negative, and otherwise zero."""
    width = _width(node)
    return expr.sub(resized(0, width), expr.shift_right(node, width - 1))


def _signed_quotient(first: expr.Expr, second: expr.Expr) -> expr.Expr:
    def negated_if(mask: expr.Expr, node: expr.Expr) -> expr.Expr:
        return expr.sub(expr.bit_xor(node, mask), mask)

    masks = _sign_mask(first), _sign_mask(second)
    return negated_if(
        expr.bit_xor(*masks), expr.div(negated_if(masks[0], first), negated_if(masks[1], second))
    )


def resized(value: Value, width: int) -> expr.Expr:
    """The value's pattern in so many bits."""
    if isinstance(value, int):
        return expr.lift(value % (1 << width), types.Uint(width))
    node = lift(value)
    if node.type == types.Uint(width):
        return node
    result = expr.cast(node, types.Uint(width))
    if isinstance(value, Signed) and _width(value) < width:
        sign = resized(1 << (_width(value) - 1), width)
        return expr.sub(expr.bit_xor(result, sign), sign)
    return result


def count_ones(value: Value) -> expr.Expr:
    width = len(value.bits) if isinstance(value, Bits) else _width(value)
    bits = value.bits if isinstance(value, Bits) else [expr.index(lift(value), k) for k in range(width)]
    return _balanced(expr.add, [resized(bit, width.bit_length()) for bit in bits])


def convert(value: Value, target: Type) -> Value:
    kind, width = target.kind, target.width
    if kind == "bool" or (kind, width) == ("bit", None):
        return value if isinstance(value, Clbit) else truth(value)
    if kind in ("bit", "uint") and isinstance(value, Bits) and len(value.bits) == width:
        return value
    if kind in ("bit", "uint", "int"):
        width = width or max(PLAIN_WIDTH, _width(value))
        signed = kind == "int" and (isinstance(value, Signed) or _width(value) >= width)
        return Signed(resized(value, width)) if signed else resized(value, width)
    if kind == "float":
        return _as_float(value)
    if kind in ("duration", "stretch") and _kind(value) is types.Duration:
        return value
    raise NotKnown(f"Qiskit has no run-time value of type {kind}; keep the outcomes in bits and branch")


def is_fixed(value: Value) -> bool:
    """Whether nothing that runs later can change the value."""
    return not isinstance(value, RUN_TIME) or (isinstance(value, expr.Expr) and value.const)
