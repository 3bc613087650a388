"""Where to finish a dense Clifford first, and which of its rows are cheapest to bring there.

A dense row costs a pair for each link of a tree over the unfinished QPUs. Finishing an *end*, which is a
leaf of that tree, takes one link out for good, while finishing any other QPU saves nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .frame import Frame, Hardware
from .masks import bits_of, mask_of
from .trees import Tree


def choose_ends(hardware: Hardware, wires: Mapping[int, int], chosen: Sequence[int], count: int) -> list[int]:
    """Up to `count` ends, with those `chosen` that are still unfinished. `wires` counts what each has left.

    One end is the quickest to finish. Two lie far apart, so that their rows cross most links both ways.
    """
    ends = [qpu for qpu in chosen if qpu in wires]
    while len(ends) < min(count, len(wires)):
        tree = hardware.tree(ends[0] if ends else max(wires, key=wires.__getitem__), mask_of(wires))
        leaves = tree.leaves() if tree else {qpu: 0 for qpu in wires if qpu not in ends}
        ends.append(min((-depth * (count > 1), wires[qpu], -depth, qpu) for qpu, depth in leaves.items())[-1])
    return ends


def pairs_needed(frame: Frame, tree: Tree, site: int) -> list[int]:
    """A mask of rows for each pair that gathering along the tree may take: the rows that would take it."""
    private = frame.private_rows()
    free = [0] * len(private)  # the rows that a QPU can hand on by giving up its copy of its parent's wire
    for wire in frame.shared_wires():
        for qpu in bits_of(frame.holders[wire]):
            free[qpu] |= frame.xs[wire] if tree.parents.get(qpu) == frame.homes[wire] else 0
    passing, pairs = private[:], [~private[site]]
    for qpu, parent in reversed(tree.parents.items()):
        passing[parent] |= passing[qpu]
        pairs.append(passing[qpu] & ~free[qpu])
        if not frame.can_pass_on(qpu):
            pairs.append(passing[qpu] & ~private[qpu])  # it has to be given a factor first
    return pairs
