"""A digest of an unrolled circuit, which ties a saved plan to it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from qiskit.circuit import Clbit, ParameterExpression, QuantumCircuit

from .operations import Action, Scope, wires_of

_DECIMALS = 9  # survives a trip through OpenQASM text, and rounding differences between machines
_FORMAT = f".{_DECIMALS}f"
_NEGATIVE_ZERO = format(-0.0, _FORMAT)
# The reverse of files/qasm/inputs.py: θ[10] was θ_10 or _θ_10_, and p03_name was name.
_NAMES_IN_FILES = ((r"(.+)\[(\d+)\]", r"\1_\2"), (r"(.+)\[(\d+)\]", r"_\1_\2_"), (r"^p\d+_", ""))

Spelling = Callable[[str], str]


def fingerprints(scope: Scope) -> Iterator[str]:
    """Its own, and then those that it had when the reader kept the names that a file gave its inputs."""
    yield fingerprint(scope)
    for pattern, spelling in _NAMES_IN_FILES:
        yield fingerprint(scope, partial(re.sub, pattern, spelling))


def fingerprint(scope: Scope, spell: Spelling = str) -> str:
    digest = hashlib.sha256(str(len(scope.frame.qubits)).encode())
    digest.update("\n".join(_lines(scope, {}, spell)).encode(errors="replace"))
    return digest.hexdigest()[:32]


def _lines(scope: Scope, described: dict[Action, str], spell: Spelling) -> Iterator[str]:
    places = {bit: index for index, bit in enumerate(scope.frame.clbits)}
    operands: dict[tuple[int, ...], str] = {}
    for op in scope.ops:
        action, qubits = op.action, op.qubits
        if action.standard and len(params := action.params) == 1:  # most angles occur once
            text = f"{action.name} {_describe(params[0], spell)} "
        elif not (text := described.get(action, "")):
            values = () if op.bodies else action.params
            text = described[action] = " ".join(
                [action.name, *(_describe(value, spell) for value in values), ""]
            )
        yield text + (operands.get(qubits) or operands.setdefault(qubits, str(qubits)))
        if not action.standard:
            data = wires_of(op)[len(op.qubits) :]
            yield " ".join(sorted(str(places.get(w) if isinstance(w, Clbit) else w.name) for w in data))
            for body in op.bodies:
                yield from ("{", *_lines(body, described, spell), "}")


def _describe(value: Any, spell: Spelling = str) -> str:
    if isinstance(value, (float, int)):
        text = format(value, _FORMAT)
        return text if text != _NEGATIVE_ZERO else text[1:]
    if isinstance(value, ParameterExpression) and value.parameters:
        # Planning treats an unbound angle by its place alone, and Qiskit's printing of them varies.
        return ",".join(sorted(spell(parameter.name) for parameter in value.parameters))
    if (
        isinstance(value, ParameterExpression | complex | np.ndarray)
        and np.asarray(value).dtype.kind in "Ofc"
    ):
        numbers = np.round(np.asarray(value, complex).ravel(), _DECIMALS) + 0.0
        return " ".join(_describe(float(part)) for part in numbers.view(float)).removesuffix(
            " " + _describe(0)
        )
    return "" if isinstance(value, QuantumCircuit) else type(value).__name__
