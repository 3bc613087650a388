"""Gate calls, and a definition for each gate that the version's standard library lacks."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from itertools import groupby
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlModifier,
    InverseModifier,
    Parameter,
    QuantumCircuit,
)

from ...circuits.definitions import definition_of
from ...circuits.library import is_library_controlled
from ...circuits.operations import shallow_copy
from ..qasm.libraries import QISKIT
from .expressions import angle
from .names import Names, Unwritable

_IN_BOTH = (*"xyzhst", "id", "sdg", "tdg", "rx", "ry", "rz", "u1", "cx", "cy", "cz", "ch", "crz", "ccx")
# The original qelib1.inc, less cu3, whose copies disagree on its phase. From stdgates.inc, none whose phase
# has changed with the specification: that is U, u2 and u3.
_LIBRARIES = {
    2: {**{name: name for name in (*_IN_BOTH, "u2", "u3", "cu1")}, "u": "u3", "p": "u1", "cp": "cu1"},
    3: {name: name for name in (*_IN_BOTH, "p", "sx", "cp", "crx", "cry", "cu", "swap", "cswap")},
}
_DIGITS = {"wire": 1, "angle": 2}  # Qiskit's importer binds a gate's angles in the order of their names


class GateWriter:
    def __init__(self, version: int, names: Names) -> None:
        self._version, self._names = version, names
        self._library = dict(_LIBRARIES[version])
        self._named: dict[Hashable, str] = {}  # by the text of the definition
        self._opened: dict[Hashable, tuple[Any, str, Sequence[Parameter]]] = {}
        self._formals: dict[str, list[str]] = {"angle": [], "wire": []}
        self.definitions: list[str] = []

    def statement(self, item: Any, qubits: Sequence[str], parameters: Mapping[Parameter, str]) -> str:
        """`item` is a `CircuitInstruction`. A phase that the version cannot write gives nothing."""
        if item.is_standard_gate():
            if not qubits:
                return self.phase(item.params[0], parameters)
            call = _call(self._library.get(item.name) or self._standard(item.name), item.params, parameters)
        elif isinstance(item.operation, Barrier):
            return f"barrier {', '.join(qubits)};" if qubits else ""
        elif item.clbits or not qubits or item.name == "reset":
            raise Unwritable(f"'{item.name}' is no gate")
        else:
            call = self._other(item.operation, parameters)
        return f"{call} {', '.join(qubits)};"

    def phase(self, value: Any, parameters: Mapping[Parameter, str]) -> str:
        return f"gphase({angle(value, parameters)});" if self._version == 3 and value != 0 else ""

    def _standard(self, name: str) -> str:
        symbols = [Parameter(f"angle{place}") for place in range(QISKIT[name].angles)]
        definition = QISKIT[name].apply(*symbols).operation.definition
        if name == "u":
            definition = QuantumCircuit(1)
            definition.p(symbols[2], 0)
            definition.ry(symbols[0], 0)
            definition.p(symbols[1], 0)
        # No gate may be defined twice, and some readers' qelib1.inc has more than the original.
        is_free = self._version == 3 and name not in ("u2", "u3")
        self._library[name] = self._define(name, definition, symbols, keep_name=is_free)
        return self._library[name]

    def _other(self, operation: Any, parameters: Mapping[Parameter, str]) -> str:
        if self._version == 3 and (parts := _modified(operation)):
            modifiers, base = parts
            holder = QuantumCircuit(base.num_qubits)
            holder.append(base, holder.qubits, copy=False)
            return modifiers + self.statement(holder.data[0], [""] * base.num_qubits, parameters).rstrip(
                ",; "
            )
        # Opening a wide gate is slow, and a circuit tends to repeat its few.
        key: Hashable = id(operation)
        if is_library_controlled(operation):
            key = (operation.base_class, operation.num_qubits, operation.name, *operation.params)
        if key not in self._opened:
            definition = definition_of(shallow_copy(operation))
            if definition is None:
                return _call(self._opaque(operation), operation.params, parameters)
            symbols = list(definition.parameters)
            self._opened[key] = operation, self._define(operation.name, definition, symbols), symbols
        return _call(*self._opened[key][1:], parameters)

    def _define(
        self, name: str, definition: QuantumCircuit, symbols: Sequence[Parameter], keep_name: bool = False
    ) -> str:
        parameters = dict(zip(symbols, self._formal("angle", len(symbols)), strict=True))
        wires = dict(zip(definition.qubits, self._formal("wire", definition.num_qubits), strict=True))
        body = [
            self.statement(item, [wires[qubit] for qubit in item.qubits], parameters)
            for item in definition.data
        ]
        body.append(self.phase(definition.global_phase, parameters))
        text = f"{self._signature(len(symbols), len(wires))} {{ {' '.join(filter(None, body))} }}"
        return self._declare("gate", name, text, keep_name)

    def _opaque(self, operation: Any) -> str:
        if self._version == 3:
            raise Unwritable(f"'{operation.name}' has no definition")
        signature = self._signature(len(operation.params), operation.num_qubits)
        return self._declare("opaque", operation.name, f"{signature};", operation.name == "delay")

    def _declare(self, keyword: str, name: str, text: str, keep_name: bool) -> str:
        if (name, text) not in self._named:
            self._named[name, text] = name if keep_name else self._names.new(name)
            self.definitions.append(f"{keyword} {self._named[name, text]}{text}")
        return self._named[name, text]

    def _signature(self, angles: int, qubits: int) -> str:
        listed = f"({', '.join(self._formal('angle', angles))})" if angles else ""
        return f"{listed} {', '.join(self._formal('wire', qubits))}"

    def _formal(self, stem: str, number: int) -> list[str]:
        names = self._formals[stem]
        names += [self._names.new(f"{stem}{place:0{_DIGITS[stem]}d}") for place in range(len(names), number)]
        return names[:number]


def _call(name: str, angles: Sequence[Any], parameters: Mapping[Parameter, str]) -> str:
    return f"{name}({', '.join([angle(value, parameters) for value in angles])})" if len(angles) else name


def _modified(operation: Any) -> tuple[str, Any] | None:
    """The modifiers as text, and the gate that they apply to."""
    if is_library_controlled(operation):
        return _controls(operation), operation.base_gate
    if not isinstance(operation, AnnotatedOperation):
        return None
    return "".join(map(_modifier, reversed(operation.modifiers))), operation.base_op


def _modifier(modifier: Any) -> str:
    if isinstance(modifier, ControlModifier):
        return _controls(modifier)
    return "inv @ " if isinstance(modifier, InverseModifier) else f"pow({angle(modifier.power, {})}) @ "


def _controls(controlled: Any) -> str:
    states = (controlled.ctrl_state >> place & 1 for place in range(controlled.num_ctrl_qubits))
    runs = (("ctrl" if closed else "negctrl", len(list(run))) for closed, run in groupby(states))
    return "".join(f"{word} @ " if length == 1 else f"{word}({length}) @ " for word, length in runs)
