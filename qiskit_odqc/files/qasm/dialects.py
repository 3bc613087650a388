"""Whose conventions a program follows. Tools disagree on a few meanings, and no file says who wrote it."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple, TypeAlias

from . import syntax
from .libraries import BRAKET, QISKIT
from .syntax import Node, Nodes

DialectName: TypeAlias = Literal["qiskit", "specification", "braket"]

_QISKITS_QUBIT = re.compile(r"_gate_q_\d+")
_QISKITS_CX = (
    ("c", "t"),
    "U",
    (syntax.Modifier("ctrl", None),),
    (syntax.Name("pi"), syntax.Literal(0), syntax.Name("pi")),
)
_NEVER_FROM_QISKIT = (syntax.Subroutine, syntax.Extern, syntax.Pragma, syntax.MatrixGate, syntax.Group)


class Dialect(NamedTuple):
    version: int
    name: DialectName = "specification"

    @property
    def from_qiskit(self) -> bool:
        return self.name == "qiskit"

    @property
    def has_current_phases(self) -> bool:
        """Whether `U`, `u2` and `u3` have the phases of the current specification."""
        return self.version == 3 and self.name == "specification"


class Ambiguity(NamedTuple):
    """A place that means something else in another dialect."""

    line: int
    what: str
    node: Node = None
    width: int = 0  # of arithmetic, whose lowest so many bits are the same in all dialects


def detect(program: syntax.Program) -> DialectName:
    """Qiskit's dialect is taken for a program that holds only what its exporter writes."""
    if _is_brakets(program):
        return "braket"
    return "qiskit" if _could_be_qiskits(program.statements) else "specification"


def is_qiskits_definition(node: syntax.GateDefinition) -> bool:
    """Qiskit's exporter has its own names for a gate's qubits, and one definition with others."""
    if node.qubits and all(map(_QISKITS_QUBIT.fullmatch, node.qubits)):
        return True
    if not node.body or len(node.body) > 1 or not isinstance(call := node.body[0], syntax.GateCall):
        return False
    return node.name.startswith("cx") and (node.qubits, *call[1:4]) == _QISKITS_CX


def _is_brakets(program: syntax.Program) -> bool:
    """Braket includes and defines nothing, and ends with a pragma or with measurements into `b`."""
    if "include" in program.words:
        return False
    if {"pragma", "braket"} <= program.words:
        return True
    statements = program.statements
    defined = {
        node.name for node in statements if isinstance(node, syntax.GateDefinition | syntax.Subroutine)
    }
    declared = {
        (node.type or "?")[0] + " " + node.name for node in statements if type(node) is syntax.Declaration
    }
    if not defined and "bit b" in declared:
        return True
    names = (BRAKET.keys() - QISKIT.keys() - defined) & program.words
    return bool(names) and any(
        type(node) is syntax.GateCall and node.name in names for node in syntax.walk(statements)
    )


def _could_be_qiskits(statements: Nodes) -> bool:
    return all(map(_qiskit_writes, statements))


def _qiskit_writes(node: Node) -> bool:
    match node:
        case syntax.GateCall():
            return not node.modifiers and node.name != "gphase" and all(map(_is_one_bit, node.operands))
        case syntax.GateDefinition():
            return is_qiskits_definition(node) or _could_be_qiskits(node.body or ())
        case syntax.Declaration():
            if node.type is None or node.value is not None or node.qualifier == "output":
                return False
            return node.type.shape is None and (
                node.type.kind != "int" or node.name.startswith("switch_dummy")
            )
        case syntax.Branch():
            return _could_be_qiskits(node.body + node.otherwise)
        case syntax.For() | syntax.While() | syntax.Box():
            return _could_be_qiskits(node.body)
        case syntax.Switch():
            return all(_could_be_qiskits(body) for _, body in node.cases)
    return not isinstance(node, _NEVER_FROM_QISKIT)


def _is_one_bit(node: Node) -> bool:
    return type(node) is syntax.Name or all(type(index) is syntax.Literal for index in node.indices)
