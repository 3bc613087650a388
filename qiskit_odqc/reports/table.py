"""The timeline's table: what moves when, for which of the user's instructions, and at what cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby
from typing import NamedTuple

from ..model.kinds import TRAITS
from ..model.steps import Transfer
from .origins import Origin

_HEADINGS = ("index", "gate", "what", "qubits", "QPUs", "pairs", "for your instructions")
_NUMERIC = (0, 1, 5)
_LEAVING = [kind.noun for kind in TRAITS.values() if kind.moves and kind.detail != "partner"]
_MOST_RUNS = 5
_KEY = (
    "index: position in annotated.data; gate: multi-qubit gates before it, as in the plot; "
    "instructions: positions in circuit.data"
)


class Row(NamedTuple):
    """One transfer of `Timeline.table`."""

    annotated_index: int
    gate: int  # the multi-qubit gates before it
    what: str
    qubits: tuple[int, ...]
    path: tuple[int, ...]
    bell_pairs: int
    instructions: tuple[int, ...] | None  # positions in the user's circuit; None if they are not recorded
    rewritten: bool  # some of those were rewritten as Pauli products, and count as one


class RowMaker:
    """The transfers of a rewritten region share one tuple of instructions, which may be long."""

    def __init__(self) -> None:
        self._known: dict[frozenset[int], tuple[int, ...]] = {}

    def row(self, index: int, gate: int, transfer: Transfer, served: Sequence[Origin] | None) -> Row:
        key = frozenset(map(id, served or ()))
        if served is not None and key not in self._known:
            distinct = {id(origin): origin for origin in served}.values()
            self._known[key] = tuple(sorted({n for origin in distinct for n in origin.instructions}))
        instructions = None if served is None else self._known[key]
        rewritten = any(origin.rewritten for origin in served or ())
        what, pairs = transfer.traits.noun or "", transfer.bell_pairs
        return Row(index, gate, what, transfer.qubits, transfer.path, pairs, instructions, rewritten)


def as_text(rows: Sequence[Row], limit: int | None = None) -> str:
    if not rows:
        return _total(rows, limit)
    lines = [_HEADINGS, *_cells(rows[:limit])]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    layout = "  ".join(f"{{:{'>' if at in _NUMERIC else '<'}{width}}}" for at, width in enumerate(widths))
    return "\n".join([*(layout.format(*line).rstrip() for line in lines), _total(rows, limit), _KEY])


def as_html(rows: Sequence[Row], limit: int) -> str:
    if not rows:
        return f"<p>{_total(rows, limit)}</p>"
    body = "".join(_html_row("td", line) for line in _cells(rows[:limit]))
    table = f"<table><thead>{_html_row('th', _HEADINGS)}</thead><tbody>{body}</tbody></table>"
    return f"{table}<p>{_total(rows, limit)}<br>{_KEY}</p>"


def as_runs(numbers: Sequence[int], most: int = _MOST_RUNS) -> str:
    """Rising numbers in short.

    >>> as_runs([1, 3, 4, 5, 8, 9], most=2)
    '1, 3-5 and 2 more'
    """
    runs: list[str] = []
    shown = 0
    for _, group in groupby(enumerate(numbers), lambda item: item[1] - item[0]):
        if len(runs) == most:
            return f"{', '.join(runs)} and {len(numbers) - shown:,} more"
        run = [number for _, number in group]
        runs.append(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]))
        shown += len(run)
    return ", ".join(runs)


def _html_row(tag: str, cells: Sequence[str]) -> str:
    sides = ("right" if at in _NUMERIC else "left" for at in range(len(cells)))
    tags = (f'<{tag} style="text-align:{s}">{escape(c)}</{tag}>' for s, c in zip(sides, cells, strict=True))
    return f"<tr>{''.join(tags)}</tr>"


def _cells(rows: Sequence[Row]) -> Iterator[tuple[str, ...]]:
    runs: dict[int, str] = {}
    for row in rows:
        if row.instructions and id(row.instructions) not in runs:
            runs[id(row.instructions)] = as_runs(row.instructions)
        purpose = runs.get(id(row.instructions)) or _other_purpose(row)
        qubits = ", ".join(map(str, row.qubits)) if row.what == "exchange" else as_runs(sorted(row.qubits))
        path = " -> ".join(map(str, row.path))
        when = str(row.annotated_index), str(row.gate)
        yield *when, row.what, qubits, path, str(row.bell_pairs), purpose + ", rewritten" * row.rewritten


def _other_purpose(row: Row) -> str:
    if row.instructions is None:
        return "not recorded"
    return f"none; it frees a place on QPU {row.path[0]}" if row.what in _LEAVING else "none"


def _total(rows: Sequence[Row], limit: int | None) -> str:
    pairs = sum(row.bell_pairs for row in rows)
    hidden = len(rows) - len(rows[:limit])
    more = f"{hidden:,} more rows are not shown; print(timeline) has them all. " if hidden else ""
    total = f"{pairs:,} Bell pair{'s' * (pairs != 1)} in all"
    return more + total if rows else "No qubit is moved or copied: 0 Bell pairs"
