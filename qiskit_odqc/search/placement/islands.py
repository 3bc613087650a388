"""Sharing a circuit among the parts of a network that no link joins."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.errors import DistributionError
from ..problem.problem import Problem
from ..problem.topology import Topology
from .graph import Graph, build_graph, components
from .pins import FREE

_MOST_PACKING_STEPS = 200_000


class Island(NamedTuple):
    """Connected QPUs and the qubits given to them. The graph numbers those qubits from 0."""

    qpus: np.ndarray
    wires: np.ndarray
    graph: Graph
    pairs: np.ndarray  # which rows of the problem's pairs are its own
    edges: np.ndarray  # the edge of each of those


def build_islands(problem: Problem, topology: Topology, pinned: np.ndarray | None) -> list[Island]:
    meetings = problem.wire[problem.pairs]
    owner = np.zeros(problem.num_qubits, np.int64)
    if (widest := _room_needed(problem).max()) > topology.capacities.max():
        raise DistributionError(f"a gate needs {widest} qubits on one QPU; use a larger QPU")
    if len(topology.islands) > 1:
        owner = _assign(problem, topology, meetings, pinned)
    islands = []
    for index, qpus in enumerate(topology.islands):
        inside = owner == index
        if inside.any():
            rows = np.flatnonzero(inside[meetings[:, 0]])
            graph, edges = build_graph(int(inside.sum()), (np.cumsum(inside) - 1)[meetings[rows]])
            islands.append(Island(np.array(qpus), np.flatnonzero(inside), graph, rows, edges))
    return islands


def _assign(
    problem: Problem, topology: Topology, meetings: np.ndarray, pinned: np.ndarray | None
) -> np.ndarray:
    groups = sorted(map(sorted, components(problem.num_qubits, meetings)), key=lambda g: (-len(g), g))
    needed = _room_needed(problem)
    options = [_fitting_islands(topology, group, needed, pinned) for group in groups]
    room = [int(topology.capacities[qpus].sum()) for qpus in topology.islands]
    chosen = _pack([len(group) for group in groups], options, list(room))
    if chosen is None:
        parts = ", ".join(
            f"{qpus} with {size} data qubits" for qpus, size in zip(topology.islands, room, strict=True)
        )
        silent = np.flatnonzero(topology.communication == 0).tolist()
        remedy = f"give QPUs {silent} a communication qubit" if silent else "add a link between them"
        raise DistributionError(
            f"the network is disconnected, into QPUs {parts}, and the circuit's interacting qubits "
            f"(up to {len(groups[0])} together) cannot be kept within those parts; {remedy}"
        )
    owner = np.empty(problem.num_qubits, np.int64)
    for group, island in zip(groups, chosen, strict=True):
        owner[group] = island
    return owner


def _room_needed(problem: Problem) -> np.ndarray:
    """For each wire, the most qubits that one of its gates needs at home on one QPU."""
    linkable = problem.meets & (problem.linkable != 0)
    one_may_be_a_copy = np.bincount(problem.gate, linkable, problem.num_gates) == problem.meeting
    room = np.where(problem.control_counts > 0, 1, problem.meeting - one_may_be_a_copy)
    needed = np.ones(problem.num_qubits + 1, np.int64)
    demanding = np.flatnonzero(problem.meets & (room > 1)[problem.gate])
    np.maximum.at(needed, problem.wire[demanding], room[problem.gate[demanding]])
    return needed


def _fitting_islands(
    topology: Topology, group: list[int], needed: np.ndarray, pinned: np.ndarray | None
) -> list[int]:
    return [
        index
        for index, qpus in enumerate(topology.islands)
        if topology.capacities[qpus].max() >= needed[group].max()
        and (pinned is None or np.isin(pinned[group], [*qpus, FREE]).all())
    ]


def _pack(sizes: list[int], options: list[list[int]], room: list[int]) -> list[int] | None:
    """An island for each group, by backtracking from the largest group."""
    chosen: list[int] = []
    untried: list[list[int]] = []
    for _ in range(_MOST_PACKING_STEPS):
        depth = len(chosen)
        if depth == len(sizes):
            return chosen
        if len(untried) == depth:
            untried.append(
                sorted((i for i in options[depth] if room[i] >= sizes[depth]), key=room.__getitem__)
            )
        if untried[-1]:
            chosen.append(untried[-1].pop())
            room[chosen[-1]] -= sizes[depth]
        elif not chosen:
            break
        else:
            untried.pop()
            room[chosen.pop()] += sizes[depth - 1]
    return None
