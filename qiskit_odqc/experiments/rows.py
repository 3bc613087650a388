"""Tidy rows as CSV or JSON."""

from __future__ import annotations

import csv
import io
import json
from os import PathLike
from pathlib import Path
from typing import Any

from ..support.errors import DistributionError
from ..support.text import check_writable, write_whole

Row = dict[str, Any]


def as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _as_text(cell) for key, cell in row.items()} for row in rows)
    return text.getvalue()


def _as_text(cell: Any) -> Any:
    """A spreadsheet takes a cell that starts so for a formula, unless an apostrophe comes first."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def as_json(rows: list[Row]) -> str:
    return json.dumps(rows, indent=1) + "\n"


def check_destination(path: str | PathLike[str]) -> None:
    check_writable(path)
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise DistributionError(f"{path}: the name gives no format; end it in .csv or .json")


def write_rows(rows: list[Row], path: str | PathLike[str]) -> None:
    text = as_json(rows) if Path(path).suffix.lower() == ".json" else as_csv(rows)
    write_whole(path, text.encode(errors="backslashreplace"))
