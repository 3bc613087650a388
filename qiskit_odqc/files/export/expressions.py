"""Angles and classical expressions as text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.classical import expr, types

from .names import Unwritable

_FUNCTIONS = {"acos": "arccos", "asin": "arcsin", "atan": "arctan", "conj": "", "conjugate": ""}
_WORD = re.compile(r"(?<![\w.])(?:[A-Za-z_]\w*|\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)")
_SYMBOLS = {
    "BIT_AND": "&",
    "BIT_OR": "|",
    "BIT_XOR": "^",
    "LOGIC_AND": "&&",
    "LOGIC_OR": "||",
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
    "SHIFT_LEFT": "<<",
    "SHIFT_RIGHT": ">>",
    "ADD": "+",
    "SUB": "-",
    "MUL": "*",
    "DIV": "/",
    "BIT_NOT": "~",
    "LOGIC_NOT": "!",
    "NEGATE": "-",
}


def real(value: Any) -> str:
    """With every digit, and with the point that OpenQASM 2 requires."""
    if not math.isfinite(value):
        raise Unwritable(f"it has the number {value}")
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


def angle(value: Any, names: Mapping[Parameter, str]) -> str:
    if not isinstance(value, ParameterExpression) or not value.parameters:
        try:
            return real(float(value))
        except (TypeError, ValueError):
            raise Unwritable(f"a gate has a {type(value).__name__} for an angle") from None
    if not value.parameters <= names.keys():
        raise Unwritable("it has unbound parameters")
    if isinstance(value, Parameter):
        return names[value]
    parameters = sorted(value.parameters, key=names.__getitem__)
    symbols = {parameter: Parameter(f"_{place}_") for place, parameter in enumerate(parameters)}
    words = {**_FUNCTIONS, **{symbol.name: names[parameter] for parameter, symbol in symbols.items()}}

    def spelled(match: re.Match[str]) -> str:
        if match[0] in words or match[0] in ("sin", "cos", "tan", "exp", "log", "sqrt", "pi"):
            return words.get(match[0], match[0])
        if match[0][0].isdigit():  # as a real, so that no quotient is one of integers
            return real(float(match[0]))
        raise Unwritable(f"an angle uses '{match[0]}'")

    return _WORD.sub(spelled, str(value.subs(symbols)))


def duration(amount: float, unit: str) -> str:
    if unit == "dt":
        return f"{int(amount)}dt"
    return f"{real(amount / 1000)}ns" if unit == "ps" else f"{real(amount)}{unit}"


def type_name(of: types.Type) -> str:
    if of.kind is types.Uint:
        return f"uint[{of.width}]"
    return {types.Bool: "bool", types.Float: "float[64]", types.Duration: "duration"}[of.kind]


def classical(node: expr.Expr, name: Callable[[Any], str]) -> str:
    """`name` spells a bit, register, variable or stretch."""

    def operand(inner: expr.Expr, needs_width: bool = False) -> str:
        text = classical(inner, name)
        if needs_width and isinstance(inner, expr.Value) and inner.type.kind is types.Uint:
            return f"{type_name(inner.type)}({text})"
        return f"({text})" if isinstance(inner, expr.Unary | expr.Binary) or text.startswith("-") else text

    if isinstance(node, expr.Var | expr.Stretch):
        return name(node if getattr(node, "standalone", True) else node.var)
    if isinstance(node, expr.Value):
        return _literal(node)
    if isinstance(node, expr.Cast):
        return f"{type_name(node.type)}({classical(node.operand, name)})"
    if isinstance(node, expr.Index):
        return f"{operand(node.target, True)}[{classical(node.index, name)}]"
    symbol = _SYMBOLS[node.op.name]
    if isinstance(node, expr.Unary):
        return f"{'!' if node.type.kind is types.Bool else symbol}{operand(node.operand, True)}"
    text = f"{operand(node.left, symbol in ('<<', '>>'))} {symbol} {operand(node.right)}"
    # The language widens narrow integers for arithmetic, where Qiskit lets them wrap.
    return f"{type_name(node.type)}({text})" if node.type.kind is types.Uint and symbol in "+-*" else text


def _literal(node: expr.Value) -> str:
    if node.type.kind is types.Duration:
        return duration(node.value.value(), node.value.unit())
    if node.type.kind is types.Bool:
        return "true" if node.value else "false"
    return real(node.value) if node.type.kind is types.Float else str(node.value)
