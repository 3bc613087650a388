"""Gives freed memory back to the operating system."""

from __future__ import annotations

import ctypes
import sys


def release_freed_memory() -> None:
    """The GNU C library keeps it for later, but Qiskit has an allocator of its own and could not use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
