"""The kinds of picture, and the figure that each needs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .graphs import draw_interactions, draw_network
from .style import INK, PALETTE
from .subject import Subject
from .timeline import draw_timeline


def draw_convergence(ax: Axes, result: Subject) -> None:
    ax.plot(result.plan.history, color=PALETTE[5], marker="." if len(result.plan.history) < 30 else None)
    ax.set(xlabel="generation", ylabel="least cost: cut gates plus moved qubits", title="Convergence")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(color=INK, alpha=0.1)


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
        sizes = {
            "timeline": (11, min(2 + 0.2 * qubits, 4.5 + 0.07 * qubits, 14)),
            "interactions": (side + 1, side),
        }
        ax = new_figure(figsize=sizes.get(kind, (6, 4.5)), layout="constrained").add_subplot()
    PICTURES[kind](ax, result, *([gates] if gates else []))
    return ax.figure
