"""Lets kernels run as plain Python under `NUMBA_DISABLE_JIT=1`, with the same results.

Numba reads a record's fields as attributes and widens every integer to 64 bits. NumPy does neither, so
the arguments are wrapped in views that hand out Python numbers.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

_SIGN = 1 << 63


def wrapped(number: int) -> int:
    """The number as a signed 64-bit integer holds it."""
    return (number + _SIGN) % (2 * _SIGN) - _SIGN


def lowest_bit(mask: int) -> int:
    return (mask & -mask).bit_length() - 1 if mask else 64


def view(value: Any) -> Any:
    """The value as a kernel would see it."""
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        return _Array(value)
    if isinstance(value, tuple):
        return type(value)(*map(view, value))
    return value


def _storable(value: Any) -> Any:
    if isinstance(value, _Record):
        return vars(value)["_fields"]
    return wrapped(value) if isinstance(value, int) else value


class _Array:
    def __init__(self, array: np.ndarray) -> None:
        self._array, self.shape = array, array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return map(view, self._array)

    def __getitem__(self, index: Any) -> Any:
        return view(self._array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._array[index] = _storable(value)


class _Record:
    def __init__(self, fields: np.void) -> None:
        vars(self)["_fields"] = fields

    def __getattr__(self, name: str) -> Any:
        return self._fields[name].item()

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name] = _storable(value)
