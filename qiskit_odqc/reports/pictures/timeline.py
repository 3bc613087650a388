"""Qubits over time, coloured by QPU."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...model.kinds import Kind
from ...model.steps import Transfer
from ..clocks import Clocks
from ..history import Change, Whereabouts
from .style import INK, qpu_colours
from .subject import Subject

_BAR = (-0.42, 0.12)  # the part of a qubit's row that shows its home
_BELOW = (0.16, 0.46)  # and the part that shows where else it can be used
_EVERY_QPU = -1  # where a classical copy is
_CLASSICAL_COLOUR = "#CCCCCC"
_MOST_LEGIBLE_TRANSFERS = 1000
_MOST_LEGEND_ROWS = 24
_MOST_LONG_BOUNDARIES = 40

_Box = tuple[int, int, float, float, int]  # left, right, top, bottom, QPU
_Events = list[tuple[int, Transfer]]


class _Sign(NamedTuple):
    """How one kind of transfer is marked. Those that cost pairs are dark, and free ones white."""

    label: str
    marker: str
    part: tuple[float, float]
    is_paid: bool
    scale: float = 1.0


_SIGNS: dict[str, _Sign] = {
    Kind.TELEPORT: _Sign("teleport (paid)", "D", _BAR, True, 0.85),
    Kind.EXCHANGE: _Sign("exchange (paid)", "X", _BAR, True, 1.1),
    Kind.LINK: _Sign("linked copy (paid)", ">", _BELOW, True),
    Kind.CONJOIN: _Sign("conjunction (paid)", "P", _BELOW, True),
    Kind.VISIT: _Sign("visit and return (paid)", "v", _BELOW, True),
    Kind.SETTLE: _Sign("stay (free)", "o", _BAR, False, 0.9),
    Kind.REBIRTH: _Sign("rebirth (free)", "*", _BAR, False, 1.3),
    "relabel": _Sign("swap by renaming (free)", "d", _BAR, False, 0.9),
    Kind.READ: _Sign("classical copy (free)", "s", _BELOW, False, 0.7),
}


def draw_timeline(ax: Axes, result: Subject, gates: range | None = None) -> None:
    timeline, plan = result.timeline, result.plan
    end, qubits = max(timeline._gates, 1), max(len(timeline._changes), 1)
    first, last = (gates.start, gates.stop) if gates else (0, end)
    timed = zip(timeline._gates_before, timeline.transfers, strict=True)
    events = [(time, transfer) for time, (_, transfer) in timed if first <= time <= last]
    handles: list[Any] = _draw_rows(ax, timeline._changes, end, qpu_colours(plan.network.num_qpus))
    renamings = [(time, qubit) for time, qubit in timeline._renamings if first <= time <= last]
    handles += _draw_signs(ax, events, renamings, qubits)
    if plan.method == "ga":
        handles += _draw_boundaries(ax, events)
    if timeline._clocks is not None and timeline._clocks.knows_origins:
        handles += _draw_regions(ax, timeline._clocks)
        _add_circuit_axis(ax, timeline._clocks)
    margin = (last - first) / 120
    ax.set(xlim=(first - margin, last + margin), ylim=(qubits - 0.4, -0.6), ylabel="qubit")
    ax.set_xlabel('multi-qubit gates, in the order in which they run (clock="gates")')
    hint = " (zoom in with gates=range(start, stop))" * (len(events) > _MOST_LEGIBLE_TRANSFERS)
    ax.set_title(f"Qubits over time: {plan.bell_pairs:,} Bell pair{'s' * (plan.bell_pairs != 1)}{hint}")
    ax.xaxis.set_major_locator(_gate_ticks())
    ax.yaxis.set_major_locator(MaxNLocator(nbins=24, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.legend(
        handles=handles,
        title="thick bar: home\nthin bar: copy" if any(_elsewhere(timeline._changes)) else None,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        ncols=1 + len(handles) // _MOST_LEGEND_ROWS,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
    )


def _gate_ticks() -> MaxNLocator:
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10])


def _other_places(now: Whereabouts) -> list[int]:
    visited = () if now.visiting is None else (now.visiting,)
    return sorted({*now.copies, *now.conjunctions, *visited}) + [_EVERY_QPU] * now.is_read


def _elsewhere(rows: Sequence[Sequence[Change]]) -> Iterator[list[int]]:
    return (_other_places(change.after) for changes in rows for change in changes)


def _draw_rows(ax: Axes, rows: Sequence[Sequence[Change]], end: int, colours: list[str]) -> list[Patch]:
    boxes = [box for qubit, changes in enumerate(rows) for box in _boxes(qubit, changes, end)]
    corners = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, x1, y0, y1, _ in boxes]
    faces = [_CLASSICAL_COLOUR if qpu == _EVERY_QPU else colours[qpu] for *_, qpu in boxes]
    ax.add_collection(PolyCollection(corners, facecolors=faces, linewidths=0, snap=False))
    handles = [Patch(color=colour, label=f"QPU {qpu}") for qpu, colour in enumerate(colours)]
    return handles + [Patch(color=_CLASSICAL_COLOUR, label="every QPU")] * (_CLASSICAL_COLOUR in faces)


def _boxes(qubit: int, changes: Sequence[Change], end: int) -> Iterator[_Box]:
    """The rectangles of one qubit's row."""
    for start, stop, home in _stretches(changes, end, lambda now: now.home):
        yield start, stop, qubit + _BAR[0], qubit + _BAR[1], home
    for start, stop, places in _stretches(changes, end, _other_places):
        for lane, qpu in enumerate(places):
            height = (_BELOW[1] - _BELOW[0]) / len(places)
            top = qubit + _BELOW[0] + lane * height
            yield start, stop, top, top + height, qpu


