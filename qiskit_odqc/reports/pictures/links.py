"""Each link's use over the estimated run time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, PercentFormatter

from ...output.timing.estimates import Estimate, Period
from .style import LOAD_COLOURS, NewAxes, counted
from .subject import Subject

_MOMENTS = 700  # about one for each pixel
_MOST_NAMED_LINKS = 60


def draw_links(new_axes: NewAxes, result: Subject, estimate: Estimate) -> Axes:
    network = result.plan.network
    channels = {link.qpus: network.channels(link) for link in network.links}
    use = {ends: each for ends, each in estimate.link_use.items() if each.pairs}
    order = sorted(use, key=lambda ends: -use[ends].share)
    ax = new_axes(11, 2 + 0.2 * min(len(order), _MOST_NAMED_LINKS))
    if not order:
        ax.set(title="Links over time: no pair is made", xticks=[], yticks=[])
        return ax
    edges = np.linspace(0, estimate.run_time, _MOMENTS + 1)
    shares = [_busy_channels(use[ends].periods, edges) / channels[ends] for ends in order]
    extent = (0, estimate.run_time, len(order) - 0.5, -0.5)
    image = ax.imshow(
        shares, LOAD_COLOURS, vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="channels busy", format=PercentFormatter(1), aspect=30, pad=0.02)
    rows = range(0, len(order), math.ceil(len(order) / _MOST_NAMED_LINKS))
    if rows.step == 1:
        ax.hlines([row + 0.5 for row in rows[:-1]], 0, estimate.run_time, color="white", linewidth=2)
    named = order[:: rows.step]
    ax.set_yticks(rows, [_name(ends, channels[ends]) for ends in named], fontsize="small")
    totals = [f"{counted(use[ends].pairs, 'pair')}, {use[ends].share:.0%}" for ends in named]
    ax.secondary_yaxis("right").set_yticks(rows, totals, fontsize="small")
    ax.xaxis.set_major_formatter(EngFormatter("s"))
    unused = f" ({counted(len(channels) - len(use), 'unused link')} not shown)" * (len(use) < len(channels))
    some = f" (one in {rows.step} is named)" * (rows.step > 1)
    ax.set(title=f"Links over time, busiest first{unused}", xlabel="estimated time", ylabel=f"link{some}")
    return ax


def _name(ends: tuple[int, int], channels: int) -> str:
    return f"{ends[0]}-{ends[1]}" + f" ({channels} channels)" * (channels > 1)


def _busy_channels(periods: Sequence[Period], edges: np.ndarray) -> np.ndarray:
    """The mean between each two edges, so that a pair counts even if it is shorter than a pixel."""
    starts, ends, _, loads = np.array(periods).T
    times, changes = np.concatenate([starts, ends]), np.concatenate([loads, -loads])
    order = np.argsort(times)
    work = np.concatenate([[0], np.cumsum(np.cumsum(changes[order])[:-1] * np.diff(times[order]))])
    return np.diff(np.interp(edges, times[order], work)) / np.diff(edges)
