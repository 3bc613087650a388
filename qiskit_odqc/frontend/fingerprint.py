"""A digest of an unrolled circuit, which ties a saved plan to it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit.circuit import Clbit, ParameterExpression, QuantumCircuit

from .operations import Action, Scope, wires_of

_DECIMALS = 9  # survives a trip through OpenQASM text, and rounding differences between machines


def fingerprint(scope: Scope) -> str:
    digest = hashlib.sha256(str(len(scope.frame.qubits)).encode())
    digest.update("\n".join(_lines(scope, {})).encode(errors="replace"))
    return digest.hexdigest()[:32]


def _lines(scope: Scope, described: dict[Action, str]) -> Iterator[str]:
    places = {bit: index for index, bit in enumerate(scope.frame.clbits)}
    for op in scope.ops:
        if op.action not in described:
            values = [] if op.bodies else map(_describe, getattr(op.action.operation, "params", ()))
            described[op.action] = " ".join([op.action.name, *values])
        yield f"{described[op.action]} {op.qubits}"
        if not op.action.standard:
            data = wires_of(op)[len(op.qubits) :]
            yield " ".join(sorted(str(places.get(w) if isinstance(w, Clbit) else w.name) for w in data))
            for body in op.bodies:
                yield from ("{", *_lines(body, described), "}")


def _describe(value: Any) -> str:
    if isinstance(value, ParameterExpression) and value.parameters:
        # Planning treats an unbound angle by its place alone, and Qiskit's printing of them varies.
        return ",".join(sorted(parameter.name for parameter in value.parameters))
    if isinstance(value, float | int):
        return f"{round(value, _DECIMALS) + 0.0:.{_DECIMALS}f}"
    if (
        isinstance(value, ParameterExpression | complex | np.ndarray)
        and np.asarray(value).dtype.kind in "Ofc"
    ):
        numbers = np.round(np.asarray(value, complex).ravel(), _DECIMALS) + 0.0
        return " ".join(_describe(float(part)) for part in numbers.view(float)).removesuffix(
            " " + _describe(0)
        )
    return "" if isinstance(value, QuantumCircuit) else type(value).__name__
