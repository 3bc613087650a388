"""The physics: Bell pairs, entanglement swapping, and making and undoing cat states.

A linked qubit a|0> + b|1> is the cat state a|00> + b|11> of its home and its copy. Copies stay in the
Z basis. The home is turned to the run's axis, so that gates can act on it unchanged.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import compress, pairwise

from qiskit.circuit import ClassicalRegister, Clbit, IfElseOp, Measure, QuantumCircuit, Qubit, Reset

from ...circuits.axes import X_AXIS, Y_AXIS, Z_AXIS, Axis, opposite, snapped
from ...circuits.controlled import with_controls
from ...circuits.instructions import REBIRTH_LABEL, BellPair
from ...circuits.operations import Action, Op, instruction_of, standard_action
from .machine import Machine, VirtualQubit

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
_JUMP_NAMES = ("break_loop", "continue_loop")
_PAULIS = {X_AXIS: _X, Y_AXIS: _Y, Z_AXIS: _Z}
_PAULIS |= {opposite(axis): pauli for axis, pauli in _PAULIS.items()}


@lru_cache(maxsize=4096)
def _turns(axis: Axis) -> tuple[tuple[Action, ...], tuple[Action, ...]]:
    if axis in _TURNS:
        return _TURNS[axis]
    polar, azimuth = math.atan2(math.hypot(axis[0], axis[1]), axis[2]), math.atan2(axis[1], axis[0])
    return (standard_action("u", (polar, azimuth, 0.0)),), (standard_action("u", (-polar, 0.0, -azimuth)),)


@lru_cache(maxsize=4096)
def _turn_ops(axis: Axis, wire: int) -> list[list[Op]]:
    return [[Op(action, (wire,)) for action in actions] for actions in _turns(snapped(axis))]


def without_idle_turns(ops: list[Op], width: int) -> list[Op]:
    """Cancel each of our Clifford turns that the next gate on its wire undoes. The user's gates stay."""
    kept = [True] * len(ops)
    turns: list[tuple[int, ...]] = [()] * width  # the places of the turns that end each wire
    for place, op in enumerate(ops):
        action, wires = op.action, op.qubits
        if action in _INVERSES:
            latest = turns[wires[0]]
            if latest and ops[latest[-1]].action is _INVERSES[action]:
                kept[latest[-1]] = kept[place] = False
                turns[wires[0]] = latest[:-1]
            else:
                turns[wires[0]] = (*latest, place)
        elif op.bodies or action.name in _JUMP_NAMES:
            turns = [()] * width  # these can reach beyond their operation's qubits
        else:
            for wire in wires:
                turns[wire] = ()
    return list(compress(ops, kept))


