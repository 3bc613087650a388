"""The interaction graph, partitioned as the qubits start."""

from __future__ import annotations

from collections import Counter
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from ...circuits.instructions import RELABEL, TRANSFER_NAMES
from ...circuits.operations import is_directive, walk
from ...model.steps import Region, walk_steps
from .style import INK, PALETTE, NewAxes, add_legend, qpu_colours
from .subject import Subject

_MOST_LABELLED_QUBITS = 160
_MANY_PAIRS = 70
_ALONG = np.linspace(0, 1, 16)[:, None]


def draw_interactions(new_axes: NewAxes, result: Subject) -> Axes:
    placement, colours = np.array(result.plan.placement, int), qpu_colours(result.plan.network.num_qpus)
    side = min(5 + len(placement) / 30, 10)
    ax = new_axes(side + 1.4, side)
    places, weights = _clustered(placement), _interactions(result)
    heaviest, widest = max([1, *weights.values()]), 2.5 if len(weights) < _MANY_PAIRS else 1
    cut = [pair for pair in weights if placement[pair[0]] != placement[pair[1]]]
    faint = min(0.8, 12 / (len(cut) + 1) ** 0.7)
    for pairs, colour, alpha in ((weights.keys() - cut, None, 0.7), (cut, INK, max(faint, 0.01))):
        ordered = sorted(pairs)
        lines = LineCollection([_arc(*places[list(pair)]) for pair in ordered], alpha=alpha)
        lines.set_color([colour or colours[placement[pair[0]]] for pair in ordered] or INK)
        lines.set_linewidth([0.4 + widest * weights[pair] / heaviest for pair in ordered])
        ax.add_collection(lines)
    size = min(380, 15000 / max(len(placement), 1))
    ax.scatter(
        places[:, 0],
        places[:, 1],
        s=size,
        c="white",
        edgecolors=[colours[qpu] for qpu in placement],
        linewidths=min(2, size**0.5 / 3),
        zorder=3,
    )
    for qubit, (x, y) in enumerate(places if len(places) <= _MOST_LABELLED_QUBITS else ()):
        ax.text(x, y, str(qubit), ha="center", va="center", fontsize=size**0.5 / 2.2)
    add_legend(
        ax, [*_name_qpus(ax, placement, places, colours), Patch(color=INK, alpha=0.6, label="across QPUs")]
    )
    rewritten = any(isinstance(step, Region) for step in walk_steps(result.plan.steps))
    ax.set(title=f"Interactions{' after rewriting' * rewritten}, by starting QPU")
    ax.set_aspect("equal", adjustable="datalim")  # a box that shrinks would push the legend off the figure
    ax.margins(0.06)
    ax.set_axis_off()
    return ax


def _name_qpus(ax: Axes, placement: np.ndarray, places: np.ndarray, colours: list[str]) -> list[Patch]:
    """In the legend while their colours are distinct, and otherwise by a number beside each."""
    if len(colours) <= len(PALETTE):
        return [Patch(color=colours[qpu], label=f"QPU {qpu}") for qpu in np.unique(placement)]
    for qpu in np.unique(placement):
        own = places[placement == qpu]
        x, y = 1.11 * own[len(own) // 2]
        ax.text(x, y, f"Q{qpu}", ha="center", va="center", fontsize="x-small")
        ax.update_datalim([(x, y)])
    return []


def _clustered(placement: np.ndarray) -> np.ndarray:
    """Qubits on a circle, with those of each QPU together and a gap between QPUs."""
    order = np.argsort(placement, kind="stable")
    gap = max(len(placement) / max(40, 4 * len(set(placement))), 0.7)
    turns = np.empty(len(placement))
    turns[order] = np.arange(len(placement)) + gap * np.unique(placement[order], return_inverse=True)[1]
    angles = 2 * np.pi * (turns + gap / 2 + 0.5) / (turns.max(initial=0) + 1 + gap)
    return np.column_stack([-np.sin(angles), np.cos(angles)])


def _arc(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Bows towards the centre, since a straight line between near qubits would hide behind the others."""
    pull = min(0.1 + 0.35 * float(np.linalg.norm(stop - start)), 0.4)
    control = (1 - pull) * (start + stop) / 2
    return (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * stop


def _interactions(result: Subject) -> Counter[tuple[int, int]]:
    """How many gates join each two qubits, named as they were at the start."""
    names = list(range(len(result.plan.initial_qubits)))
    weights: Counter[tuple[int, int]] = Counter()
    for op in walk(result._marked.ops):
        if op.action.name == RELABEL:
            first, second = op.qubits
            names[first], names[second] = names[second], names[first]
        elif len(op.qubits) > 1 and not is_directive(op) and op.action.name not in TRANSFER_NAMES:
            weights.update(combinations(sorted(names[qubit] for qubit in op.qubits), 2))
    return weights
