"""Colours and output shared by the pictures."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which people with the common kinds of colour blindness can tell apart.
PALETTE = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#D55E00", "#999999")
INK = "#222222"
LOAD_COLOURS = "Blues"
_MOST_QPUS_IN_A_LEGEND = 12

NewAxes = Callable[[float, float], Axes]  # takes the width and height that a picture wants, in inches


def qpu_colours(count: int) -> list[str]:
    """Beyond eight QPUs no palette is distinct for everyone, so lightness gives the order instead."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    return [to_hex(colormaps["viridis"](0.2 + 0.8 * qpu / (count - 1))) for qpu in range(count)]


def add_qpu_key(ax: Axes, count: int) -> list[Patch]:
    """Entries for the legend or, if they would be too many, a colour bar below it."""
    colours = qpu_colours(count)
    if count <= _MOST_QPUS_IN_A_LEGEND:
        return [Patch(color=colour, label=f"QPU {qpu}") for qpu, colour in enumerate(colours)]
    scale = ScalarMappable(Normalize(-0.5, count - 0.5), ListedColormap(colours))
    ax.figure.colorbar(
        scale, ax.inset_axes((1.03, 0, 0.02, 0.5)), label="QPU", ticks=MaxNLocator(integer=True)
    )
    return []


def add_legend(ax: Axes, handles: Sequence[Artist], title: str = "") -> None:
    """To the right of the picture, where it hides nothing."""
    ax.legend(
        handles=handles,
        title=title,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def text_colour(background: str) -> str:
    """Black or white, whichever has more contrast with the background."""
    red, green, blue = (value**2.2 for value in to_rgb(background))
    return "#000000" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 else "#FFFFFF"


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()
