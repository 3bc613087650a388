"""`plot_sweep`: one column of a sweep's rows against another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..reports.pictures import show
from ..support.errors import DistributionError
from .cases import ESTIMATED, RESULTS
from .rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURED = {*RESULTS, *ESTIMATED} - {"qubits"}
_MEANING_OF_NONE = {"communication_qubits": "unlimited", "partitioner": "default"}


def plot_sweep(
    rows: Iterable[Row], x: str, y: str, *, by: str | Sequence[str] | None = None, ax: Any = None
) -> Figure:
    """Plot column `y` of the rows of `sweep` against column `x`. Needs the `plot` extra.

    Rows that share a series and an `x`, as those of several seeds do, give their mean and their range.
    Failed cases are left out. An axis that spans two decades or more is logarithmic.

    Args:
        rows: what `sweep` returned, or some of it.
        x: the column for the horizontal axis.
        y: the column for the vertical axis.
        by: the columns whose values each get a series. By default, all that tell the cases apart but `seed`.
        ax: the matplotlib axes to draw on.
    """
    listed = list(rows) if isinstance(rows, Iterable) else []
    if not listed or not all(isinstance(row, Mapping) for row in listed):
        raise DistributionError("there are no rows to plot; pass the list that sweep returns")
    columns = list(dict.fromkeys(column for row in listed for column in row))
    named: list[Any] = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    for column in (x, y, *named):
        if column not in columns:
            raise DistributionError(f"the rows have no column {column!r}; they have {', '.join(columns)}")
    shown = [row for row in listed if not row.get("error") and None not in (_cell(row, x), _cell(row, y))]
    if not shown:
        raise DistributionError(f"no case has both {x} and {y}; see the rows' error column")
    splitting = _telling_apart(shown, columns, x, y) if by is None else named
    series = defaultdict(list)
    for row in shown:
        series[tuple(_cell(row, column) for column in splitting)].append((_cell(row, x), _cell(row, y)))

    def draw(new_axes: Any) -> Any:
        from ..reports.pictures.series import draw_series

        return draw_series(new_axes, series, (x, y), splitting, joined=x not in _MEASURED)

    return show(draw, ax)


def _cell(row: Row, column: str) -> Any:
    return _MEANING_OF_NONE.get(column) if row.get(column) is None else row[column]


def _telling_apart(rows: list[Row], columns: list[str], x: str, y: str) -> list[str]:
    """A column that only follows from others adds nothing. A network's name often does, so it comes last."""
    chosen, known = [], [column for column in (x, y) if column not in _MEASURED]

    def distinct(among: list[str]) -> int:
        return len({tuple(row.get(column) for column in among) for row in rows})

    for column in sorted(columns, key=lambda column: column == "network"):
        if column not in {*_MEASURED, "seed"} and distinct([*known, column]) > distinct(known):
            chosen.append(column)
            known.append(column)
    return chosen
