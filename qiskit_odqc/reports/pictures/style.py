"""Colours and output shared by the pictures."""

from __future__ import annotations

import io

from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

# Okabe and Ito's palette, which people with the common kinds of colour blindness can tell apart.
PALETTE = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#D55E00", "#999999")
INK = "#222222"


def qpu_colours(count: int) -> list[str]:
    """Beyond eight QPUs no palette is distinct for everyone, so lightness gives the order instead."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    return [to_hex(colormaps["viridis"](0.2 + 0.8 * qpu / (count - 1))) for qpu in range(count)]


def text_colour(background: str) -> str:
    """Black or white, whichever has more contrast with the background."""
    red, green, blue = (value**2.2 for value in to_rgb(background))
    return "#000000" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 else "#FFFFFF"


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()
