"""The kinds of picture, and the figure that each needs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from .convergence import draw_convergence
from .interactions import draw_interactions
from .network import draw_network
from .subject import Subject
from .timeline import draw_timeline

PICTURES: dict[str, Callable[..., None]] = {
    "timeline": draw_timeline,
    "network": draw_network,
    "interactions": draw_interactions,
    "convergence": draw_convergence,
}


def draw(
    result: Subject,
    kind: str,
    new_figure: Callable[..., Figure],
    ax: Any = None,
    gates: range | None = None,
) -> Figure:
    if ax is None:
        qubits = len(result.plan.initial_qubits)
        side = min(5 + qubits / 30, 10)
        spread = min(max(result.plan.network.num_qpus / 6, 1) ** 0.5, 2)
        sizes = {
            "timeline": (11, min(2.6 + 0.2 * qubits, 5 + 0.07 * qubits, 14)),
            "network": (6 * spread, 4.5 * spread),
            "interactions": (side + 1.4, side),
        }
        ax = new_figure(figsize=sizes.get(kind, (6, 4.5)), layout="constrained").add_subplot()
    PICTURES[kind](ax, result, *([gates] if gates else []))
    return ax.figure
