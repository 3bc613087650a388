"""The physics: Bell pairs, entanglement swapping, and making and undoing cat states.

A linked qubit a|0> + b|1> is the cat state a|00> + b|11> of its home and its copy. Copies stay in the
Z basis. The home is turned to the run's axis, so that gates can act on it unchanged.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from qiskit.circuit import ClassicalRegister, Clbit, IfElseOp, Measure, QuantumCircuit, Qubit, Reset

from ..frontend.axes import X_AXIS, Y_AXIS, Z_AXIS, Axis, opposite, snapped
from ..frontend.controlled import with_controls
from ..frontend.operations import Action, Op, instruction_of, is_directive, standard_action
from .instructions import REBIRTH_LABEL, BellPair
from .machine import Machine, Tenant

CX, _H, _X, _Y, _Z, _S, _SDG = map(standard_action, ("cx", "h", "x", "y", "z", "s", "sdg"))
_MEASURE, _RESET = Action(Measure()), Action(Reset())
_REBIRTH = Action(Reset(label=REBIRTH_LABEL))
# Clifford gates from Z to each principal axis and back, so that Clifford circuits stay Clifford.
_TURNS: dict[Axis, tuple[tuple[Action, ...], tuple[Action, ...]]] = {
    Z_AXIS: ((), ()),
    X_AXIS: ((_H,), (_H,)),
    Y_AXIS: ((_H, _S), (_SDG, _H)),
    opposite(Z_AXIS): ((_X,), (_X,)),
    opposite(X_AXIS): ((_X, _H), (_H, _X)),
    opposite(Y_AXIS): ((_H, _SDG), (_S, _H)),
}
_INVERSES = {_H: _H, _X: _X, _S: _SDG, _SDG: _S}
_PAULIS = {X_AXIS: _X, Y_AXIS: _Y, Z_AXIS: _Z}


@lru_cache(maxsize=4096)
def _turns(axis: Axis) -> tuple[tuple[Action, ...], tuple[Action, ...]]:
    if axis in _TURNS:
        return _TURNS[axis]
    polar, azimuth = math.atan2(math.hypot(axis[0], axis[1]), axis[2]), math.atan2(axis[1], axis[0])
    return (standard_action("u", (polar, azimuth, 0.0)),), (standard_action("u", (-polar, 0.0, -azimuth)),)


def without_idle_turns(ops: list[Op]) -> list[Op]:
    """Cancel each of our Clifford turns that the next gate on its wire undoes. The user's gates stay."""
    cancelled: set[int] = set()
    turns: dict[int, list[int]] = {}  # the places of the turns that end each wire
    for place, op in enumerate(ops):
        if op.action in _INVERSES:
            latest = turns.setdefault(op.qubits[0], [])
            if latest and ops[latest[-1]].action is _INVERSES[op.action]:
                cancelled.update((latest.pop(), place))
            else:
                latest.append(place)
        elif is_directive(op):
            turns.clear()  # a body or a jump can reach beyond its operation's qubits
        else:
            for wire in op.qubits:
                turns.pop(wire, None)
    return [op for place, op in enumerate(ops) if place not in cancelled]


