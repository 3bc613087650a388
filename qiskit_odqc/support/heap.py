"""Gives freed memory back to the operating system."""

from __future__ import annotations

import ctypes
import gc
import sys


def release_freed_memory() -> None:
    gc.collect()  # a circuit that nobody holds is a cycle, and the collector is paused for most of our work
    # The GNU C library keeps memory for later, but Qiskit has an allocator of its own and could not use it.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
