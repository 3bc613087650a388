"""Gates with controls, in one normal form: a standard one-qubit *base* under controls that test for 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from qiskit.circuit import AnnotatedOperation, CircuitInstruction, ControlledGate, ControlModifier
from qiskit.circuit.library import MCMTGate

from .library import STANDARD_GATES, is_base_with_controls, is_misread, is_standard
from .operations import Action, Op, standard_action

SYMMETRIC_BASES = ("z", "p")  # any qubit of such a gate can count as its target
_BASES = ("x", "y", "z", "h", "sx", "p", "rx", "ry", "rz", "u3")
_PHASES = {"s": math.pi / 2, "sdg": -math.pi / 2, "t": math.pi / 4, "tdg": -math.pi / 4}
_BASE_NAMES = {
    name: gate.base_gate.name
    for name, gate in STANDARD_GATES.items()
    if isinstance(gate, ControlledGate) and gate.base_gate.num_qubits == 1 and name != "cu"
} | {"mcx": "x"}


class Controls(NamedTuple):
    """An operation seen as `base` on each of `targets`, if its first `number` qubits hold `state`."""

    number: int
    state: int
    base: Any
    targets: Sequence[Sequence[int]]


def base_of(action: Action) -> Action | None:
    """The gate's base if it is in normal form, with its last qubit as the target."""
    if action.standard:
        name = _BASE_NAMES.get(action.name)
        return None if name is None else as_base(name, tuple(action.params))
    gate = action.operation
    if not is_base_with_controls(gate) or gate.ctrl_state != 2 ** (gate.num_qubits - 1) - 1:
        return None
    base = gate.base_gate
    if gate.num_qubits != gate.num_ctrl_qubits + 1 or not is_standard(base):
        return None
    return as_base(base.name, tuple(gate.params))


@lru_cache(maxsize=4096)
def as_base(name: str, params: tuple[Any, ...]) -> Action | None:
    """The base that equals this standard one-qubit gate, phase included."""
    if name in _BASES:
        return standard_action(name, params)
    if name in _PHASES or name in ("u1", "id"):
        return standard_action("p", params or (_PHASES.get(name, 0.0),))
    if name in ("u", "u2"):
        return standard_action("u3", (math.pi / 2, *params)[-3:])
    if name == "r":
        return standard_action("u3", (params[0], params[1] - math.pi / 2, math.pi / 2 - params[1]))
    return None


@lru_cache(maxsize=4096)
def with_controls(base: Action, number: int) -> Action:
    if not number:
        return base
    name = "c" * number + base.name
    if name in _BASE_NAMES:
        return standard_action(name, base.params)
    gate = base.instruction(()).operation.control(number, annotated=False)
    return Action(gate, CircuitInstruction(gate).is_standard_gate())


def controls_of(operation: Any) -> Controls | None:
    """The controls of a gate in any of the forms that Qiskit has for them."""
    width = operation.num_qubits
    if isinstance(operation, AnnotatedOperation):
        number = state = 0
        others = []
        for modifier in operation.modifiers:
            if isinstance(modifier, ControlModifier):  # each new control goes in front
                number += modifier.num_ctrl_qubits
                state = state << modifier.num_ctrl_qubits | modifier.ctrl_state
            else:
                others.append(modifier)
        base = AnnotatedOperation(operation.base_op, others) if others else operation.base_op
        return Controls(number, state, base, [range(number, width)]) if number else None
    # Qiskit adds controls by name. Where that misled it, the gate means its definition and not its base.
    if (type(operation) is MCMTGate or is_base_with_controls(operation)) and not is_misread(
        operation.base_gate
    ):
        number, base = operation.num_ctrl_qubits, operation.base_gate
        size = base.num_qubits
        targets = [range(first, first + size) for first in range(number, width, size)] if size else [()]
        if not is_standard(base) or len(base.params) == len(STANDARD_GATES[base.name].params):
            return Controls(number, operation.ctrl_state, base, targets)
    return None


def under_controls(op: Op, controls: Sequence[int]) -> Op | None:
    """A one-qubit gate, or a gate in normal form, with more controls."""
    action = op.action
    single = len(op.qubits) == 1 and action.standard
    base = as_base(action.name, tuple(action.params)) if single else base_of(action)
    if base is None:
        return None
    return Op(with_controls(base, len(controls) + len(op.qubits) - 1), (*controls, *op.qubits))
