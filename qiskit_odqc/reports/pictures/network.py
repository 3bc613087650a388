"""The network, with the Bell pairs on each link."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...model.plan import Plan
from .style import LOAD_COLOURS, NewAxes, counted, qpu_colours
from .subject import Subject

_MOST_LABELLED_LINKS = 120
_MOST_DENSE_QPUS = 9
_MOST_NAMED_QPUS = 16
_LONGEST_STRAIGHT_LINE = 4
_LINKS_PER_QPU_IF_DENSE = 3  # no graph with so many can be drawn without crossings
_LABEL_SHARES = np.array([0.5, 0.42, 0.58, 0.35, 0.65, 0.28, 0.72])  # of the way along a link, best first
_LABEL_ROOM = 0.2  # in a picture that spans -1 to 1
_GREY = "#777777"

_Ends = tuple[int, int]


def draw_network(new_axes: NewAxes, result: Subject) -> Axes:
    network = result.plan.network
    if (
        network.num_qpus > _MOST_DENSE_QPUS
        and len(network.links) > _LINKS_PER_QPU_IF_DENSE * network.num_qpus
    ):
        return _draw_matrix(new_axes(8.5, 7.5), result.plan)
    spread = min(max(network.num_qpus / 6, 1) ** 0.5, 2)
    return _draw_graph(new_axes(6 * spread, 4.5 * spread), result.plan)


def _draw_matrix(ax: Axes, plan: Plan) -> Axes:
    """So many lines would hide each other."""
    pairs = np.full((plan.network.num_qpus,) * 2, np.nan)
    for (first, second), count in plan.pairs_per_link.items():
        pairs[first, second] = pairs[second, first] = count
    image = ax.imshow(pairs, cmap=LOAD_COLOURS, vmin=0, vmax=max(np.nanmax(pairs), 1))
    ax.figure.colorbar(image, ax=ax, label="Bell pairs", shrink=0.6, ticks=MaxNLocator(integer=True))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 4, 5, 10]))
    ax.set(title="Bell pairs on each link (grey: no link)", xlabel="QPU", ylabel="QPU", facecolor="#BBBBBB")
    return ax


def _draw_graph(ax: Axes, plan: Plan) -> Axes:
    loads, network = plan.pairs_per_link, plan.network
    channels = {link.qpus: network.channels(link) for link in network.links}
    places = _places(network.num_qpus, list(loads))
    heaviest, widest = max([1, *loads.values()]), 6 if len(loads) < 20 else 3
    for ends, pairs in loads.items():
        width, style = (1 + widest * pairs / heaviest, "solid") if pairs else (0.8, "dotted")
        ax.plot(*places[list(ends)].T, color=_GREY, linewidth=width, linestyle=style)
    labelled = [ends for ends, pairs in Counter(loads).most_common(_MOST_LABELLED_LINKS) if pairs]
    box: dict[str, Any] = {"facecolor": "white", "edgecolor": _GREY, "boxstyle": "round,pad=0.2"}
    for ends, (x, y) in zip(labelled, _label_places(places, labelled, list(loads)), strict=True):
        label = f"{loads[ends]:,}" + f" on {channels[ends]}" * (channels[ends] > 1)
        ax.text(x, y, label, ha="center", va="center", bbox=box, fontsize="small")
    named = network.num_qpus <= _MOST_NAMED_QPUS
    for qpu, colour in enumerate(qpu_colours(network.num_qpus)):
        box = {"facecolor": "white", "edgecolor": colour, "linewidth": 4 if named else 2, "boxstyle": "round"}
        label = f"QPU {qpu}\n{counted(network.capacities[qpu], 'qubit')}" if named else f"Q{qpu}"
        ax.text(places[qpu, 0], places[qpu, 1], label, ha="center", va="center", bbox=box, fontsize="small")
    some = f", with numbers on the {len(labelled)} busiest" * (len(labelled) < sum(map(bool, loads.values())))
    parallel = " (n on k: n pairs on k channels)" * any(channels[ends] > 1 for ends in labelled)
    ax.set(title=f"Bell pairs on each link{parallel}{some}", xlim=(-1.2, 1.2), ylim=(-1.2, 1.2))
    ax.set_axis_off()
    return ax


def _places(count: int, links: Sequence[_Ends]) -> np.ndarray:
    """A grid as a grid, and any other network in the layout with the fewest crossings."""
    if (grid := next(_grids(count, links), None)) is not None:
        return grid
    graph = nx.empty_graph(count)
    graph.add_edges_from(links)
    circle = nx.circular_layout(graph, scale=-1)
    is_sparse = len(links) < min(_LINKS_PER_QPU_IF_DENSE * count, count * (count - 1) // 2)
    if not (is_sparse and nx.is_connected(graph)):
        return np.array([circle[qpu] for qpu in graph], float)
    starts = (circle, *(nx.random_layout(graph, seed=seed) for seed in range(3)))
    layouts = [nx.kamada_kawai_layout(graph, pos=start) for start in starts]
    has_branches = max(degree for _, degree in graph.degree) > 2
    layouts.insert(len(layouts) if has_branches else 0, circle)  # the first wins a tie
    candidates = [np.array([layout[qpu] for qpu in graph], float) for layout in layouts]
    return min(candidates, key=lambda places: _faults(places, links))


def _grids(count: int, links: Sequence[_Ends]) -> Iterator[np.ndarray]:
    for columns in range(count, 1, -1):
        rows = count // columns
        across = {(qpu, qpu + 1) for qpu in range(count) if (qpu + 1) % columns}
        down = {(qpu, qpu + columns) for qpu in range(count - columns)}
        fits = rows > 1 or columns <= _LONGEST_STRAIGHT_LINE
        if fits and rows * columns == count and across | down == set(links):
            heights = np.linspace(1, -1, rows) * min(0.3 * rows, 1) * (rows > 1)
            yield np.array([(x, y) for y in heights for x in np.linspace(-1, 1, columns)])


def _faults(places: np.ndarray, links: Sequence[_Ends]) -> int:
    """How many links cross each other, or pass through a QPU."""
    starts, stops = places[np.array(links).T]
    along, offsets = (stops - starts)[:, None], places[None] - starts[:, None]
    sides = np.sign(np.round(along[..., 0] * offsets[..., 1] - along[..., 1] * offsets[..., 0], 9))
    first, second = np.array(links).T
    straddles = sides[:, first] * sides[:, second] < 0
    through = _distances(places, starts, stops) < min(_LABEL_ROOM, 0.5 / len(places))
    return int((straddles & straddles.T).sum() // 2 + through.sum() - 2 * len(links))


def _distances(points: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """From each point to each segment."""
    along, offsets = stops - starts, points[:, None] - starts
    shares = np.clip((offsets * along).sum(-1) / np.maximum((along**2).sum(-1), 1e-12), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * along, axis=-1)


def _label_places(places: np.ndarray, labelled: Sequence[_Ends], links: Sequence[_Ends]) -> np.ndarray:
    """Each label slides along its link, away from the QPUs, the other labels and the other links."""
    taken = places
    for ends in labelled:
        spots = places[ends[0]] + _LABEL_SHARES[:, None] * (places[ends[1]] - places[ends[0]])
        room = np.minimum(np.linalg.norm(spots[:, None] - taken, axis=-1).min(axis=1), _LABEL_ROOM)
        others = np.array([link for link in links if link != ends], int).reshape(-1, 2)
        clear = _distances(spots, *places[others.T]).min(axis=1, initial=_LABEL_ROOM / 2)
        taken = np.vstack([taken, spots[np.argmax(np.round(3 * room + clear, 6))]])
    return taken[len(places) :]
