"""The one budget of the reader, which bounds its time and memory whatever a short file asks for."""

from __future__ import annotations

from qiskit.circuit import Clbit, ParameterExpression, Qubit
from qiskit.circuit.classical import expr

from .faults import Fault
from .values import Bits, Signed, Value

DEFAULT_STEPS = 4_000_000
_PLAIN = (float, Qubit, Clbit)
_GRANTED = 250  # for each statement of the file, which is more than a plain one takes


class Budget:
    """A step is about a microsecond of work, or a hundred bytes.

    A statement gives steps back the first time that it runs. So a file that spells its gates out may have
    any length, and what is bounded is the work of loops, calls and values that grow.
    """

    def __init__(self, steps: int) -> None:
        self.steps = self.left = steps
        self._seen: set[int] = set()

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OverBudget(self)

    def grant_for(self, statement: object) -> None:
        if id(statement) not in self._seen:
            self._seen.add(id(statement))
            self.left = min(self.left + _GRANTED, self.steps)


class OverBudget(Fault):
    def __init__(self, budget: Budget) -> None:
        super().__init__(
            f"expanding this is past the limit of {budget.steps:,} steps of work; "
            "make it smaller, or raise max_steps (--max-steps)"
        )


def weight(value: Value) -> int:
    """The steps that it takes to compute with a value, beyond those for a plain number."""
    if isinstance(value, int):
        words = value.bit_length() >> 6
        return words + words * words // 256  # division takes quadratic time
    if isinstance(value, _PLAIN):
        return 0
    if isinstance(value, ParameterExpression):
        return len(str(value)) // 2
    if isinstance(value, Bits):  # without a register, each bit becomes a part of an expression
        return len(value.bits) * 16 if value.register is None else len(value.bits) // 8
    if isinstance(value, Signed | expr.Expr):
        return len(repr(value)) // 6
    return len(value) // 8 if type(value) is tuple else 0
