"""Splitting text without comments into tokens, and stepping through them."""

from __future__ import annotations

import re

from .faults import Fault

_TOKEN = re.compile(
    r"""
    [^\W\d]\w* | [\[\](),;]
    | 0[xXbBoO][0-9a-fA-F_]+ | (?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][+-]?[0-9]+)?
    | \$[0-9]+ | "[^"]*" | '[^']*'
    | -> | \+\+ | && | \|\| | (?:\*\*|<<|>>|[-+*/%&|^~<>=!])=? | \S
    """,
    re.VERBOSE,
)
END = ""


class Tokens:
    """`next` is the token that has yet to be taken, or `END`."""

    def __init__(self, text: str) -> None:
        self.all: list[str] = []
        self._lines: list[int] = []
        for number, line in enumerate(text.split("\n"), 1):
            found = _TOKEN.findall(line)
            self.all += found
            self._lines += [number] * len(found)
        self.all += [END, END]
        self._lines += [self._lines[-1] if self._lines else 1] * 2
        self._place = 0
        self.next = self.all[0]

    @property
    def line(self) -> int:
        return self._lines[self._place]

    @property
    def after_next(self) -> str:
        return self.all[self._place + 1]

    def take(self) -> str:
        token = self.next
        if token == END:
            raise self.unexpected("more")
        self._place += 1
        self.next = self.all[self._place]
        return token

    def accept(self, token: str) -> bool:
        if self.next != token:
            return False
        self._place += 1
        self.next = self.all[self._place]
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            # A forgotten semicolon belongs to the line before the token that shows it.
            raise self.unexpected(f"'{token}'", self._lines[self._place - 1] if token == ";" else None)

    def name(self) -> str:
        if not is_name(self.next):
            raise self.unexpected("a name")
        return self.take()

    def rest_of_line(self, line: int) -> tuple[str, ...]:
        words = []
        while self.next != END and self.line == line:
            words.append(self.take())
        return tuple(words)

    def unexpected(self, expected: str, line: int | None = None) -> Fault:
        found = "the end-of-file" if self.next == END else repr(self.next[:40])
        return Fault(f"syntax error at {found}; expected {expected}", line or self.line)


def is_name(token: str) -> bool:
    return token[:1].isalpha() or token[:1] == "_"
