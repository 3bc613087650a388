"""The syntax tree. Every statement starts with its line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

Node: TypeAlias = Any
Nodes: TypeAlias = tuple[Any, ...]


class Literal(NamedTuple):
    value: Any


class Name(NamedTuple):
    name: str


class Unary(NamedTuple):
    operator: str
    operand: Node


class Binary(NamedTuple):
    operator: str
    left: Node
    right: Node


class Index(NamedTuple):
    target: Node
    indices: Nodes


class Span(NamedTuple):
    """`start:step:end`, which includes its end."""

    start: Node
    step: Node
    end: Node


class Listing(NamedTuple):
    items: Nodes


class Call(NamedTuple):
    name: str
    arguments: Nodes


class TypeName(NamedTuple):
    kind: str
    size: Node = None
    shape: Nodes | None = None  # of an array; empty if only its rank is given


class Cast(NamedTuple):
    type: TypeName
    operand: Node


class Measurement(NamedTuple):
    operand: Node


class Modifier(NamedTuple):
    kind: str
    argument: Node


class GateCall(NamedTuple):
    """Also a call of a subroutine, which looks the same."""

    line: int
    name: str
    modifiers: tuple[Modifier, ...]
    arguments: Nodes
    operands: Nodes


class Assignment(NamedTuple):
    line: int
    target: Node  # None for a measurement that names no bit
    value: Node


class Declaration(NamedTuple):
    line: int
    qualifier: str  # "const", "input", "output" or nothing
    type: TypeName | None
    name: str
    value: Node


class Alias(NamedTuple):
    line: int
    name: str
    parts: Nodes


class Directive(NamedTuple):
    line: int
    kind: str  # "reset", "barrier", "delay" or "nop"
    duration: Node
    operands: Nodes


class GateDefinition(NamedTuple):
    line: int
    name: str
    parameters: tuple[str, ...]
    qubits: tuple[str, ...]
    body: Nodes | None  # None if opaque


class Subroutine(NamedTuple):
    line: int
    name: str
    parameters: tuple[tuple[TypeName, str], ...]
    result: TypeName | None
    body: Nodes
    returned: Nodes  # the values of its `return` statements


class Branch(NamedTuple):
    line: int
    condition: Node
    body: Nodes
    otherwise: Nodes


class For(NamedTuple):
    line: int
    type: TypeName
    name: str
    values: Node
    body: Nodes
    reads_counter: bool


class While(NamedTuple):
    line: int
    condition: Node
    body: Nodes


class Switch(NamedTuple):
    line: int
    target: Node
    cases: tuple[tuple[Nodes | None, Nodes], ...]  # the default has no labels


class Box(NamedTuple):
    line: int
    duration: Node
    body: Nodes


class Group(NamedTuple):
    line: int
    body: Nodes


class Jump(NamedTuple):
    line: int
    kind: str  # "break", "continue", "return" or "end"
    value: Node


class Include(NamedTuple):
    line: int
    name: str


class Pragma(NamedTuple):
    line: int
    words: tuple[str, ...]


class MatrixGate(NamedTuple):
    """Braket's `unitary` pragma."""

    line: int
    rows: tuple[Nodes, ...]
    operands: Nodes


class Extern(NamedTuple):
    line: int
    name: str


class Program(NamedTuple):
    statements: Nodes
    words: frozenset[str]  # every token, so that new names can avoid them


def walk(node: Node) -> Iterator[Node]:
    """The node or sequence of nodes, and all that it holds."""
    pending = [node]
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            yield item
            pending += item


def names_in(node: Node) -> set[str]:
    return {item.name for item in walk(node) if isinstance(item, Name)}
