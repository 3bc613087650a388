"""Reads the circuits to be checked. Their many small corrections repeat, so each is read once."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from ..circuits.operations import Op, Reader


class OutputReader(Reader):
    def __init__(self) -> None:
        super().__init__()
        self._known: dict[Hashable, Op] = {}

    def _other(self, item: Any, wires: tuple[int, ...], depth: int) -> Op:
        content = _content(item.operation) if item.name in ("if_else", "measure", "reset") else None
        if content is None:
            return super()._other(item, wires, depth)
        if (key := (content, wires, item.clbits)) not in self._known:
            self._known[key] = super()._other(item, wires, depth)
        return self._known[key]


def _content(operation: Any) -> Hashable | None:
    """All that tells the operation from others on the same bits, if that is little."""
    if not operation.params:
        return operation.base_class, operation.name, operation.label
    body, *others = getattr(operation, "blocks", ()) or [None]
    if body is None or others or body.num_qubits != 1 or len(body.data) != 1 or body.num_vars:
        return None
    gate = body.data[0]
    is_plain = gate.is_standard_gate() and not gate.params and isinstance(operation.condition, tuple)
    return (operation.base_class, operation.condition, gate.name) if is_plain else None
