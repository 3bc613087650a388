"""Sets of rows or QPUs as the bits of an integer, which handles them all in one operation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence


def bits_of(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def mask_of(bits: Iterable[int]) -> int:
    """The bits must be distinct."""
    return sum(1 << bit for bit in bits)


def tally(masks: Iterable[int]) -> list[int]:
    """How many masks have each bit, as one mask for each binary digit of the counts."""
    planes: list[int] = []
    for carry in masks:
        for digit, plane in enumerate(planes):
            if not carry:
                break
            planes[digit], carry = plane ^ carry, plane & carry
        if carry:
            planes.append(carry)
    return planes


def in_order_of(counts: Sequence[int], among: int) -> Iterator[int]:
    """The bits of `among` by their count, the least first. `counts` is a tally."""
    while among:
        least = among
        for plane in reversed(counts):
            least = least & ~plane or least
        among ^= least
        yield from bits_of(least)
