"""Making the new gates that a plan records, for its simplifications and its rewritten regions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from numbers import Real
from typing import Any

from qiskit.circuit import ParameterExpression

from ..model.simplification import Replacement
from ..model.steps import Angle, NewGate, Region
from ..support.errors import DistributionError
from .controlled import with_controls
from .library import STANDARD_GATES
from .operations import Op, Scope, is_unbound, standard_action
from .unrolling import composed_openings

_fixed_action = cache(standard_action)


def simplified(scope: Scope, replacements: Iterable[Replacement]) -> Scope:
    """The unrolled scope with the replacements made."""
    slots, result = [[op] for op in scope.ops], scope.emptied()
    inner: dict[tuple[int, int], list[Replacement]] = defaultdict(list)
    try:
        for item in replacements:
            if item.body:
                inner[item.body[0]].append(item._replace(body=item.body[1:]))
                continue
            for position in item.positions:
                slots[position] = []
                # Parameters that no gate uses any longer can still be bound.
                result.global_phase += sum(v - v for v in scope.ops[position].action.params if is_unbound(v))
            slots[item.positions[0]] = new_gates(item, scope.ops)
            result.global_phase += added_phase(item, scope.ops)
        for (position, number), items in inner.items():
            bodies = list(slots[position][0].bodies)
            bodies[number] = simplified(bodies[number], items)
            slots[position] = [slots[position][0]._replace(bodies=tuple(bodies))]
    except IndexError:
        raise DistributionError("the plan is damaged: it replaces an operation that is not there") from None
    result.ops += (op for slot in slots for op in slot)
    result.openings = composed_openings(
        scope, {at: len(slot) for at, slot in enumerate(slots) if len(slot) != 1}
    )
    return result


def new_gates(region: Region | Replacement, ops: Sequence[Op]) -> list[Op]:
    return [_new_gate(gate, ops) for gate in region.gates]


def added_phase(region: Region | Replacement, ops: Sequence[Op]) -> Any:
    return sum(_value(angle, ops) for angle in region.phase)


def _new_gate(gate: NewGate, ops: Sequence[Op]) -> Op:
    name, angle = gate.name, gate.angle
    action = _fixed_action(name) if angle is None else standard_action(name, (_value(angle, ops),))
    return Op(with_controls(action, len(gate.qubits) - STANDARD_GATES[name].num_qubits), gate.qubits)


def _value(angle: Angle, ops: Sequence[Op]) -> Any:
    if not angle.factors:
        return angle.offset
    values = ops[angle.position].action.params if angle.position < len(ops) else ()
    if len(values) != len(angle.factors) or not all(
        isinstance(v, Real | ParameterExpression) for v in values
    ):
        raise DistributionError(f"a new gate takes its angle from operation {angle.position}, which has none")
    terms = zip(angle.factors, values, strict=True)
    parts = [value if factor == 1 else factor * value for factor, value in terms if factor]
    parts += [angle.offset] if angle.offset or not parts else []
    return sum(parts[1:], parts[0])
