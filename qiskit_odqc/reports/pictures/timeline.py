"""Qubits over time, coloured by QPU."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...model.kinds import Kind
from ...model.steps import Transfer
from ..clocks import Clocks
from ..history import Change, Whereabouts
from ..origins import Origin
from .style import INK, NewAxes, add_legend, add_qpu_key, counted, qpu_colours
from .subject import Subject
from .timeline_rows import Rows, choose_rows

_BAR = (-0.42, 0.12)  # the part of a qubit's row that shows its home
_BELOW = (0.16, 0.46)  # and the part that shows where else it can be used
_BAND = (-0.42, 0.42)
_EVERY_QPU = -1  # where a classical copy is
_CLASSICAL_COLOUR = "#CCCCCC"
_MOST_LEGIBLE_TRANSFERS = 1000
_MOST_LONG_BOUNDARIES = 40
_MOST_DARK_TIES = 40
_SMALLEST_SIGN = 1.2  # points

_Box = tuple[int, int, float, float, int]  # left, right, top, bottom, QPU
_Events = list[tuple[int, Transfer]]


class _Sign(NamedTuple):
    """How one kind of transfer is shown. Those that cost pairs are dark, and free ones white."""

    label: str
    marker: str
    part: tuple[float, float]
    is_paid: bool
    scale: float = 1.0


class _Place(NamedTuple):
    """Where one sign stands."""

    kind: str
    time: int
    height: float
    tied_to: float  # the height to which a line leads from it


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


def draw_timeline(new_axes: NewAxes, result: Subject, gates: range | None = None) -> Axes:
    timeline, plan = result.timeline, result.plan
    end, num_qpus = max(timeline._gates, 1), plan.network.num_qpus
    shown = range(end) if gates is None else timeline._checked_stretch(gates)
    first, last = shown.start, shown.stop
    rows = choose_rows(timeline._changes, num_qpus, first, last)
    ax = new_axes(11, min(2.6 + (0.5 if rows.by_qpu else 0.2) * rows.total, 5 + 0.1 * rows.total))
    margin = (last - first) / 120
    ax.set(xlim=(first - margin, last + margin), ylim=(rows.total - 0.4, -0.6))
    timed = zip(timeline._gates_before, timeline.transfers, strict=True)
    events = [(time, transfer) for time, (_, transfer) in timed if first <= time <= last]
    renamings = [(time, qubit) for time, qubit in timeline._renamings if first <= time <= last]
    handles: list[Any] = [] if rows.by_qpu else add_qpu_key(ax, num_qpus)
    handles += _draw_rows(ax, timeline._changes, rows, end, qpu_colours(num_qpus))
    handles += _draw_signs(ax, events, renamings, rows)
    if plan.method == "ga":
        handles += _draw_boundaries(ax, events)
    if timeline._clocks is not None and timeline._clocks.knows_origins:
        handles += _draw_regions(ax, timeline._clocks)
        _add_circuit_axis(ax, timeline._clocks)
    ax.set_xlabel('multi-qubit gates, in the order in which they run (clock="gates")')
    ax.xaxis.set_major_locator(_gate_ticks())
    _label_rows(ax, rows)
    hint = " (zoom in with gates=range(start, stop))" * (rows.by_qpu or len(events) > _MOST_LEGIBLE_TRANSFERS)
    ax.set_title(
        f"{'QPUs' if rows.by_qpu else 'Qubits'} over time: {counted(plan.bell_pairs, 'Bell pair')}{hint}"
    )
    add_legend(ax, handles, _key_to_rows(timeline._changes, rows))
    return ax


def _label_rows(ax: Axes, rows: Rows) -> None:
    ax.set_ylabel("QPU, and its qubits at the start" if rows.by_qpu else "qubit")
    if not rows.bands and all(row == qubit for qubit, row in rows.of_qubit.items()):
        ax.yaxis.set_major_locator(MaxNLocator(nbins=24, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        return
    labels = {row: str(qubit) for qubit, row in rows.of_qubit.items()}
    for qpu, band in rows.bands.items():
        labels[band.row] = f"QPU {qpu}: {counted(band.qubits, 'qubit' if rows.by_qpu else 'still qubit')}"
    ax.set_yticks(
        range(len(labels)), [labels[row] for row in sorted(labels)], fontsize=min(9, 700 / rows.total)
    )


def _key_to_rows(changes: Sequence[Sequence[Change]], rows: Rows) -> str:
    if rows.by_qpu:
        return "sign: where it arrives\nline: where it comes from"
    has_copies = any(_other_places(change.after) for qubit in rows.of_qubit for change in changes[qubit])
    lines = ["thick bar: home", "thin bar: copy"] * has_copies
    return "\n".join(lines + ["still: never moved or shared"] * bool(rows.bands))


def _gate_ticks() -> MaxNLocator:
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10])


def _other_places(now: Whereabouts) -> list[int]:
    visited = () if now.visiting is None else (now.visiting,)
    return sorted({*now.copies, *now.conjunctions, *visited}) + [_EVERY_QPU] * now.is_read


def _draw_rows(
    ax: Axes, changes: Sequence[Sequence[Change]], rows: Rows, end: int, colours: list[str]
) -> list[Patch]:
    boxes = [box for qubit, row in rows.of_qubit.items() for box in _boxes(row, changes[qubit], end)]
    boxes += [(0, end, band.row + _BAND[0], band.row + _BAND[1], qpu) for qpu, band in rows.bands.items()]
    corners = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, x1, y0, y1, _ in boxes]
    faces = [_CLASSICAL_COLOUR if qpu == _EVERY_QPU else colours[qpu] for *_, qpu in boxes]
    alpha = 0.45 if rows.by_qpu else None  # the signs lie on the bands, and must stand out
    ax.add_collection(PolyCollection(corners, facecolors=faces, linewidths=0, snap=False, alpha=alpha))
    return [Patch(color=_CLASSICAL_COLOUR, label="every QPU")] * (_CLASSICAL_COLOUR in faces)


def _boxes(row: int, changes: Sequence[Change], end: int) -> Iterator[_Box]:
    """The rectangles of one qubit's row."""
    for start, stop, home in _stretches(changes, end, lambda now: now.home):
        yield start, stop, row + _BAR[0], row + _BAR[1], home
    for start, stop, places in _stretches(changes, end, _other_places):
        for lane, qpu in enumerate(places):
            height = (_BELOW[1] - _BELOW[0]) / len(places)
            top = row + _BELOW[0] + lane * height
            yield start, stop, top, top + height, qpu


