"""Running statements in order, and leaving them early.

Qiskit's `break_loop` serves the loops that stay loops. A jump out of an unrolled loop or an inlined
subroutine is simply taken if it is certain. If it depends on an outcome it sets a flag, and what it
would skip runs only while that flag is clear.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

from qiskit.circuit.classical import expr

from .faults import Fault
from .memory import Memory
from .state import Block, ControlFlow, State, Variable
from .syntax import Node, Nodes
from .values import Type


@dataclass(eq=False)
class Exit:
    """Where a jump of some kind leads."""

    kind: str
    flag: Variable | None  # None if Qiskit can make the jump itself
    result: Variable | None = None  # of a subroutine


class _Leave(Exception):
    """Without a destination, the rest of the innermost run-time body is skipped."""

    def __init__(self, destination: Exit | None) -> None:
        self.destination = destination


class Jumps:
    def __init__(self, state: State, memory: Memory, execute: Callable[[Node], None]) -> None:
        self._state, self._memory, self._execute = state, memory, execute
        self._exits: list[Exit] = []
        self.flagged: list[Exit] = []  # those that may have been taken

    def run(self, statements: Nodes) -> None:
        flagged, earlier = self.flagged, len(self.flagged)
        for place, statement in enumerate(statements):
            if len(flagged) > earlier:
                return self.unless_left(earlier, partial(self.run, statements[place:]))
            self._execute(statement)
        return None

    def scoped(self, statements: Nodes) -> None:
        with self._memory.frame():
            self.run(statements)

    def body(self, kind: str, fill: Callable[[], None]) -> Block:
        """A body of run-time control flow."""
        with self._state.filling(kind) as block:
            self.until_left(fill)
        return block

    def until_left(self, fill: Callable[[], None]) -> None:
        try:
            fill()
        except _Leave as leave:
            if leave.destination is not None:
                raise

    def unless_left(self, earlier: int, fill: Callable[[], Any]) -> None:
        """Do something only if no flagged jump was taken, apart from the `earlier` first ones."""
        if len(self.flagged) == earlier:
            return fill()
        line, condition = self._state.line, expr.logic_not(self._any(self.flagged[earlier:]))
        self._state.add(line, "if_test", (condition,), self.body("branch", fill))
        return None

    def break_if_left(self, earlier: int) -> None:
        """End the loop whose body is being filled, if a jump past it was taken."""
        if len(self.flagged) > earlier:
            line = self._state.line
            body = Block("branch", [ControlFlow(line, "break_loop", (), ())])
            self._state.add(line, "if_test", (self._any(self.flagged[earlier:]),), body)

    @staticmethod
    def _any(exits: Sequence[Exit]) -> expr.Expr:
        return reduce(expr.logic_or, [item.flag.value for item in dict.fromkeys(exits) if item.flag])

    @contextmanager
    def exit(self, kind: str, native: bool = False, result: Variable | None = None) -> Iterator[None]:
        flag = None if native else Variable(f"did_{kind}", Type("bool"), False, self._state.block)
        self._exits.append(own := Exit(kind, flag, result))
        try:
            yield
        except _Leave as leave:
            if leave.destination is not own:
                raise
        finally:
            self._exits.pop()
            if flag is not None and flag.stored:
                self.flagged[:] = [item for item in self.flagged if item is not own]

    def destination(self, kind: str) -> Exit:
        if not self._state.in_gate or kind in ("break", "continue"):
            for item in reversed(self._exits):
                if item.kind == kind and (not self._state.in_gate or self._is_in_the_gate(item)):
                    return item
                if item.kind == "return" and kind != "end":
                    break
        raise Fault(f"'{kind}' has no place here")

    def _is_in_the_gate(self, item: Exit) -> bool:
        return item.flag is not None and item.flag.block is self._state.block

    def is_certain(self, destination: Exit) -> bool:
        return destination.flag is not None and not self._memory.bodies_around(destination.flag)

    def jump(self, destination: Exit) -> None:
        state, flag = self._state, destination.flag
        if flag is None:
            state.add(state.line, f"{destination.kind}_loop", ())
            return
        if self.is_certain(destination):
            raise _Leave(destination)
        if not flag.stored:
            self._memory.give_storage(flag)
        self._memory.store(flag.value, True)
        self.flagged.append(destination)
        raise _Leave(None)
