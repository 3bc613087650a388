"""Parsing expressions, operands and types."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from . import syntax
from .faults import Fault
from .syntax import Node, Nodes
from .tokens import Tokens, is_name
from .values import SECONDS, Sized, Time

T = TypeVar("T")

SCALAR_TYPES = frozenset(("bit", "bool", "int", "uint", "float", "angle", "complex", "duration", "stretch"))
_LOOSEST_FIRST = ("++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_BINDING = {operator: level for level, group in enumerate(_LOOSEST_FIRST, 1) for operator in group.split()}
_ASSOCIATIVE = frozenset(("||", "&&", "|", "^", "&"))
_UNITS = {"dt": "dt", "\u00b5s": "us", "\u03bcs": "us", **{unit: unit for unit in SECONDS}}
_LONGEST_CHAIN = 8
_MOST_DIGITS = 4000  # Python converts no more


class ExpressionParser:
    def __init__(self, tokens: Tokens, version: int) -> None:
        self._tokens, self._version = tokens, version
        self._powers: tuple[str, ...] = ("**",)

    def expression(self, loosest: int = 1) -> Node:
        tokens = self._tokens
        left = self._unary()
        while (level := _BINDING.get(tokens.next, 0)) >= loosest:
            operator = tokens.take()
            operands = [left, self.expression(level + 1)]
            while operator in _ASSOCIATIVE and tokens.accept(operator):
                operands.append(self.expression(level + 1))
            left = _joined(operator, operands)
        return left

    def joined(self) -> Nodes:
        """The parts between the `++` of an alias."""
        parts = [self.expression(_BINDING["++"] + 1)]
        while self._tokens.accept("++"):
            parts.append(self.expression(_BINDING["++"] + 1))
        return tuple(parts)

    def angles(self) -> Nodes:
        """A gate's arguments, after the bracket. Here `^` is a power in OpenQASM 2."""
        self._powers = ("**", "^") if self._version == 2 else ("**",)
        angles = self.listed(self.expression, ")")
        self._powers = ("**",)
        return angles

    def listed(self, item: Callable[[], T], closing: str) -> tuple[T, ...]:
        """Items between commas, up to and including `closing`."""
        tokens, items = self._tokens, []
        while tokens.next != closing:
            items.append(item())
            if not tokens.accept(","):
                break
        tokens.expect(closing)
        return tuple(items)

    def operand(self) -> Node:
        tokens = self._tokens
        physical = tokens.next[:1] == "$"
        return self.indexed(syntax.Name(tokens.take() if physical else tokens.name()))

    def indexed(self, node: Node) -> Node:
        while self._tokens.accept("["):
            node = syntax.Index(node, self.listed(self.span, "]"))
        return node

    def span(self) -> Node:
        """An expression, or a range of two or three that may be left out."""
        tokens = self._tokens
        first = None if tokens.next == ":" else self.expression()
        if tokens.next != ":":
            return first
        parts = [first]
        while len(parts) < 3 and tokens.accept(":"):
            parts.append(None if tokens.next in (":", "]", ",") else self.expression())
        return syntax.Span(first, parts[1] if len(parts) == 3 else None, parts[-1])

    def designator(self) -> Node:
        if not self._tokens.accept("["):
            return None
        size = self.expression()
        self._tokens.expect("]")
        return size

    def bracketed(self) -> Node:
        self._tokens.expect("(")
        inner = self.expression()
        self._tokens.expect(")")
        return inner

    def type(self) -> syntax.TypeName:
        tokens = self._tokens
        if tokens.accept("array"):
            return self._array_type()
        if tokens.next not in SCALAR_TYPES and tokens.next != "qubit":
            raise tokens.unexpected("a type")
        return self._sized_type(tokens.take())

    def _sized_type(self, kind: str) -> syntax.TypeName:
        if kind == "complex" and self._tokens.accept("["):
            self.type()
            self._tokens.expect("]")
        return syntax.TypeName(kind, self.designator())

    def _array_type(self) -> syntax.TypeName:
        tokens = self._tokens
        tokens.expect("[")
        element = self.type()
        tokens.expect(",")
        rank_only = tokens.accept("#")
        if rank_only:
            tokens.expect("dim")
            tokens.expect("=")
        shape = self.listed(self.expression, "]")
        return element._replace(shape=() if rank_only else shape)

    def _unary(self) -> Node:
        tokens = self._tokens
        if tokens.next in ("-", "!", "~", "+"):
            operator, operand = tokens.take(), self._unary()
            return operand if operator == "+" else syntax.Unary(operator, operand)
        base = self._atom()
        if tokens.next == "[":
            base = self.indexed(base)
        if tokens.next in self._powers:
            tokens.take()
            return syntax.Binary("**", base, self._unary())
        return base

    def _atom(self) -> Node:
        tokens = self._tokens
        first = tokens.next[:1]
        if "0" <= first <= "9" or (first == "." and tokens.next != "."):
            return syntax.Literal(self._number())
        if is_name(first) or first == "$":
            return self._named(tokens.take())
        if first == "(":
            return self.bracketed()
        if tokens.accept("{"):
            return syntax.Listing(self.listed(self.expression, "}"))
        digits = tokens.next[1:-1].replace("_", "")
        if first in ('"', "'") and digits and not digits.strip("01"):
            tokens.take()
            return syntax.Literal(Sized(int(digits, 2), len(digits)))
        raise tokens.unexpected("a value")

    def _named(self, word: str) -> Node:
        tokens = self._tokens
        if word == "measure":
            return syntax.Measurement(self.operand())
        if self._version == 3:
            if word in ("true", "false"):
                return syntax.Literal(word == "true")
            if word in SCALAR_TYPES:
                return syntax.Cast(self._sized_type(word), self.bracketed())
            if word == "durationof":
                raise Fault("'durationof' needs a device's calibrations; write the duration", tokens.line)
        if tokens.accept("("):
            return syntax.Call(word, self.listed(self.expression, ")"))
        return syntax.Name(word)

    def _number(self) -> int | float | complex | Time:
        tokens = self._tokens
        text = tokens.next.replace("_", "")
        if len(text) > _MOST_DIGITS:
            raise Fault("this number is too large", tokens.line)
        try:
            number = int(text) if text.isdigit() else int(text, 0) if text[1] in "xXbBoO" else float(text)
        except ValueError:
            raise tokens.unexpected("a number") from None
        tokens.take()
        if tokens.next in _UNITS:
            return Time(number, _UNITS[tokens.take()])
        return complex(0, float(text)) if tokens.accept("im") else number


def _joined(operator: str, operands: list[Node]) -> Node:
    """A long chain, such as a parity of many bits, is balanced so that no reader of it recurses deeply."""
    if len(operands) == 1:
        return operands[0]
    cut = len(operands) // 2 if len(operands) > _LONGEST_CHAIN else -1
    return syntax.Binary(operator, _joined(operator, operands[:cut]), _joined(operator, operands[cut:]))
