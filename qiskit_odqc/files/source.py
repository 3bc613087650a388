"""OpenQASM text without its comments and with its includes in place, and where each line came from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..support.errors import DistributionError
from ..support.text import decode, read_bytes
from .qasm.budget import Budget, OverBudget

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*.*?\*/""", re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']\s*;""")
_BUILT_IN = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
_VERSION_LINE = re.compile(r"\A\s*OPENQASM\s+[\d.]+\s*;")
_STEPS_TO_OPEN = 1000


class Source(NamedTuple):
    text: str
    pieces: list[tuple[int, str, int]]  # from this line of the text on: that file from that line on

    def located(self, line: int, cause: object) -> str:
        start, name, first = max(
            (piece for piece in self.pieces if piece[0] <= max(line, 1)), key=lambda p: p[0]
        )
        return f"{name}:{first + max(line, 1) - start}: {' '.join(str(cause).split())}"

    def error(self, line: int, cause: object) -> DistributionError:
        return DistributionError(self.located(line, cause))


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def load_source(raw: bytes, name: str, folder: Path, budget: Budget) -> Source:
    pieces, texts, line = [], [], 1
    for text, origin, first in _spliced(_uncommented(raw), name, folder, (), set(), budget):
        pieces.append((line, origin, first))
        texts.append(text)
        line += text.count("\n") + 1
    return Source("\n".join(texts), pieces)


def blanked(match: re.Match[str]) -> str:
    """Nothing, on as many lines."""
    return " " + "\n" * match[0].count("\n")


def _uncommented(raw: bytes) -> str:
    return _COMMENT.sub(lambda match: match[1] or blanked(match), decode(raw))


def _spliced(
    text: str, name: str, folder: Path, open_files: tuple[Path, ...], seen: set[Path], budget: Budget
) -> Iterator[tuple[str, str, int]]:
    """Stretches of text, each with its file and its first line there."""
    done, line = 0, 1
    for match in _INCLUDE.finditer(text):
        if match[1] in _BUILT_IN:
            continue
        yield text[done : match.start()], name, line
        line += text.count("\n", done, match.end())
        done, path = match.end(), folder / match[1].replace("\0", "")
        if not path.is_file():
            raise DistributionError(
                f"{name}:{line}: the include '{match[1]}' is not in {folder}; put it there"
            )
        if (file := path.resolve()) in open_files:
            raise DistributionError(
                f"{name}:{line}: '{match[1]}' is included again and again; include it once"
            )
        inner = _VERSION_LINE.sub(blanked, _uncommented(read_bytes(path)))
        try:
            budget.spend(_STEPS_TO_OPEN + 2 * len(inner) if file in seen else 0)
        except OverBudget as error:
            raise DistributionError(f"{name}:{line}: {error}") from None
        seen.add(file)
        yield from _spliced(inner, str(path), path.parent, (*open_files, file), seen, budget)
    yield text[done:], name, line
