"""Decoding what people save, and writing files whole."""

from __future__ import annotations

import codecs
import json
import os
import re
import secrets
import shutil
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from .checks import whole_number
from .errors import DistributionError

T = TypeVar("T")

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING = r'("(?:[^"\\\n]|\\.)*")'
_JSON_COMMENT = re.compile(_STRING + r"|(?://|#)[^\n]*|/\*[\s\S]*?\*/")
_TRAILING_COMMA = re.compile(_STRING + r"|,(?=\s*[\]}])")


def decode(raw: bytes) -> str:
    """Text with Unix line ends. Bytes of a legacy code page become U+FFFD, harmless in comments."""
    text = raw.decode(_encoding(raw), errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # Every format read here starts with an ASCII character, so a zero byte betrays UTF-16.
    if raw[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if raw[:1] == b"\0" else "utf-8"


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise DistributionError(f"{path}: cannot be read: {error.strerror}") from None


def read_json(path: str | PathLike[str], build: Callable[[Any], T]) -> T:
    """Build an object from a JSON file, naming the file in any error."""
    return parse_json(decode(read_bytes(path)), str(path), build)


def parse_json(text: str, path: str, build: Callable[[Any], T]) -> T:
    try:
        return build(_loaded(text))
    except json.JSONDecodeError as error:
        raise DistributionError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise DistributionError(f"{path}: the JSON is nested too deeply to be read") from None
    except ValueError as error:
        raise DistributionError(f"{path}: {error}") from None


def _loaded(text: str) -> Any:
    """People who edit JSON leave comments and trailing commas, and neither is ambiguous."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError:
        for pattern in (_JSON_COMMENT, _TRAILING_COMMA):
            text = pattern.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)
        return json.loads(text, object_pairs_hook=_without_repeats)


def _without_repeats(entries: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in entries).items():
        if count > 1:
            raise DistributionError(f"the key {key!r} stands {count} times; keep one")
    return dict(entries)


def check_version(found: object, newest: int, what: str) -> None:
    if whole_number(found, f"the {what}'s version", 1) > newest:
        raise DistributionError(
            f"the {what} has format version {found!r}, but this release reads up to {newest}; "
            "upgrade qiskit-odqc"
        )


def check_writable(path: str | PathLike[str]) -> None:
    """Refuse a hopeless output path before the work that would fill it."""
    if str(path) in ("", "-"):
        raise DistributionError(f"{str(path)!r} is no name for an output file; name a file")
    if Path(path).is_dir():
        raise DistributionError(f"{path}: is a folder; name a file")
    if not Path(path).resolve().parent.is_dir():
        raise DistributionError(f"{path}: its folder does not exist; create it first")


def make_folder(folder: Path, parents: bool = False) -> None:
    try:
        folder.mkdir(parents=parents, exist_ok=True)
    except OSError as error:
        raise DistributionError(f"{folder}: cannot be made a folder: {error.strerror}") from None


def write_whole(path: str | PathLike[str], content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    write_together({path: content})


def write_together(files: Mapping[Any, bytes]) -> None:
    """Write every file or none: all are drafted beside their destinations before any is replaced."""
    for path in files:
        check_writable(path)
    drafts: dict[Any, Path] = {}
    try:
        # A pipe or device must not be replaced. It comes last, since what it is sent cannot be taken back.
        for path in sorted(files, key=_is_special):
            if _is_special(path):
                Path(path).write_bytes(files[path])
                continue
            drafts[path] = Path(path).resolve().with_name(f".odqc-{secrets.token_hex(6)}")
            drafts[path].write_bytes(files[path])
            if Path(path).exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            os.replace(draft, Path(path).resolve())
    except OSError as error:
        raise DistributionError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _is_special(path: str | PathLike[str]) -> bool:
    return Path(path).exists() and not Path(path).is_file()


def as_text(table: list[tuple[str, str]]) -> str:
    """Headings and values in two columns."""
    width = max(len(heading) for heading, _ in table)
    return "\n".join(f"{heading:{width}}  {value}" for heading, value in table)
