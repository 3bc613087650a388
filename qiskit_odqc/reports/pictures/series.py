"""Series of points, for the rows of a sweep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from numbers import Real
from statistics import fmean
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .style import INK, PALETTE, NewAxes, add_legend

_COLOURS = [PALETTE[index] for index in (5, 1, 2, 3, 0, 6, 7)]  # yellow lines are too faint
_MARKERS = "os^Dv"  # their number shares no factor with that of the colours
_LOGARITHMIC_SPAN = 100
_NAME_END = 24  # letters that are kept at each end of a long name
_MOST_LEVEL_LETTERS = 50  # in all the names along the horizontal axis

Points = Sequence[tuple[Any, Any]]


def draw_series(
    new_axes: NewAxes,
    series: Mapping[tuple[Any, ...], Points],
    columns: tuple[str, str],
    by: Sequence[str],
    joined: bool,
) -> Axes:
    """`series` has the points for each set of values of the columns `by`."""
    ax = new_axes(8.5 if by else 6.5, max(4.5, 1 + 0.2 * len(series)))
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    across, up = _scale(ax, "x", columns[0], xs), _scale(ax, "y", columns[1], ys)
    handles = []
    for (values, points), colour, marker in zip(series.items(), cycle(_COLOURS), cycle(_MARKERS)):
        placed: Points = sorted((across.get(x, x), up.get(y, y)) for x, y in points)
        if joined and not up:
            placed = _means(ax, placed, colour)
        line = "solid" if joined and not (across or up) else "none"
        label = ", ".join(map(_text, values))
        handles += ax.plot(
            *zip(*placed, strict=True), color=colour, marker=marker, linestyle=line, label=label
        )
    ax.grid(color=INK, alpha=0.1)
    if by:
        add_legend(ax, handles, ",\n".join(map(_title, by)))
    return ax


def _means(ax: Axes, points: Points, colour: str) -> list[tuple[float, float]]:
    """The mean at each x. A line shows the range."""
    groups = defaultdict(list)
    for x, y in points:
        groups[x].append(y)
    ax.vlines(list(groups), list(map(min, groups.values())), list(map(max, groups.values())), color=colour)
    return [(x, fmean(group)) for x, group in groups.items()]


def _scale(ax: Axes, which: Literal["x", "y"], column: str, values: Sequence[Any]) -> dict[Any, int]:
    """Set up the axis. If its values are not all numbers, return the place of each."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_label_text(_title(column))
    if not all(isinstance(value, Real) and not isinstance(value, bool) for value in values):
        places = {value: place for place, value in enumerate(dict.fromkeys(values))}
        names = [_text(value) for value in places]
        is_crowded = which == "x" and sum(map(len, names)) > _MOST_LEVEL_LETTERS
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
        axis.set_ticks(range(len(names)), names, **slant)
        return places
    # Of a probability, what matters is how near to 1 it comes, unless it never does.
    is_chance = column == "success_probability" and max(values) > 0.1
    if min(values) > 0 and max(values) >= _LOGARITHMIC_SPAN * min(values) and not is_chance:
        ax.set(**{f"{which}scale": "log"})
    elif all(isinstance(value, int) for value in values):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return {}


def _title(column: str) -> str:
    return column.replace("_", " ").replace("bell", "Bell") + " (s)" * column.endswith("_time")


def _text(value: Any) -> str:
    """Matplotlib takes what stands between dollar signs for a formula."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return (text if len(text) <= 2 * _NAME_END else f"{text[:_NAME_END]}...{text[-_NAME_END:]}").replace(
        "$", r"\$"
    )
