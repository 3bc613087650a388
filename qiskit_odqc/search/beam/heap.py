"""A binary heap of integers in the front of an array. Kernels cannot allocate the list that heapq needs."""

from __future__ import annotations

import numpy as np

from ...support.compiled import kernel


@kernel
def push(heap: np.ndarray, size: int, item: int) -> None:
    place = size
    while place and item < heap[place - 1 >> 1]:
        heap[place] = heap[place - 1 >> 1]
        place = place - 1 >> 1
    heap[place] = item


@kernel
def pop(heap: np.ndarray, size: int) -> int:
    """Remove the least of `size` items."""
    least, last, place = heap[0], heap[size - 1], 0
    while 2 * place + 2 < size:
        child = 2 * place + 1 + (heap[2 * place + 2] < heap[2 * place + 1])
        if last <= heap[child]:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return least
