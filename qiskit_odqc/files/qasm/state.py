"""Where the interpreter is: its line, the names in scope, and the blocks that it is filling."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, Clbit, Parameter, Qubit

from ...support.limits import check_nesting, check_operations
from .budget import Budget
from .dialects import Ambiguity, Dialect
from .faults import Fault
from .values import Type, Value


@dataclass(eq=False)
class Block:
    """The instructions of the circuit, of a control-flow body or of a gate's definition."""

    kind: str  # "circuit", "branch", "loop", "box" or "gate"
    items: list[CircuitInstruction | ControlFlow] = field(default_factory=list)
    phase: Any = 0.0


class ControlFlow(NamedTuple):
    line: int
    kind: str  # the name of the method of QuantumCircuit that builds it
    arguments: tuple[Any, ...]
    bodies: tuple[Block, ...]
    labels: tuple[tuple[Any, ...], ...] = ()  # of a switch


@dataclass(eq=False)
class Variable:
    """Whatever has a name. It gets storage in the circuit only once its value cannot be known."""

    name: str
    type: Type
    value: Value
    block: Block
    constant: bool = False
    stored: bool = False  # then `value` is the storage
    offered: Value = None  # storage that belongs to another variable
    is_global: bool = False


@dataclass
class Frame:
    """The names of one pair of braces."""

    routine: str = ""  # "gate" or "subroutine" if this starts one, and so hides the names outside it
    variables: dict[str, Variable] = field(default_factory=dict)
    # The caller's bits that will receive a variable's value, and so can store it from the start.
    offers: dict[tuple[str, Type], Value] = field(default_factory=dict)


class State:
    def __init__(self, dialect: Dialect, budget: Budget) -> None:
        self.dialect, self.budget = dialect, budget
        self.line = 1
        self.blocks = [Block("circuit")]
        self.frames = [Frame()]
        self.operations = 0  # with gates unrolled
        self.ambiguities: list[Ambiguity] = []
        self.counters: dict[Parameter, Sequence[int]] = {}  # the values of each loop that stays a loop

    @property
    def block(self) -> Block:
        return self.blocks[-1]

    @property
    def is_global(self) -> bool:
        return len(self.frames) == 1

    @property
    def in_gate(self) -> bool:
        return len(self.blocks) > 1 and any(block.kind == "gate" for block in self.blocks)

    @contextmanager
    def filling(self, kind: str) -> Iterator[Block]:
        check_nesting(len(self.blocks))
        self.budget.spend(30)
        self.blocks.append(Block(kind))
        try:
            yield self.block
        finally:
            self.blocks.pop()

    def emit(
        self, operation: Any, qubits: tuple[Qubit, ...] = (), clbits: tuple[Clbit, ...] = (), size: int = 1
    ) -> None:
        self.operations += size
        check_operations(self.operations)
        self.budget.spend(2 + len(qubits) // 4)
        self.blocks[-1].items.append(CircuitInstruction(operation, qubits, clbits))

    def add(self, line: int, kind: str, arguments: tuple[Any, ...], *bodies: Block, labels: Any = ()) -> None:
        self.block.items.append(ControlFlow(line, kind, arguments, bodies, labels))

    def declare(self, name: str, declared: Type, value: Value, constant: bool = False) -> Variable:
        return self.name(Variable(name, declared, value, self.block, constant))

    def name(self, variable: Variable) -> Variable:
        if self.frames[-1].variables.setdefault(variable.name, variable) is not variable:
            raise Fault(f"'{variable.name}' is already declared; choose another name")
        return variable

    def find(self, name: str) -> Variable | None:
        for frame in reversed(self.frames):
            if name in frame.variables:
                return frame.variables[name]
            if frame.routine:
                return self._from_outside(name, frame.routine)
        return None

    def _from_outside(self, name: str, routine: str) -> Variable | None:
        variable = self.frames[0].variables.get(name)
        if variable and not (variable.constant and (routine != "gate" or variable.type.kind != "qubit")):
            raise Fault(f"a {routine} cannot see '{name}', which is no constant; pass it as an argument")
        return variable
