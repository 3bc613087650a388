"""OpenQASM text without its comments and with its includes in place, and where each line came from."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import DistributionError
from ..support.text import decode, read_bytes

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*.*?\*/""", re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']\s*;""")
_BUILT_IN = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
_MOST_INCLUDES = 1000


class Source(NamedTuple):
    text: str
    pieces: list[tuple[int, str, int]]  # from this line of the text on: that file from that line on

    def error(self, line: int, cause: object) -> DistributionError:
        start, name, first = max(
            (piece for piece in self.pieces if piece[0] <= max(line, 1)), key=lambda p: p[0]
        )
        return DistributionError(f"{name}:{first + max(line, 1) - start}: {' '.join(str(cause).split())}")


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def load_source(raw: bytes, name: str, folder: Path) -> Source:
    chunks: list[tuple[str, str, int]] = []
    _splice(raw, name, folder, (), chunks)
    pieces, line = [], 1
    for text, origin, first in chunks:
        pieces.append((line, origin, first))
        line += text.count("\n") + 1
    return Source("\n".join(text for text, _, _ in chunks), pieces)


def _splice(
    raw: bytes, name: str, folder: Path, open_files: tuple[Path, ...], chunks: list[tuple[str, str, int]]
) -> None:
    text = _COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), decode(raw))
    done, line = 0, 1
    for match in _INCLUDE.finditer(text):
        if match[1] in _BUILT_IN:
            continue
        chunks.append((text[done : match.start()], name, line))
        line += text.count("\n", done, match.end())
        done, path = match.end(), folder / match[1].replace("\0", "")
        if not path.is_file():
            raise DistributionError(
                f"{name}:{line}: the include '{match[1]}' is not in {folder}; put it there"
            )
        if path.resolve() in open_files or len(chunks) > _MOST_INCLUDES:
            raise DistributionError(
                f"{name}:{line}: '{match[1]}' is included again and again; include it once"
            )
        _splice(read_bytes(path), str(path), path.parent, (*open_files, path.resolve()), chunks)
    chunks.append((text[done:], name, line))
