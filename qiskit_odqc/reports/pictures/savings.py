"""The plot of the paper's experiments."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from .style import INK, PALETTE

_LOOKS = ((PALETTE[0], "o"), (PALETTE[1], "s"), (PALETTE[2], "^"), (INK, "D"))


def draw_savings(savings: dict[tuple[str, str], list[tuple[int, float]]]) -> Figure:
    """`savings` gives, for each panel and series, the CX gates and the mean share saved."""
    panels = list(dict.fromkeys(panel for panel, _ in savings))
    panels.sort(key=lambda panel: (panel.startswith("(c)"), panel[:3]))  # the widths of (c) share a row
    series = list(dict.fromkeys(name for _, name in savings))
    figure = Figure(figsize=(12, 7), layout="constrained")
    for place, panel in enumerate(panels):
        ax = figure.add_subplot(2, 3, place + 1)
        for name, (colour, marker) in zip(series, _LOOKS, strict=False):
            points = savings.get((panel, name), [])
            # The benchmarks are unrelated circuits, so no line joins them.
            style = "none" if panel.startswith("(a)") else "solid"
            lengths, shares = [x for x, _ in points], [100 * y for _, y in points]
            ax.plot(lengths, shares, color=colour, marker=marker, linestyle=style, label=name)
        ax.set(title=panel, xscale="log", xlabel="CX gates", ylabel="% saved over one block")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
        ax.xaxis.set_minor_formatter(NullFormatter())  # on a short axis their labels collide
        ax.set_ylim(bottom=min(0, ax.get_ylim()[0]))
        ax.grid(color=INK, alpha=0.1)
        if place == 0:
            figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