class Protocols:
    """Appends the operations of each protocol to the machine. `name_register` names a QPU's outcome bit."""

    def __init__(self, machine: Machine, name_register: Callable[[int], str]) -> None:
        self._machine, self._name_register = machine, name_register
        self._bell_pair = Action(BellPair())
        self._conditionals: dict[tuple[str, int, Action], Action] = {}
        # The same few operations recur, so each is made once, which also saves memory.
        self._op, self._pair_ops = cache(Op), cache(self._make_pair_ops)
        self._correction_ops = cache(self._make_correction_ops)
        self.registers: dict[int, ClassicalRegister] = {}

    def turn_to(self, virtual: VirtualQubit, axis: Axis) -> None:
        """Rotate Z to `axis`."""
        if axis != Z_AXIS:
            self._machine.ops += _turn_ops(axis, virtual.wire)[0]

    def turn_from(self, virtual: VirtualQubit, axis: Axis) -> None:
        if axis != Z_AXIS:
            self._machine.ops += _turn_ops(axis, virtual.wire)[1]

    def copy(self, source: VirtualQubit, path: Sequence[int]) -> VirtualQubit:
        """Extend the cat state of `source`, which is in the Z basis, to the end of `path`."""
        return self._fuse(source, *self._long_pair(path))

    def conjoin(self, sources: Sequence[VirtualQubit], path: Sequence[int]) -> VirtualQubit:
        """Put the AND of `sources` at the end of `path`: a copy, with an MCX in place of its CX."""
        near, far = self._long_pair(path)
        self._machine.ops.append(Op(with_controls(_X, len(sources)), _wires([*sources, near])))
        self._measure_and_correct(near, _X, (far.wire,))
        return far

    def disjoin(self, conjunction: VirtualQubit, sources: Sequence[VirtualQubit]) -> None:
        """Measuring it out leaves a sign on the states in which all the sources are 1."""
        self._machine.ops.append(Op(_H, (conjunction.wire,)))
        self._measure_and_correct(conjunction, with_controls(_Z, len(sources) - 1), _wires(sources))

    def read(self, virtual: VirtualQubit, axis: Axis, bit: Clbit) -> None:
        self.turn_from(virtual, axis)
        self._machine.ops.append(Op(_MEASURE, (virtual.wire,), (bit,)))
        self.turn_to(virtual, axis)

    def rebirth(self, old: VirtualQubit, qpu: int) -> VirtualQubit:
        """Any qubit that is reset is as good as one that has just been."""
        new = self._machine.claim_seat(qpu)
        self._machine.ops.append(Op(_REBIRTH, (new.wire,)))
        self._machine.release(old)
        return new

    def conditioned(
        self, register: ClassicalRegister, value: int, gate: Action, wires: tuple[int, ...]
    ) -> None:
        self._machine.ops.append(self._conditioned(register, value, gate, wires))

    def _long_pair(self, path: Sequence[int]) -> tuple[VirtualQubit, VirtualQubit]:
        near, far = self._pair(path[0], path[1])
        for relay, onward in pairwise(path[1:]):
            # Entanglement swapping: a Bell measurement at the relay joins two pairs into one.
            joined = self._fuse(far, *self._pair(relay, onward))
            self.absorb(far, joined, Z_AXIS)
            far = joined
        return near, far

    def absorb(self, copy: VirtualQubit, keeper: VirtualQubit, axis: Axis) -> None:
        """Measure `copy` out of its cat state, and correct the phase on `keeper`, which is along `axis`."""
        self._machine.ops.append(self._op(_H, (copy.wire,)))
        pauli = _PAULIS.get(axis) or _PAULIS.get(snapped(axis))
        if pauli is None:
            self.turn_from(keeper, axis)
        self._measure_and_correct(copy, pauli or _Z, (keeper.wire,))
        if pauli is None:
            self.turn_to(keeper, axis)

    def _pair(self, first: int, second: int) -> tuple[VirtualQubit, VirtualQubit]:
        near, far = self._machine.claim_port(first), self._machine.claim_port(second)
        self._machine.ops += self._pair_ops(near.wire, far.wire)
        return near, far

    def _fuse(self, source: VirtualQubit, near: VirtualQubit, far: VirtualQubit) -> VirtualQubit:
        self._machine.ops.append(self._op(CX, (source.wire, near.wire)))
        self._measure_and_correct(near, _X, (far.wire,))
        return far

    def _measure_and_correct(self, measured: VirtualQubit, gate: Action, wires: tuple[int, ...]) -> None:
        self._machine.ops += self._correction_ops(measured.wire, gate, wires)
        self._machine.release(measured)

    def _make_pair_ops(self, near: int, far: int) -> list[Op]:
        return [Op(_RESET, (near,)), Op(_RESET, (far,)), Op(self._bell_pair, (near, far))]

    def _make_correction_ops(self, measured: int, gate: Action, wires: tuple[int, ...]) -> list[Op]:
        qpu = self._machine.owners[measured]
        if qpu not in self.registers:
            # OpenQASM 2 can test a whole register but not a bit, hence a register for each outcome.
            self.registers[qpu] = ClassicalRegister(1, self._name_register(qpu))
        register = self.registers[qpu]
        return [Op(_MEASURE, (measured,), (register[0],)), self._conditioned(register, 1, gate, wires)]

    def _conditioned(
        self, register: ClassicalRegister, value: int, gate: Action, wires: tuple[int, ...]
    ) -> Op:
        key = (register.name, value, gate)
        if key not in self._conditionals:
            self._conditionals[key] = Action(conditional(register, value, gate, len(wires)))
        return Op(self._conditionals[key], wires, tuple(register))


def _wires(virtuals: Sequence[VirtualQubit]) -> tuple[int, ...]:
    return tuple([virtual.wire for virtual in virtuals])


def conditional(register: ClassicalRegister, value: int, gate: Action, width: int) -> IfElseOp:
    qubits = [Qubit() for _ in range(width)]
    body = QuantumCircuit([*qubits, *register], name="correction")
    body._append(instruction_of(gate, qubits))
    return IfElseOp((register, value), body)