def _stretches(
    changes: Sequence[Change], end: int, aspect: Callable[[Whereabouts], Any]
) -> Iterator[tuple[int, int, Any]]:
    """The start, stop and value of each stretch of gates in which the aspect stays the same."""
    starts = [(next(same).gates, value) for value, same in groupby(changes, lambda c: aspect(c.after))]
    for (start, value), (stop, _) in zip(starts, [*starts[1:], (end, None)], strict=True):
        if stop > start:
            yield start, stop, value


def _draw_signs(ax: Axes, events: _Events, renamings: list[tuple[int, int]], rows: Rows) -> list[Line2D]:
    places = _on_qpus(events, rows) if rows.by_qpu else _on_qubits(events, renamings, rows)
    # Signs shrink as they crowd, so that the colours stay visible.
    size = max(min(7, 600 / rows.total, 110 / (len(places) + 1) ** 0.5), _SMALLEST_SIGN)
    if ties := [place for place in places if place.tied_to != place.height]:
        _, times, heights, others = zip(*ties, strict=True)
        alpha = min(1, (_MOST_DARK_TIES / len(ties)) ** 0.7)
        ax.vlines(times, heights, others, color=INK, linewidth=size / 9, alpha=alpha)
    handles = []
    for kind, sign in _SIGNS.items():
        if points := [(place.time, place.height) for place in places if place.kind == kind]:
            style: dict[str, Any] = {"marker": sign.marker, "color": INK, "linestyle": "none"}
            style.update(markerfacecolor=INK if sign.is_paid else "white", label=sign.label)
            edge = 0 if sign.is_paid else 1 / 7
            ax.plot(
                *zip(*points, strict=True), markersize=size * sign.scale, markeredgewidth=size * edge, **style
            )
            handles.append(Line2D([], [], markersize=7 * sign.scale, markeredgewidth=7 * edge, **style))
    return handles


def _on_qubits(events: _Events, renamings: list[tuple[int, int]], rows: Rows) -> list[_Place]:
    """One pair serves all the controls of a conjunction, so a line ties their signs together."""
    signs = [(transfer.kind, time, transfer.qubits) for time, transfer in events if transfer.kind in _SIGNS]
    places = []
    for kind, time, qubits in [*signs, *(("relabel", time, (qubit,)) for time, qubit in renamings)]:
        heights = [rows.of_qubit[qubit] + sum(_SIGNS[kind].part) / 2 for qubit in qubits]
        others = heights[:1] + heights[:-1] if kind == Kind.CONJOIN else heights
        places += [_Place(kind, time, *ends) for ends in zip(heights, others, strict=True)]
    return places


def _on_qpus(events: _Events, rows: Rows) -> list[_Place]:
    """Within its band a sign leans towards the QPU that it comes from, which spreads the signs out."""
    places = []
    for time, transfer in events:
        if transfer.kind in _SIGNS:
            source, target = transfer.path[0], transfer.path[-1]
            places.append(_Place(transfer.kind, time, target + 0.38 * (source - target) / rows.total, source))
    return places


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
    """Each tick names the origin of the gate that starts there. Plans reorder gates, so they may not rise."""
    left, right = ax.get_xlim()
    ticks = [int(tick) for tick in _gate_ticks().tick_values(left, right) if left <= tick <= right]
    steps = {tick: clocks.gate_steps[tick] for tick in ticks if 0 <= tick < len(clocks.gate_steps)}
    origins = {tick: origin for tick, step in steps.items() if (origin := clocks.origin_of(step))}
    if not origins or any(b.instructions[-1] < a.instructions[-1] for a, b in pairwise(origins.values())):
        return
    top = ax.secondary_xaxis("top")
    top.set_xticks(list(origins), [_named(origin) for origin in origins.values()])
    top.set_xlabel('the instruction of your circuit that runs there (clock="circuit")')


def _named(origin: Origin) -> str:
    first, last = origin.instructions[0], origin.instructions[-1]
    return f"{first}-{last}" if origin.rewritten and first != last else str(last)
