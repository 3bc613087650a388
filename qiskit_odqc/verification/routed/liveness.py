"""Which wires and bits of the executable must keep their values through each piece of control flow."""

from __future__ import annotations

from collections.abc import Hashable, Set

from .listing import LOOPS, Item, Kind, Listing


def find_live(listing: Listing, at_end: Set[Hashable], at_jump: Set[Hashable] = frozenset()) -> set[Hashable]:
    """Fill in each item's `live`, and return what is needed at the start."""
    live = set(at_end)
    for item in reversed(listing.items):
        if item.bodies or item.escapes:
            _grow(item, live, at_jump)
            live = set(item.live)
        elif item.kind is Kind.SWAP:
            if (item.qubits[0] in live) != (item.qubits[1] in live):
                live.symmetric_difference_update(item.qubits)
        elif item.kind is Kind.RESET:
            live.difference_update(item.qubits)
        else:
            live.difference_update(item.writes)
            live.update(item.qubits, item.reads)
    return live


def _grow(item: Item, after: Set[Hashable], at_jump: Set[Hashable]) -> None:
    """One set serves before and after the item, so it holds for any branch and any number of rounds."""
    item.live = item.live.union(after, (item.names or {}).values(), at_jump if item.escapes else ())
    size = -1
    while size < len(item.live):
        size = len(item.live)
        for body in item.bodies:
            item.live |= find_live(body, item.live, item.live if item.op.action.name in LOOPS else at_jump)