def _stretches(
    changes: Sequence[Change], end: int, aspect: Callable[[Whereabouts], Any]
) -> Iterator[tuple[int, int, Any]]:
    """The start, stop and value of each stretch of gates in which the aspect stays the same."""
    starts = [(next(same).gates, value) for value, same in groupby(changes, lambda c: aspect(c.after))]
    for (start, value), (stop, _) in zip(starts, [*starts[1:], (end, None)], strict=True):
        if stop > start:
            yield start, stop, value


def _draw_signs(ax: Axes, events: _Events, renamings: list[tuple[int, int]], qubits: int) -> list[Line2D]:
    points: dict[str, list[tuple[int, int]]] = {kind: [] for kind in _SIGNS} | {"relabel": renamings}
    for time, transfer in events:
        if transfer.kind in points:
            points[transfer.kind] += [(time, qubit) for qubit in transfer.qubits]
    # Signs shrink as they crowd, so that the colours stay visible.
    size = max(min(7, 450 / qubits, 110 / (sum(map(len, points.values())) + 1) ** 0.5), 1.2)
    _join_conjunctions(ax, events, size / 9)
    handles = []
    for kind, sign in _SIGNS.items():
        if points[kind]:
            style: dict[str, Any] = {"marker": sign.marker, "color": INK, "linestyle": "none"}
            style.update(markerfacecolor=INK if sign.is_paid else "white", label=sign.label)
            edge = 0 if sign.is_paid else 1 / 7
            times, rows = zip(*points[kind], strict=True)
            heights = [row + sum(sign.part) / 2 for row in rows]
            ax.plot(times, heights, markersize=size * sign.scale, markeredgewidth=size * edge, **style)
            handles.append(Line2D([], [], markersize=7 * sign.scale, markeredgewidth=7 * edge, **style))
    return handles


def _join_conjunctions(ax: Axes, events: _Events, width: float) -> None:
    """One pair serves all the controls, so a line ties their signs together."""
    shift = sum(_BELOW) / 2
    ties = [
        (time, min(t.controls) + shift, max(t.controls) + shift)
        for time, t in events
        if t.kind == Kind.CONJOIN
    ]
    if ties:
        times, tops, bottoms = zip(*ties, strict=True)
        ax.vlines(times, tops, bottoms, color=INK, linewidth=width)


def _draw_boundaries(ax: Axes, events: _Events) -> list[Line2D]:
    boundaries = sorted({time for time, transfer in events if transfer.traits.moves})
    if not boundaries:
        return []
    style: dict[str, Any] = {"color": INK, "linestyle": "dashed", "linewidth": 0.8}
    # Many lines would hide the rows, so they shrink to ticks along the top.
    foot = 0 if len(boundaries) <= _MOST_LONG_BOUNDARIES else 0.985
    ax.vlines(boundaries, foot, 1, transform=ax.get_xaxis_transform(), **style)
    return [Line2D([], [], label="block boundary", **style)]


def _draw_regions(ax: Axes, clocks: Clocks) -> list[Patch]:
    """Hatch the gaps between the rows wherever the gates are not the user's own."""
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#999999", "hatch": "///", "linewidth": 0.8}
    regions = [origin.steps for origin in clocks.origins if origin.rewritten]
    spans = [[bisect_left(clocks.gate_steps, end) for end in (steps.start, steps.stop)] for steps in regions]
    for start, stop in spans:
        ax.axvspan(start, stop, zorder=0, **style)
    return [Patch(label="rewritten as\nPauli products", **style)] if spans else []


def _add_circuit_axis(ax: Axes, clocks: Clocks) -> None:
    """Plans reorder gates, so this is no scale: each tick names the origin of the gate that starts there."""

    def instruction_at(gate: float, _: int) -> str:
        runs = 0 <= gate < len(clocks.gate_steps)
        origin = clocks.origin_of(clocks.gate_steps[int(gate)]) if runs else None
        if origin is None:
            return ""
        first, last = origin.instructions[0], origin.instructions[-1]
        return f"{first}-{last}" if origin.rewritten and first != last else str(last)

    top = ax.secondary_xaxis("top")
    top.xaxis.set_major_locator(_gate_ticks())
    top.xaxis.set_major_formatter(FuncFormatter(instruction_at))
    top.set_xlabel('the instruction of your circuit that runs there (clock="circuit")')
