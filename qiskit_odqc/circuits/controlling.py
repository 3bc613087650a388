"""Opens a gate with many controls into gates in normal form, which keep those controls whole."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from .controlled import Controls, under_controls
from .operations import Op, Scope, standard_action

_X, _H, _SDG = map(standard_action, ("x", "h", "sdg"))
_INVERSES = {
    **{name: name for name in ("x", "y", "z", "h", "cx", "cz", "ccx")},
    **{"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "sx": "sxdg", "sxdg": "sx"},
}


def open_controls(controls: Controls, width: int, opened: Callable[[QuantumCircuit], Scope]) -> Scope | None:
    """None if the base holds something that cannot take controls. `opened` unrolls a circuit."""
    base = QuantumCircuit(width)
    for qubits in controls.targets:
        base.append(controls.base, list(qubits))
    content, wires = _in_standard_gates(opened(base)), range(controls.number)
    before, middle, after = _split_conjugation(content.ops)
    controlled = [under_controls(op, wires) for op in middle]
    if content.global_phase != 0:
        phase = Op(standard_action("p", (content.global_phase,)), (wires[-1],))
        controlled.append(under_controls(phase, wires[:-1]))
    gates = [op for op in controlled if op is not None]
    if len(gates) < len(controlled):
        return None
    flips = [Op(_X, (wire,)) for wire in wires if not controls.state >> wire & 1]
    return Scope(content.frame, [*flips, *before, *gates, *after, *flips[::-1]])


def _in_standard_gates(scope: Scope) -> Scope:
    """Spell out the one-qubit gates that are no base."""
    result = scope.emptied()
    for op in scope.ops:
        actions: Sequence[Any] = [op.action]
        if op.action.standard and op.action.name == "sxdg":
            actions = [_H, _SDG, _H]
        elif not op.action.standard and isinstance(op.action.operation, UnitaryGate) and len(op.qubits) == 1:
            *angles, phase = OneQubitEulerDecomposer("U3").angles_and_phase(op.action.operation.to_matrix())
            actions = [standard_action("u3", tuple(map(float, angles)))]
            result.global_phase += float(phase)
        result.ops += [op._replace(action=action) for action in actions]
    return result


def _split_conjugation(ops: list[Op]) -> tuple[list[Op], list[Op], list[Op]]:
    """In A B A†, only B needs the controls."""
    count = 0
    while 2 * count + 1 < len(ops) and _undoes(ops[-1 - count], ops[count]):
        count += 1
    return ops[:count], ops[count : len(ops) - count], ops[len(ops) - count :]


def _undoes(last: Op, first: Op) -> bool:
    both_standard = first.action.standard and last.action.standard
    return (
        both_standard and first.qubits == last.qubits and _INVERSES.get(first.action.name) == last.action.name
    )
