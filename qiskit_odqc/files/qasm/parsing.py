"""Parsing statements."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from ...support.limits import MAX_NESTING
from . import syntax
from .expression_parsing import SCALAR_TYPES, ExpressionParser
from .faults import Fault
from .syntax import Node, Nodes
from .tokens import END, Tokens, is_name

_MODIFIERS = frozenset(("ctrl", "negctrl", "inv", "pow"))
_ASSIGNING = frozenset(f"{operator}=" for operator in ("", *"+-*/%&|^", "**", "<<", ">>"))
_IN_VERSION_2 = ("include", "qreg", "creg", "gate", "opaque", "measure", "reset", "barrier", "if", "#")
_NOT_RESERVED_BY_QISKIT = ("switch", "opaque", "nop", "pragma")  # so its gates and registers may be so named
_DEEPEST_CHAIN = 32
_SWITCH_HELPER = re.compile(r"switch_dummy(_\d+)?")


def parse(text: str, version: int) -> syntax.Program:
    tokens = Tokens(text)
    try:
        return syntax.Program(_Parser(tokens, version).program(), frozenset(tokens.all))
    except RecursionError:
        raise Fault("the program is nested too deeply; flatten it", tokens.line) from None


class _Parser:
    def __init__(self, tokens: Tokens, version: int) -> None:
        self._tokens, self._version, self._depth = tokens, version, 0
        self._gates: set[str] = set()
        self._subroutines = {name for word, name in pairwise(tokens.all) if word in ("def", "extern")}
        self._parts = ExpressionParser(tokens, version)
        rules: dict[str, Callable[[int], Node]] = {
            **dict.fromkeys((*SCALAR_TYPES, "qubit", "array", "const", "input", "output"), self._declaration),
            **dict.fromkeys(("qreg", "creg"), self._register),
            **dict.fromkeys(("gate", "opaque"), self._gate),
            **dict.fromkeys(("reset", "barrier", "delay", "nop"), self._directive),
            **dict.fromkeys(("break", "continue", "return", "end"), self._jump),
            **dict.fromkeys(("cal", "defcal", "defcalgrammar"), self._calibration),
            **dict.fromkeys(("#", "pragma"), self._pragma),
            "include": self._include,
            "let": self._alias,
            "def": self._subroutine,
            "extern": self._extern,
            "measure": self._measure,
            "if": self._branch,
            "for": self._for,
            "while": self._while,
            "switch": self._switch,
            "box": self._box,
            "{": lambda line: syntax.Group(line, self._body()),
            "@": self._annotated,
        }
        self._rules = rules if version == 3 else {word: rules[word] for word in _IN_VERSION_2}

    def program(self) -> Nodes:
        tokens = self._tokens
        if tokens.accept("OPENQASM"):
            if tokens.next.partition(".")[0] != str(self._version):
                raise tokens.unexpected("the version 2.0 or 3.0")
            tokens.take()
            tokens.expect(";")
        return self._statements(END)

    def _statements(self, closing: str) -> Nodes:
        tokens = self._tokens
        statements: list[Node] = []
        while tokens.next != closing:
            if not tokens.accept(";"):
                statement = self._statement()
                if type(statement) is syntax.Switch and statements and self._feeds(statements[-1], statement):
                    statement = statement._replace(target=statements.pop().value)
                statements.append(statement)
        return tuple(statements)

    def _feeds(self, before: Node, switch: syntax.Switch) -> bool:
        """Qiskit passes each switch's target through a variable that has no other use."""
        if not isinstance(switch.target, syntax.Name) or not _SWITCH_HELPER.fullmatch(switch.target.name):
            return False
        assigned = isinstance(before, syntax.Assignment) and before.target == switch.target
        return assigned and self._uses[switch.target.name] == 3

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self._tokens.all)

    def _statement(self) -> Node:
        tokens = self._tokens
        if (rule := self._rules.get(tokens.next)) and not self._is_a_name_here():
            return rule(tokens.line)
        if not is_name(tokens.next):
            raise tokens.unexpected("a statement")
        if tokens.after_next == "[" or tokens.after_next in _ASSIGNING:
            return self._assignment(tokens.line)
        return self._gate_call(tokens.line)

    def _is_a_name_here(self) -> bool:
        word, after = self._tokens.next, self._tokens.after_next
        return word in _NOT_RESERVED_BY_QISKIT and (word in self._gates or after in ("[", "="))

    def _body(self) -> Nodes:
        self._depth += 1
        if self._depth > MAX_NESTING:
            cause = f"{self._depth} levels of nesting is past the limit of {MAX_NESTING}; flatten the program"
            raise Fault(cause, self._tokens.line)
        if self._tokens.accept("{"):
            body = self._statements("}")
            self._tokens.take()
        else:
            body = (self._statement(),)
        self._depth -= 1
        return body

    def _gate_call(self, line: int) -> Node:
        tokens, parts = self._tokens, self._parts
        modifiers = []
        while tokens.next in _MODIFIERS and self._version == 3:
            kind = tokens.take()
            has_argument = kind == "pow" or (kind != "inv" and tokens.next == "(")
            modifiers.append(syntax.Modifier(kind, parts.bracketed() if has_argument else None))
            tokens.expect("@")
        name = tokens.name()
        arguments = parts.angles() if tokens.accept("(") else ()
        if tokens.next == "[":
            raise Fault(f"Qiskit cannot give '{name}' a duration; put it in a box of that duration", line)
        return syntax.GateCall(line, name, tuple(modifiers), arguments, parts.listed(parts.operand, ";"))

    def _assignment(self, line: int) -> Node:
        tokens = self._tokens
        target = self._parts.operand()
        if tokens.next not in _ASSIGNING:
            raise tokens.unexpected("'='")
        operator, value = tokens.take()[:-1], self._parts.expression()
        tokens.expect(";")
        return syntax.Assignment(line, target, syntax.Binary(operator, target, value) if operator else value)

    def _measure(self, line: int) -> Node:
        tokens = self._tokens
        tokens.take()
        measurement = syntax.Measurement(self._parts.operand())
        target = self._parts.operand() if tokens.accept("->") else None
        tokens.expect(";")
        return syntax.Assignment(line, target, measurement)

    def _directive(self, line: int) -> Node:
        kind, parts = self._tokens.take(), self._parts
        if kind == "delay" and self._tokens.next != "[":
            raise self._tokens.unexpected("'['")
        duration = parts.designator() if kind == "delay" else None
        return syntax.Directive(line, kind, duration, parts.listed(parts.operand, ";"))

    def _declaration(self, line: int) -> Node:
        tokens, parts = self._tokens, self._parts
        qualifier = tokens.take() if tokens.next in ("const", "input", "output") else ""
        # Drafts of the language had constants without a type, and sizes after the name.
        declared = None if qualifier == "const" and tokens.after_next == "=" else parts.type()
        name = tokens.name()
        if declared and declared.kind in ("qubit", "bit") and declared.size is None:
            declared = declared._replace(size=parts.designator())
        value = parts.expression() if tokens.accept("=") else None
        tokens.expect(";")
        return syntax.Declaration(line, qualifier, declared, name, value)

    def _register(self, line: int) -> Node:
        declared, name = self._old_style()
        self._tokens.expect(";")
        return syntax.Declaration(line, "", declared, name, None)

    def _old_style(self) -> tuple[syntax.TypeName, str]:
        kind, name = "qubit" if self._tokens.take() == "qreg" else "bit", self._tokens.name()
        return syntax.TypeName(kind, self._parts.designator()), name

    def _alias(self, line: int) -> Node:
        tokens = self._tokens
        tokens.take()
        name = tokens.name()
        tokens.expect("=")
        parts = self._parts.joined()
        tokens.expect(";")
        return syntax.Alias(line, name, parts)

    def _gate(self, line: int) -> Node:
        tokens, parts = self._tokens, self._parts
        opaque, name = tokens.take() == "opaque", tokens.name()
        self._gates.add(name)
        parameters = parts.listed(tokens.name, ")") if tokens.accept("(") else ()
        qubits = parts.listed(tokens.name, ";" if opaque else "{")
        if opaque:
            return syntax.GateDefinition(line, name, parameters, qubits, None)
        body = self._statements("}")
        tokens.take()
        return syntax.GateDefinition(line, name, parameters, qubits, body)

    def _subroutine(self, line: int) -> Node:
        tokens = self._tokens
        tokens.take()
        name = tokens.name()
        tokens.expect("(")
        parameters = self._parts.listed(self._parameter, ")")
        result = self._parts.type() if tokens.accept("->") else None
        body = self._body()
        returned = tuple(node.value for node in syntax.walk(body) if type(node) is syntax.Jump and node.value)
        return syntax.Subroutine(line, name, parameters, result, body, returned)

    def _parameter(self) -> tuple[syntax.TypeName, str]:
        tokens = self._tokens
        if tokens.next in ("qreg", "creg"):
            return self._old_style()
        if tokens.next in ("readonly", "mutable", "const"):
            tokens.take()
        return self._parts.type(), tokens.name()

    def _extern(self, line: int) -> Node:
        tokens = self._tokens
        tokens.take()
        name = tokens.name()
        while not tokens.accept(";"):
            tokens.take()
        return syntax.Extern(line, name)

    def _calibration(self, line: int) -> Node:
        raise Fault(f"Qiskit cannot hold a calibration ('{self._tokens.next}'); remove it", line)

    def _branch(self, line: int) -> Node:
        tokens, cases = self._tokens, []
        while True:
            tokens.take()
            cases.append(syntax.Branch(line, self._parts.bracketed(), self._body(), ()))
            if not tokens.accept("else"):
                return _chain(cases, ())
            if tokens.next != "if":
                return _chain(cases, self._body())
            line = tokens.line

    def _for(self, line: int) -> Node:
        tokens, parts = self._tokens, self._parts
        tokens.take()
        declared = syntax.TypeName("int") if tokens.after_next == "in" else parts.type()
        name = tokens.name()
        tokens.expect("in")
        if tokens.accept("["):
            values = parts.span()
            if not isinstance(values, syntax.Span):
                raise tokens.unexpected("':'")
            tokens.expect("]")
        else:
            values = parts.expression()
        body = self._body()
        return syntax.For(line, declared, name, values, body, name in syntax.names_in(body))

    def _while(self, line: int) -> Node:
        """A condition that measures or calls a subroutine must run in every round, so it moves inside."""
        self._tokens.take()
        condition, body = self._parts.bracketed(), self._body()
        for node in syntax.walk(condition):
            if type(node) is syntax.Measurement or (
                type(node) is syntax.Call and node.name in self._subroutines
            ):
                test = syntax.Branch(
                    line, syntax.Unary("!", condition), (syntax.Jump(line, "break", None),), ()
                )
                return syntax.While(line, syntax.Literal(True), (test, *body))
        return syntax.While(line, condition, body)

    def _switch(self, line: int) -> Node:
        tokens = self._tokens
        tokens.take()
        target, cases = self._parts.bracketed(), []
        tokens.expect("{")
        while not tokens.accept("}"):
            labels = [self._label()]
            # Qiskit can still write a draft's form: `case 0: case 1: { ... } break;`.
            while (drafted := tokens.accept(":")) and tokens.next in ("case", "default"):
                labels.append(self._label())
            body = self._body()
            if drafted:
                tokens.expect("break")
                tokens.expect(";")
            cases.append((sum(labels, ()) if all(labels) else None, body))
        return syntax.Switch(line, target, tuple(cases))

    def _label(self) -> Nodes:
        tokens = self._tokens
        if tokens.accept("default"):
            return ()
        tokens.expect("case")
        labels = [self._parts.expression()]
        while tokens.accept(",") and tokens.next != "{":
            labels.append(self._parts.expression())
        return tuple(labels)

    def _box(self, line: int) -> Node:
        self._tokens.take()
        return syntax.Box(line, self._parts.designator(), self._body())

    def _jump(self, line: int) -> Node:
        tokens = self._tokens
        kind = tokens.take()
        value = self._parts.expression() if kind == "return" and tokens.next != ";" else None
        tokens.expect(";")
        return syntax.Jump(line, kind, value)

    def _include(self, line: int) -> Node:
        tokens = self._tokens
        tokens.take()
        if tokens.next[:1] not in ('"', "'"):
            raise tokens.unexpected("a file's name in quotes")
        name = tokens.take()[1:-1]
        tokens.expect(";")
        return syntax.Include(line, name)

    def _annotated(self, line: int) -> Node:
        """The language lets a reader pass over annotations that it does not know."""
        self._tokens.rest_of_line(line)
        return self._statement()

    def _pragma(self, line: int) -> Node:
        tokens, parts = self._tokens, self._parts
        tokens.accept("#")
        tokens.expect("pragma")
        if (tokens.next, tokens.after_next) != ("braket", "unitary"):
            return syntax.Pragma(line, tokens.rest_of_line(line))
        for word in ("braket", "unitary", "(", "["):
            tokens.expect(word)
        rows = parts.listed(self._row, "]")
        tokens.expect(")")
        operands = [parts.operand()]
        while tokens.accept(","):
            operands.append(parts.operand())
        return syntax.MatrixGate(line, rows, tuple(operands))

    def _row(self) -> Nodes:
        self._tokens.expect("[")
        return self._parts.listed(self._parts.expression, "]")


def _chain(cases: list[syntax.Branch], otherwise: Nodes) -> Node:
    """`if ... else if ...`. A long one would nest too deeply, so it is cut into parts behind a flag."""
    if len(cases) <= _DEEPEST_CHAIN:
        for case in reversed(cases):
            otherwise = (case._replace(otherwise=otherwise),)
        return otherwise[0]
    line, length = cases[0].line, _DEEPEST_CHAIN // 4
    flag = syntax.Name("no case yet")
    lowered, raised = (syntax.Assignment(line, flag, syntax.Literal(value)) for value in (False, True))
    parts: list[Node] = [syntax.Declaration(line, "", syntax.TypeName("bool"), flag.name, raised.value)]
    for start in range(0, len(cases), length):
        parts.append(
            syntax.Branch(line, flag, (lowered, _chain(cases[start : start + length], (raised,))), ())
        )
    return syntax.Group(line, (*parts, syntax.Branch(line, flag, otherwise, ())))
