"""Operators, functions and casts on known and symbolic values."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any

from qiskit.circuit import ParameterExpression

from ...support.limits import MAX_CLBITS
from .faults import Fault
from .values import SECONDS, Sized, Time, Type, Value, as_integer, describe, require_known

CONSTANTS = {
    **dict.fromkeys(("pi", "\u03c0"), math.pi),
    **dict.fromkeys(("tau", "\u03c4"), math.tau),
    **dict.fromkeys(("euler", "\u2107"), math.e),
}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": pow,
}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_NUMBER = (int, float, complex, ParameterExpression)
# Qiskit's names for functions, those of OpenQASM 2, and those of SymPy, which other exporters print.
_SYNONYMS = {
    "acos": "arccos",
    "asin": "arcsin",
    "atan": "arctan",
    "ln": "log",
    "conj": "conjugate",
    "Abs": "abs",
    "ceil": "ceiling",
}
_SYMBOLIC_FUNCTIONS = ("sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log", "abs", "sign")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "arcsin": math.asin,
    "arccos": math.acos,
    "arctan": math.atan,
    "exp": lambda x: cmath.exp(x) if isinstance(x, complex) else math.exp(x),
    "sqrt": lambda x: cmath.sqrt(x) if isinstance(x, complex) else math.sqrt(x),
    "log": math.log,
    "abs": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "conjugate": lambda x: x.conjugate(),
    "floor": math.floor,
    "ceiling": math.ceil,
    "real": lambda x: x.real,
    "imag": lambda x: x.imag,
    "popcount": lambda x: as_integer(x, "the argument of 'popcount'").bit_count(),
}
REAL_FUNCTIONS = {*_SYMBOLIC_FUNCTIONS, *_SYNONYMS, "sqrt"} - {"abs", "Abs", "sign", "ceil"}


def unary(symbol: str, value: Value) -> Value:
    if symbol == "-" and isinstance(value, Time):
        return Time(-value.amount, value.unit)
    if symbol == "-" and isinstance(value, _NUMBER):
        return -value
    require_known(value, f"the operand of '{symbol}'")
    if symbol == "!" or (symbol == "~" and isinstance(value, bool)):
        return not truth(value)
    if symbol == "~" and isinstance(value, int):
        return Sized(~value, value.width) if isinstance(value, Sized) else ~value
    raise Fault(f"'{symbol}' does not apply to {describe(value)}")


def truth(value: Value) -> bool:
    if not isinstance(require_known(value, "a condition"), int | float):
        raise Fault(f"a condition must be true or false, not {describe(value)}")
    return bool(value)


def binary(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, int) and isinstance(right, int):
        return _integers(symbol, left, right)
    if isinstance(left, Time) or isinstance(right, Time):
        return _times(symbol, left, right)
    if isinstance(left, _NUMBER) and isinstance(right, _NUMBER):
        if symbol in _ARITHMETIC:
            return _ARITHMETIC[symbol](_plain(left), _plain(right))
        require_known(left, f"an operand of '{symbol}'")
        require_known(right, f"an operand of '{symbol}'")
        if symbol in COMPARISONS:
            return COMPARISONS[symbol](left, right)
        if symbol == "%":
            return math.fmod(left.real, right.real)
    raise _mismatch(symbol, left, right)


def _plain(value: Value) -> Value:
    """Qiskit's symbols take integers of 64 bits at most."""
    return float(value) if isinstance(value, int) else value


def _mismatch(symbol: str, left: Value, right: Value) -> Fault:
    return Fault(f"'{symbol}' does not apply to {describe(left)} and {describe(right)}")


def _integers(symbol: str, left: int, right: int) -> Value:
    if symbol in COMPARISONS:
        return COMPARISONS[symbol](left, right)
    if symbol in _BITWISE:
        result = _BITWISE[symbol](left, right)
        widths = [value.width for value in (left, right) if isinstance(value, Sized)]
        if widths and result >= 0:
            return Sized(result, max(*widths, result.bit_length()))
        return bool(result) if bool in (type(left), type(right)) and result in (0, 1) else result
    if symbol in ("/", "%"):  # towards zero, as in C
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if symbol == "/" else left - quotient * right
    growth = {"*": right.bit_length(), "<<": right, "**": (abs(left).bit_length() - 1) * right}.get(symbol, 0)
    if left.bit_length() + growth > 2 * MAX_CLBITS:
        raise Fault("this number is too large")
    if symbol in ("<<", ">>"):
        result = left << right if symbol == "<<" else left >> right
        return Sized(result, left.width) if isinstance(left, Sized) else result
    return _ARITHMETIC[symbol](left, right)


