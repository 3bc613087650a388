"""What goes wrong while a program is read."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit.circuit import Parameter


class Fault(Exception):
    """The program cannot be read. Without a line of its own, it is that of the current statement."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class NotKnown(Fault):
    """A value is needed while reading. Whoever made one of `parameters` may try again without it."""

    def __init__(self, cause: str, parameters: Iterable[Parameter] = ()) -> None:
        super().__init__(cause)
        self.parameters = frozenset(parameters)