class Protocols:
    """Appends the operations of each protocol to the machine. `name_register` names a QPU's outcome bit."""

    def __init__(self, machine: Machine, name_register: Callable[[int], str]) -> None:
        self._machine, self._name_register = machine, name_register
        self._bell_pair = Action(BellPair())
        self._conditionals: dict[tuple[str, int, Action], tuple[Action, tuple[Clbit, ...]]] = {}
        self.registers: dict[int, ClassicalRegister] = {}

    def turn_to(self, tenant: Tenant, axis: Axis) -> None:
        """Rotate Z to `axis`."""
        for action in _turns(snapped(axis))[0]:
            self._apply(action, tenant)

    def turn_from(self, tenant: Tenant, axis: Axis) -> None:
        for action in _turns(snapped(axis))[1]:
            self._apply(action, tenant)

    def copy(self, source: Tenant, path: Sequence[int]) -> Tenant:
        """Extend the cat state of `source`, which is in the Z basis, to the end of `path`."""
        return self._fuse(source, *self._long_pair(path))

    def conjoin(self, sources: Sequence[Tenant], path: Sequence[int]) -> Tenant:
        """Put the AND of `sources` at the end of `path`: a copy, with an MCX in place of its CX."""
        near, far = self._long_pair(path)
        self._apply(with_controls(_X, len(sources)), *sources, near)
        self._measure_and_correct(near, _X, far)
        return far

    def disjoin(self, conjunction: Tenant, sources: Sequence[Tenant]) -> None:
        """Measuring it out leaves a sign on the states in which all the sources are 1."""
        self._apply(_H, conjunction)
        self._measure_and_correct(conjunction, with_controls(_Z, len(sources) - 1), *sources)

    def read(self, tenant: Tenant, axis: Axis, bit: Clbit) -> None:
        self.turn_from(tenant, axis)
        self._machine.ops.append(Op(_MEASURE, (tenant.wire,), (bit,)))
        self.turn_to(tenant, axis)

    def rebirth(self, old: Tenant, qpu: int) -> Tenant:
        """Any qubit that is reset is as good as one that has just been."""
        new = self._machine.claim_seat(qpu)
        self._apply(_REBIRTH, new)
        self._machine.release(old)
        return new

    def conditioned(
        self, register: ClassicalRegister, value: int, gate: Action, wires: tuple[int, ...]
    ) -> None:
        key = (register.name, value, gate)
        if key not in self._conditionals:
            self._conditionals[key] = Action(_conditional(register, value, gate, len(wires))), tuple(register)
        action, bits = self._conditionals[key]
        self._machine.ops.append(Op(action, wires, bits))

    def _long_pair(self, path: Sequence[int]) -> tuple[Tenant, Tenant]:
        near, far = self._pair(path[0], path[1])
        for relay, onward in pairwise(path[1:]):
            # Entanglement swapping: a Bell measurement at the relay joins two pairs into one.
            joined = self._fuse(far, *self._pair(relay, onward))
            self.absorb(far, joined, Z_AXIS)
            far = joined
        return near, far

    def absorb(self, copy: Tenant, keeper: Tenant, axis: Axis) -> None:
        """Measure `copy` out of its cat state, and correct the phase on `keeper`, which is along `axis`."""
        self._apply(_H, copy)
        axis = snapped(axis)
        pauli = _PAULIS.get(axis) or _PAULIS.get(opposite(axis))
        if pauli is None:
            self.turn_from(keeper, axis)
        self._measure_and_correct(copy, pauli or _Z, keeper)
        if pauli is None:
            self.turn_to(keeper, axis)

    def _pair(self, first: int, second: int) -> tuple[Tenant, Tenant]:
        halves = self._machine.claim_port(first), self._machine.claim_port(second)
        for half in halves:
            self._apply(_RESET, half)
        self._apply(self._bell_pair, *halves)
        return halves

    def _fuse(self, source: Tenant, near: Tenant, far: Tenant) -> Tenant:
        self._apply(CX, source, near)
        self._measure_and_correct(near, _X, far)
        return far

    def _measure_and_correct(self, measured: Tenant, gate: Action, *corrected: Tenant) -> None:
        qpu = measured.qpu
        if qpu not in self.registers:
            # OpenQASM 2 can test a whole register but not a bit, hence a register for each outcome.
            self.registers[qpu] = ClassicalRegister(1, self._name_register(qpu))
        register = self.registers[qpu]
        self._machine.ops.append(Op(_MEASURE, (measured.wire,), (register[0],)))
        self.conditioned(register, 1, gate, tuple([tenant.wire for tenant in corrected]))
        self._machine.release(measured)

    def _apply(self, action: Action, *tenants: Tenant) -> None:
        self._machine.ops.append(Op(action, tuple([tenant.wire for tenant in tenants])))


def _conditional(register: ClassicalRegister, value: int, gate: Action, width: int) -> IfElseOp:
    qubits = [Qubit() for _ in range(width)]
    body = QuantumCircuit([*qubits, *register], name="correction")
    body._append(instruction_of(gate, qubits))
    return IfElseOp((register, value), body)
