"""Makes Numba optimise each kernel once, inside its entry point.

Numba otherwise optimises every function together with all that it calls, so deep trees of small
functions take minutes. These hooks are private to Numba: where one is missing, compiling is only slower.
"""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def _relink(module: Any, linkage: str, only: str | None = None) -> None:
    for function in module.functions:
        if not function.is_declaration and only in (None, function.linkage.name):
            function.linkage = linkage


class _InnerLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        if not hasattr(self, "_shared_module"):
            super()._optimize_final_module()
            return
        self._shared_module = self._final_module.clone()  # what callers link in
        _relink(self._shared_module, "linkonce_odr", only="external")
        _relink(self._final_module, "available_externally")  # generates no machine code


class _EntryLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Internal functions can be inlined freely and lose the arguments that they do not use.
        _relink(self._final_module, "internal", only="linkonce_odr")
        super()._optimize_final_module()


class InnerCompiler(Compiler):
    library_class: type[JITCodeLibrary] = _InnerLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class EntryCompiler(InnerCompiler):
    library_class = _EntryLibrary


def widen_integer_arguments(dispatcher: Any) -> None:
    """Compile the function once, not once for each constant and each integer width that it is given."""
    resolve: Any = getattr(dispatcher, "get_call_template", None)

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = map(types.unliteral, arguments)
        return resolve(
            tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in plain), keywords
        )

    if resolve is not None:
        dispatcher.get_call_template = widened
