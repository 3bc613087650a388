"""Qubits over time, coloured by QPU."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..inspection.timeline import Change
from ..plan import MOVES
from .style import INK, qpu_colours
from .subject import Subject

_BAR = (-0.42, 0.12)  # the part of a qubit's row that shows its home; copies hang below
_COPIES = (0.16, 0.46)
_MOST_LEGEND_ROWS = 24
_MOST_LONG_BOUNDARIES = 40


def draw_timeline(ax: Axes, result: Subject, gates: range | None = None) -> None:
    timeline, colours = result.timeline, qpu_colours(result.plan.network.num_qpus)
    end, qubits = max(timeline._gates, 1), len(timeline._changes)
    first, last = (gates.start, min(gates.stop, end)) if gates else (0, end)
    boxes = [box for qubit, changes in enumerate(timeline._changes) for box in _boxes(qubit, changes, end)]
    corners = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, x1, y0, y1, _ in boxes]
    ax.add_collection(
        PolyCollection(corners, facecolors=[colours[box[4]] for box in boxes], linewidths=0, snap=False)
    )
    handles: list[Any] = [Patch(color=colour, label=f"QPU {qpu}") for qpu, colour in enumerate(colours)]
    events = [
        (time, item) for time, (_, item) in zip(timeline._gates_before, timeline.transfers, strict=True)
    ]
    events = [(time, item) for time, item in events if first <= time <= last]
    moves = [(time, item.qubit) for time, item in events if item.kind in (*MOVES, "visit")]
    copies = [(time, item.qubit) for time, item in events if item.kind == "link"]
    # Markers shrink as they crowd, so that the colours stay visible.
    size = max(min(7, 500 / max(qubits, 1), 90 / (len(moves) + len(copies) + 1) ** 0.5), 1.2)
    handles += _mark(ax, moves, sum(_BAR) / 2, "D", size * 0.8, "teleport, or stay\nwhere a copy is")
    handles += _mark(ax, copies, sum(_COPIES) / 2, ">", size, "linked copy,\non the QPU of\nthe thin bar")
    if result.plan.method == "ga" and (boundaries := sorted({t for t, item in events if item.kind in MOVES})):
        style: dict[str, Any] = {"color": INK, "linestyle": "dashed", "linewidth": 0.8}
        # Many lines would hide the rows, so they shrink to ticks along the top.
        foot = 0 if len(boundaries) <= _MOST_LONG_BOUNDARIES else 0.985
        ax.vlines(boundaries, foot, 1, transform=ax.get_xaxis_transform(), **style)
        handles.append(Line2D([], [], label="block boundary", **style))
    margin = (last - first) / 200
    ax.set(xlim=(first - margin, last + margin), ylim=(max(qubits, 1) - 0.4, -0.6), ylabel="qubit")
    ax.set(xlabel="multi-qubit gates run", title=f"Qubits over time: {result.plan.bell_pairs:,} Bell pairs")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(nbins=24, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    columns = 1 + len(handles) // _MOST_LEGEND_ROWS
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        ncols=columns,
        fontsize="small",
    )


def _boxes(qubit: int, changes: Sequence[Change], end: int) -> Iterator[tuple[int, int, float, float, int]]:
    """The rectangles of one qubit's row, each with its QPU."""
    stops = [*(change.gates for change in changes[1:]), end]
    since, qpu = 0, changes[0].after.qpu
    for (_, start, after), stop in zip(changes, stops, strict=True):
        if after.qpu != qpu:
            yield since, start, qubit + _BAR[0], qubit + _BAR[1], qpu
            since, qpu = start, after.qpu
        for lane, copy in enumerate(sorted(after.copies) if stop > start else ()):
            height = (_COPIES[1] - _COPIES[0]) / len(after.copies)
            top = qubit + _COPIES[0] + lane * height
            yield start, stop, top, top + height, copy
    yield since, end, qubit + _BAR[0], qubit + _BAR[1], qpu


def _mark(
    ax: Axes, points: list[tuple[int, int]], shift: float, marker: str, size: float, label: str
) -> list[Line2D]:
    if not points:
        return []
    style: dict[str, Any] = {"marker": marker, "color": INK, "linestyle": "none", "markeredgewidth": 0}
    ax.plot([time for time, _ in points], [qubit + shift for _, qubit in points], markersize=size, **style)
    return [Line2D([], [], label=label, **style)]
