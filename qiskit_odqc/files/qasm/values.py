"""The values and types of a program.

Beside those defined here, a value may be a Python number, a list (an array), a `ParameterExpression`,
a `Qubit`, a tuple of qubits, a `Clbit` or one of Qiskit's classical expressions.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qiskit.circuit import ClassicalRegister, Clbit, ParameterExpression, Qubit
from qiskit.circuit.classical import expr

from .faults import Fault, NotKnown

Value: TypeAlias = Any

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
PLAIN_WIDTH = 32  # of a run-time integer that is declared without one


class Type(NamedTuple):
    kind: str
    width: int | None = None
    shape: tuple[int, ...] | None = None  # of an array; empty if any will do

    @property
    def words(self) -> int:
        """The size of a value, in words of 64 bits."""
        return math.prod(self.shape or ()) * ((self.width or 0) // 65 + 1)


class Sized(int):
    """A known unsigned integer or string of bits, with the width that `~` and shifts keep."""

    width: int

    def __new__(cls, value: int, width: int) -> Sized:
        sized = super().__new__(cls, value % (1 << width))
        sized.width = width
        return sized


@dataclass(frozen=True)
class Time:
    amount: float
    unit: str


@dataclass(frozen=True)
class Bits:
    """Several classical bits, the lowest first, and the register that is exactly those."""

    bits: tuple[Clbit, ...]
    register: ClassicalRegister | None = None


@dataclass(frozen=True)
class Signed:
    """A run-time integer in two's complement, since Qiskit has only unsigned ones."""

    pattern: expr.Expr


RUN_TIME = (Clbit, Bits, Signed, expr.Expr)


def flattened(operands: Iterable[Qubit | tuple[Qubit, ...]]) -> list[Qubit]:
    return [qubit for item in operands for qubit in (item if isinstance(item, tuple) else (item,))]


def describe(value: Value) -> str:
    kinds = (
        (Qubit, "a qubit"),
        (tuple, "a register of qubits"),
        (Clbit, "a bit"),
        (Bits, "a register of bits"),
        (RUN_TIME, "a run-time value"),
        (ParameterExpression, "an unbound angle"),
        (Time, "a duration"),
        (list, "an array"),
        (type(None), "a call that returns nothing"),
    )
    return next((text for kind, text in kinds if isinstance(value, kind)), None) or f"{value!r:.40}"


def require_known(value: Value, what: str) -> Value:
    if isinstance(value, ParameterExpression):
        raise NotKnown(f"{what} depends on an input; Qiskit needs a number here", value.parameters)
    if isinstance(value, RUN_TIME):
        raise NotKnown(f"{what} is known only at run time; Qiskit needs a number here, so branch on it")
    return value


def as_integer(value: Value, what: str) -> int:
    if isinstance(value, int):
        return int(value)
    raise Fault(f"{what} must be an integer, not {describe(require_known(value, what))}")


def as_angle(value: Value) -> float | ParameterExpression:
    if isinstance(value, ParameterExpression):
        return value
    if isinstance(value, float | int) and math.isfinite(value):
        return float(value)
    raise Fault(f"an angle must be a finite real number, not {describe(require_known(value, 'an angle'))}")
