"""Everything that leans on Numba's private parts. Where one is missing, kernels are only slower.

Numba optimises every function together with all that it calls, so deep trees of small functions take
minutes to compile. These hooks make it optimise each kernel once, inside its entry point.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any

from numba import types

# Kernels allocate nothing, so they need no reference counts, which would dominate their small calls.
_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}


def inner_options(**wanted: Any) -> dict[str, Any]:
    """Options of `njit` for a function that only other kernels call."""
    return _options({**_LEAN, "no_cpython_wrapper": True, **wanted}, _share_unoptimised)


def entry_options() -> dict[str, Any]:
    """Options of `njit` for a function that Python calls."""
    return _options(_LEAN, _absorb_callees)


def widen_integer_arguments(dispatcher: Any) -> None:
    """Compile the function once, not once for each constant and each integer width that it is given."""
    resolve: Any = getattr(dispatcher, "get_call_template", None)

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = map(types.unliteral, arguments)
        return resolve(
            tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in plain), keywords
        )

    if resolve is not None and hasattr(types, "unliteral"):
        dispatcher.get_call_template = widened


def on_compiling(action: Callable[[], None]) -> AbstractContextManager[Any]:
    """A context in which `action` is called whenever Numba starts to compile."""
    base, install = _private("event", "Listener"), _private("event", "install_listener")
    if base is None or install is None:
        return nullcontext()
    listener = type("Listener", (base,), {"on_start": lambda *_: action(), "on_end": lambda *_: None})
    return install("numba:compile", listener())


def _private(module: str, name: str, *attributes: str) -> Any:
    """`numba.core.<module>.<name>`, or None unless it exists and has the attributes."""
    try:
        found = getattr(import_module(f"numba.core.{module}"), name, None)
    except ImportError:
        return None
    return found if all(hasattr(found, attribute) for attribute in attributes) else None


def _options(wanted: dict[str, Any], prepare: Callable[[Any], bool]) -> dict[str, Any]:
    known = _private("cpu", "CPUTargetOptions")
    options = {name: value for name, value in wanted.items() if hasattr(known, name)}
    # A Python wrapper would call code that `_share_unoptimised` does not generate.
    compiler = _compiler(prepare) if hasattr(known, "no_cpython_wrapper") else None
    return options if compiler is None else {**options, "pipeline_class": compiler}


@cache
def _compiler(prepare: Callable[[Any], bool]) -> type | None:
    """A compiler that calls `prepare` on each library, and optimises the library if that returns true."""
    library_base = _private("codegen", "JITCodeLibrary", "_optimize_final_module", "enable_object_caching")
    compiler_base = _private("compiler", "Compiler", "compile_extra")
    if library_base is None or compiler_base is None:
        return None

    def optimise(library: Any) -> None:
        is_familiar = hasattr(library, "_final_module") and hasattr(library, "_shared_module")
        if not is_familiar or prepare(library):
            library_base._optimize_final_module(library)

    library_class = type("Library", (library_base,), {"_optimize_final_module": optimise})

    def compile_extra(compiler: Any, function: Any) -> Any:
        context = getattr(getattr(compiler, "state", None), "targetctx", None)
        if context is not None and hasattr(context, "codegen"):
            compiler.state.library = library_class(context.codegen(), function.__qualname__)
            compiler.state.library.enable_object_caching()
        return compiler_base.compile_extra(compiler, function)

    return type("Compiler", (compiler_base,), {"compile_extra": compile_extra})


def _share_unoptimised(library: Any) -> bool:
    library._shared_module = library._final_module.clone()  # what callers link in
    _relink(library._shared_module, "linkonce_odr", only="external")
    _relink(library._final_module, "available_externally")  # generates no machine code
    return False


def _absorb_callees(library: Any) -> bool:
    # Internal functions can be inlined freely and lose the arguments that they do not use.
    _relink(library._final_module, "internal", only="linkonce_odr")
    return True


def _relink(module: Any, linkage: str, only: str | None = None) -> None:
    for function in module.functions:
        if not function.is_declaration and only in (None, function.linkage.name):
            function.linkage = linkage
