"""The kinds of picture of a distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes

from .convergence import draw_convergence
from .interactions import draw_interactions
from .links import draw_links
from .network import draw_network
from .timeline import draw_timeline


class Picture(NamedTuple):
    draw: Callable[..., Axes]
    caption: str  # in the report


PICTURES = {
    "timeline": Picture(
        draw_timeline, "Where the qubits are over time, with their moves and copies. Dark signs cost pairs."
    ),
    "links": Picture(
        draw_links, "When each link makes pairs, with its pairs and the share of the time that it is busy."
    ),
    "network": Picture(draw_network, "The Bell pairs that each link makes."),
    "interactions": Picture(
        draw_interactions, "Which qubits share gates. Dark lines join qubits that start on different QPUs."
    ),
    "convergence": Picture(
        draw_convergence, "The genetic algorithm's least cost in each generation, and the plan's pairs."
    ),
}
