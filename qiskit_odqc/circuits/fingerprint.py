"""A digest of an unrolled circuit, which ties a saved plan to it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit.circuit import Clbit, ParameterExpression, QuantumCircuit

from .operations import Action, Scope, wires_of

_DECIMALS = 9  # survives a trip through OpenQASM text, and rounding differences between machines
_FORMAT = f".{_DECIMALS}f"
_NEGATIVE_ZERO = format(-0.0, _FORMAT)


def fingerprint(scope: Scope) -> str:
    digest = hashlib.sha256(str(len(scope.frame.qubits)).encode())
    digest.update("\n".join(_lines(scope, {})).encode(errors="replace"))
    return digest.hexdigest()[:32]


def _lines(scope: Scope, described: dict[Action, str]) -> Iterator[str]:
    places = {bit: index for index, bit in enumerate(scope.frame.clbits)}
    operands: dict[tuple[int, ...], str] = {}
    for op in scope.ops:
        action, qubits = op.action, op.qubits
        if action.standard and len(params := action.params) == 1:  # most angles occur once
            text = f"{action.name} {_describe(params[0])} "
        elif not (text := described.get(action, "")):
            values = () if op.bodies else action.params
            text = described[action] = " ".join([action.name, *map(_describe, values), ""])
        yield text + (operands.get(qubits) or operands.setdefault(qubits, str(qubits)))
        if not action.standard:
            data = wires_of(op)[len(op.qubits) :]
            yield " ".join(sorted(str(places.get(w) if isinstance(w, Clbit) else w.name) for w in data))
            for body in op.bodies:
                yield from ("{", *_lines(body, described), "}")


def _describe(value: Any) -> str:
    if isinstance(value, (float, int)):
        text = format(value, _FORMAT)
        return text if text != _NEGATIVE_ZERO else text[1:]
    if isinstance(value, ParameterExpression) and value.parameters:
        # Planning treats an unbound angle by its place alone, and Qiskit's printing of them varies.
        return ",".join(sorted(parameter.name for parameter in value.parameters))
    if (
        isinstance(value, ParameterExpression | complex | np.ndarray)
        and np.asarray(value).dtype.kind in "Ofc"
    ):
        numbers = np.round(np.asarray(value, complex).ravel(), _DECIMALS) + 0.0
        return " ".join(_describe(float(part)) for part in numbers.view(float)).removesuffix(
            " " + _describe(0)
        )
    return "" if isinstance(value, QuantumCircuit) else type(value).__name__
