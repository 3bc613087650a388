"""How kernels are compiled, cached and announced."""

from __future__ import annotations

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit, types
from numba.extending import intrinsic

from . import interpreted, numba_internals

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields kernels read as attributes

_INTERPRETED = bool(getattr(config, "DISABLE_JIT", False))
_IMPORT = re.compile(r"^from (\.+)(\w[\w.]*) import", re.MULTILINE)
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # of Knuth's MMIX generator


def kernel(function: F, **options: Any) -> F:
    """Compile a function that only other kernels call."""
    if _INTERPRETED:
        return function
    compiled = njit(error_model="numpy", **numba_internals.inner_options(**options))(function)
    numba_internals.widen_integer_arguments(compiled)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """Compile a kernel so small that a call would cost more than its work."""
    return kernel(function, forceinline=True)


def entry_point(function: F) -> F:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    if _INTERPRETED:
        return cast(F, wraps(function)(lambda *arguments: function(*map(interpreted.view, arguments))))
    # Numba notices edits to the function's own file only, so the name carries the state of the others.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename))}"
    options = {"nogil": True, "error_model": "numpy", **numba_internals.entry_options()}
    try:
        compiled = njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable: compile in each process instead
        compiled = njit(**options)(function)

    is_loaded = False  # asking Numba for its signatures takes longer than a short kernel

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal is_loaded
        if is_loaded:
            return compiled(*arguments)
        is_loaded = True
        with numba_internals.on_compiling(_announce):
            return compiled(*arguments)

    return cast(F, call)


@cache
def _source_digest(module: Path) -> str:
    """Of every module that the kernels import, since they freeze the constants that they take from it."""
    sources, pending = {}, [module]
    while pending:
        if (path := pending.pop()) not in sources and path.is_file():
            sources[path] = text = path.read_bytes()
            for dots, name in _IMPORT.findall(text.decode()) if b"compiled import" in text else ():
                pending.append(path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py"))
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:10]


@cache
def _announce() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("odqc: compiling the search for this machine; later runs skip this", file=sys.stderr)


@intrinsic
def _trailing_zeros(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


lowest_bit = cast(Callable[[int], int], interpreted.lowest_bit if _INTERPRETED else _trailing_zeros)
# To a signed 64-bit integer, since Numba loops over one type only.
widened = cast(Callable[[int], int], interpreted.wrapped if _INTERPRETED else np.int64)
_unsigned = cast(Callable[[int], int], int if _INTERPRETED else np.uint64)


@inlined
def mixed(state: int, value: int) -> int:
    """One step of a hash or generator. It wraps as unsigned, since a signed overflow is undefined."""
    return widened(_unsigned(state) * _unsigned(_MULTIPLIER) + _unsigned(value))


@inlined
def pop_bit(mask: int) -> tuple[int, int]:
    """The mask's lowest bit, and the mask without it. `mask & mask - 1` would overflow on bit 63."""
    bit = lowest_bit(mask)
    return bit, widened(mask & ~(1 << bit))


@inlined
def draw(stream: np.ndarray, count: int) -> int:
    """A number below `count`, from the linear congruential generator whose state is `stream[0]`."""
    stream[0] = mixed(stream[0], _INCREMENT)
    return (stream[0] >> 33 & 0x7FFFFFFF) * count >> 31
