"""How kernels are compiled, cached and announced."""

from __future__ import annotations

import contextlib
import hashlib
import sys
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core import event
from numba.extending import intrinsic

from .linking import EntryCompiler, InnerCompiler, widen_integer_arguments

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields kernels read as attributes

# Kernels allocate nothing, so they need no reference counts, which would dominate their small calls.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: F, **options: Any) -> F:
    """Compile a function that only other kernels call."""
    compiled = njit(pipeline_class=InnerCompiler, **_INNER_OPTIONS, **options)(function)
    widen_integer_arguments(compiled)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """Compile a kernel so small that a call would cost more than its work."""
    return kernel(function, forceinline=True)


def entry_point(function: F) -> F:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    # Numba notices edits to the function's own file only, so the name carries the state of the others.
    function.__qualname__ += f"_{_source_digest()}"
    compiled = njit(nogil=True, pipeline_class=EntryCompiler, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable: compile in each process instead
        compiled.enable_caching()

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled.overloads:
            return compiled(*arguments)
        with event.install_listener("numba:compile", _Notice()):
            return compiled(*arguments)

    return cast(F, call)


@cache
def _source_digest() -> str:
    here = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(here.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"compiled import" in text)).hexdigest()[:10]


class _Notice(event.Listener):
    shown = False

    def on_start(self, _: Any) -> None:
        if not _Notice.shown and sys.stderr is not None and sys.stderr.isatty():
            _Notice.shown = True
            print("odqc: compiling the search for this machine; later runs skip this", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


@intrinsic
def _trailing_zeros(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


lowest_bit = cast(Callable[[int], int], _trailing_zeros)
widened = cast(Callable[[int], int], np.int64)  # Numba loops only over tuples of one type


@inlined
def draw(stream: np.ndarray, count: int) -> int:
    """A number below `count`, from the linear congruential generator whose state is `stream[0]`."""
    stream[0] = stream[0] * 6364136223846793005 + 1442695040888963407
    return (stream[0] >> 33 & 0x7FFFFFFF) * count >> 31
