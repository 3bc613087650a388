"""Reading OpenQASM 3."""

from __future__ import annotations

import contextlib
import io
import operator
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError
from openqasm3.visitor import QASMVisitor
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit_qasm3_import import ConversionError
from qiskit_qasm3_import.converter import ConvertVisitor

from ..errors import DistributionError
from ..support.limits import check_bits, check_nesting, check_operations
from .source import Source

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.floordiv}


def read_qasm3(source: Source) -> QuantumCircuit:
    program = _parse(source)
    sizer, converter = _Sizer(), _Converter()
    try:
        sizer.check(program.statements)
        return converter.convert(program).circuit
    except DistributionError as error:
        raise source.error(sizer.line, error) from None
    except (ConversionError, QiskitError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise source.error(
            converter.line, re.sub(r"^\d+,\d+: ", "", getattr(error, "message", str(error)))
        ) from None


def _parse(source: Source) -> ast.Program:
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints what it then raises
            return openqasm3.parse(source.text)
    except QASM3ParsingError as error:
        fault = getattr(error.__cause__, "args", None) or [None]
        token = getattr(fault[0], "offendingToken", None)
        if token is not None:
            raise source.error(token.line, f"syntax error at {token.text!r}") from None
        located = re.match(r"L(\d+):C\d+: (.*)", str(error))
        line = int(located[1]) if located else getattr(error, "line", None) or 1
        raise source.error(line, located[2] if located else error) from None


class _Converter(ConvertVisitor):
    """Remembers its line, and binds a gate's arguments in their declared order."""

    line = 1

    def visit(self, node: Any, context: Any = None) -> Any:
        self.line = node.span.start_line if node.span else self.line
        return super().visit(node, context)

    def visit_QuantumGateDefinition(self, node: Any, context: Any) -> Any:
        # The importer binds those that the body uses, sorted by name: so sort them, and use them all.
        _Renamer({item.name: f"p{place:06d}_{item.name}" for place, item in enumerate(node.arguments)}).visit(
            node
        )
        for item in node.arguments:
            node.body.append(
                ast.QuantumPhase([], ast.BinaryExpression(ast.BinaryOperator["-"], item, item), [])
            )
        return super().visit_QuantumGateDefinition(node, context)


class _Renamer(QASMVisitor[None]):
    def __init__(self, names: dict[str, str]) -> None:
        self._names = names

    def visit_Identifier(self, node: ast.Identifier) -> None:
        node.name = self._names.get(node.name, node.name)


class _Sizer:
    """Applies the limits to the syntax tree, because the importer builds all it is told to."""

    def __init__(self) -> None:
        self.line = 1
        self._bits: Counter[str] = Counter()
        self._widths: dict[str, int] = {}
        self._gates: dict[str, tuple[int, int]] = {}  # size and depth

    def check(self, statements: Iterable[Any], depth: int = 0) -> tuple[int, int]:
        """The statements' size after unrolling, and their depth."""
        check_nesting(depth)
        total = deepest = 0
        for node in statements:
            self.line = node.span.start_line if node.span else self.line
            size, below = self._measure(node, depth)
            total, deepest = total + size, max(deepest, below)
            check_operations(total)
            check_nesting(deepest)
        return total, deepest

    def _measure(self, node: Any, depth: int) -> tuple[int, int]:
        if isinstance(node, ast.QuantumGateDefinition):
            size, below = self.check(node.body)
            self._gates[node.name.name] = max(size, 1), below + 1
            return 0, 0
        self._declare(node)
        if isinstance(node, ast.QuantumGate):
            size, below = self._gates.get(node.name.name, (1, 0))
            return size * max(
                (self._widths.get(str(qubit.name), 1) for qubit in node.qubits), default=1
            ), below
        blocks = (getattr(node, name, None) for name in ("if_block", "else_block", "block", "body"))
        inner = [statement for block in blocks if isinstance(block, list) for statement in block]
        return self.check(inner, depth + 1) if inner else (1, 0)

    def _declare(self, node: Any) -> None:
        if isinstance(node, ast.QubitDeclaration):
            self._widths[node.qubit.name] = _constant(node.size)
            self._bits["qubits"] += _constant(node.size)
        elif isinstance(node, ast.ClassicalDeclaration) and isinstance(node.type, ast.BitType):
            self._bits["clbits"] += _constant(node.type.size)
        operands = getattr(node, "qubits", [])
        qubit = getattr(getattr(node, "measure", node), "qubit", None)
        for operand in [*(operands if isinstance(operands, list) else [operands]), qubit]:
            if re.fullmatch(r"\$\d+", name := str(getattr(operand, "name", ""))):
                self._bits["qubits"] = max(self._bits["qubits"], int(name[1:]) + 1)
        check_bits(self._bits["qubits"], self._bits["clbits"])


def _constant(node: Any) -> int:
    """The value of a size, as far as the importer can work it out."""
    if isinstance(node, ast.IntegerLiteral):
        return node.value
    if isinstance(node, ast.UnaryExpression):
        return -_constant(node.expression)
    if isinstance(node, ast.BinaryExpression) and node.op.name in _ARITHMETIC:
        return _ARITHMETIC[node.op.name](_constant(node.lhs), _constant(node.rhs))
    return 1
