"""A lower bound on the steps that statements take, so that a hopeless program is refused at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from . import syntax
from .state import State
from .syntax import Node, Nodes


class Sizer:
    """`length` measures what a loop runs over. `unrolled` holds the ids of loops known not to stay loops."""

    def __init__(self, state: State, length: Callable[[Node], int], gates: Mapping[str, int]) -> None:
        self._state, self._length, self._gates = state, length, gates
        self.subroutines: dict[str, int] = {}
        self.unrolled: set[int] = set()
        self._jumping: dict[int, bool] = {}

    def least(self, statements: Nodes, hidden: frozenset[str]) -> int:
        """`hidden` are the names that mean something else in the statements than they do now."""
        total = 0
        for node in statements:
            total += self._least(node, hidden)
            if isinstance(node, syntax.Declaration | syntax.Alias):
                hidden |= {node.name}
            if self.may_jump(node):
                break
        return max(total, 1)

    def may_jump(self, node: Node) -> bool:
        if id(node) not in self._jumping:
            self._jumping[id(node)] = any(type(inner) is syntax.Jump for inner in syntax.walk(node))
        return self._jumping[id(node)]

    def _least(self, node: Node, hidden: frozenset[str]) -> int:
        match node:
            case syntax.GateCall():
                size = self.subroutines.get(node.name) or self._gates.get(node.name, 1)
                return size * (1 if node.name in self.subroutines else self._broadcast(node, hidden))
            case syntax.For():
                return self._rounds(node, hidden) * self.least(node.body, hidden | {node.name}) or 1
            case syntax.Branch():
                return min(self.least(node.body, hidden), self.least(node.otherwise, hidden))
            case syntax.Box() | syntax.Group():
                return self.least(node.body, hidden)
            case syntax.Assignment() | syntax.Declaration() | syntax.Jump():
                calls = (inner for inner in syntax.walk(node.value) if type(inner) is syntax.Call)
                return 1 + sum(self.subroutines.get(call.name, 0) for call in calls)
        return 1

    def _broadcast(self, node: syntax.GateCall, hidden: frozenset[str]) -> int:
        names = (item.name for item in node.operands if type(item) is syntax.Name and item.name not in hidden)
        values = (getattr(self._state.find(name), "value", None) for name in names)
        return max(
            (len(value) for value in values if type(value) is tuple and node.name != "gphase"), default=1
        )

    def _rounds(self, loop: syntax.For, hidden: frozenset[str]) -> int:
        for inner in syntax.walk(loop.values):
            if type(inner) is syntax.Call or (
                type(inner) is syntax.Name and not self._is_constant(inner, hidden)
            ):
                return 0
        stays = id(loop) not in self.unrolled and not _picks_qubits(loop.name, loop.body)
        return (
            min(self._length(loop.values), 1) if stays or self.may_jump(loop) else self._length(loop.values)
        )

    def _is_constant(self, node: syntax.Name, hidden: frozenset[str]) -> bool:
        variable = None if node.name in hidden else self._state.find(node.name)
        return variable is not None and variable.constant and isinstance(variable.value, int)


def _picks_qubits(counter: str, body: Nodes) -> bool:
    indices = (node.indices for node in syntax.walk(body) if type(node) is syntax.Index)
    return any(counter in syntax.names_in(group) for group in indices)