def _times(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, Time) and isinstance(right, Time):
        other = right.amount if left.unit == right.unit else right.amount * _ratio(right.unit, left.unit)
        if symbol in ("+", "-"):
            return Time(_ARITHMETIC[symbol](left.amount, other), left.unit)
        if symbol == "/" or symbol in COMPARISONS:
            return {**_ARITHMETIC, **COMPARISONS}[symbol](left.amount, other)
    elif symbol == "*" or (symbol == "/" and isinstance(left, Time)):
        time, factor = (left, right) if isinstance(left, Time) else (right, left)
        if isinstance(require_known(factor, "a duration"), int | float):
            return Time(_ARITHMETIC[symbol](time.amount, factor), time.unit)
    raise _mismatch(symbol, left, right)


def _ratio(unit: str, other: str) -> float:
    return float(f"{SECONDS[unit] / SECONDS[other]:.0e}")  # a power of ten, without the quotient's rounding


def call(written: str, arguments: list[Value]) -> Value:
    """Apply a built-in function."""
    name = _SYNONYMS.get(written, written)
    if name in ("rotl", "rotr") and len(arguments) == 2:
        return _rotated(name, *arguments)
    if name == "sizeof" and len(arguments) in (1, 2):
        return _size(*arguments)
    if name not in _FUNCTIONS:
        raise Fault(f"there is no function or subroutine '{written}' with {len(arguments)} arguments")
    if len(arguments) != 1:
        raise Fault(f"'{written}' takes one argument, not {len(arguments)}")
    (value,) = arguments
    if isinstance(value, ParameterExpression) and name in (*_SYMBOLIC_FUNCTIONS, "conjugate", "sqrt"):
        return value**0.5 if name == "sqrt" else getattr(value, name)()
    try:
        return _FUNCTIONS[name](require_known(value, f"the argument of '{written}'"))
    except (ValueError, TypeError, AttributeError, OverflowError):
        raise Fault(f"'{written}' is not defined for {describe(value)}") from None


def _rotated(name: str, value: Value, distance: Value) -> Value:
    if not isinstance(require_known(value, f"the argument of '{name}'"), Sized):
        raise Fault(f"'{name}' needs bits or an unsigned integer with a width, not {describe(value)}")
    places = as_integer(distance, "the distance") * (1 if name == "rotl" else -1) % value.width
    return Sized(value << places | value >> (value.width - places), value.width)


def _size(array: Value, dimension: Value = 0) -> int:
    for _ in range(as_integer(dimension, "the dimension")):
        if not isinstance(array, list):
            break
        array = array[0]
    if not isinstance(array, list | tuple):
        raise Fault("'sizeof' needs an array that has this dimension")
    return len(array)


def convert(value: Value, target: Type) -> Value:
    """The value as a scalar of that type."""
    kind, width = target.kind, target.width
    if kind in ("float", "angle", "complex") and isinstance(value, ParameterExpression):
        return value
    require_known(value, f"a value of type {kind}")
    if kind in ("duration", "stretch"):
        if isinstance(value, Time):
            return value
    elif kind == "complex" and isinstance(value, int | float | complex):
        return complex(value)
    elif isinstance(value, int | float):
        if kind == "float":
            return float(value)
        if kind == "angle":
            return _angle(value, width)
        return bool(value) if kind == "bool" or (kind, width) == ("bit", None) else _whole(value, target)
    raise Fault(f"{describe(value)} cannot be turned into type {kind}")


def _angle(value: float, width: int | None) -> float:
    """An angle of n bits is a multiple of 2π/2^n. Bits that are cast to one give that multiple."""
    if width is None or width > 52:
        return value % math.tau
    steps = value if isinstance(value, Sized) and value.width == width else value / math.tau * 2**width
    return round(steps) % 2**width * math.tau / 2**width


def _whole(value: float, target: Type) -> int:
    if target.width is None:
        return int(value) % 2**64 if target.kind == "uint" else int(value)
    if target.kind == "bit" and int(value).bit_length() > target.width:
        raise Fault(f"{describe(value)} does not fit {target.width} bits")
    pattern = Sized(int(value), target.width)
    if target.kind == "int":
        return pattern - (pattern >> (target.width - 1) << target.width)
    return pattern
