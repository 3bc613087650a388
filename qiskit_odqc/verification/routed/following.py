"""Follows the router's route through the executable, and tells a `Comparison` what to expect.

Nothing in the route is believed. It must run every operation once, may overtake only what commutes, may
reset only a qubit whose state is no longer needed, and must leave each state where it is wanted.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...model.route import Cleared, Ran, Route, Swapped
from ...support.errors import VerificationError
from ..matrices import IDENTITY, Frame, dagger, times
from .comparison import Comparison
from .listing import LOOPS, Item, Kind, Listing
from .two_qubits import SWAPPED, action_on, commute, product

_SWAP = np.eye(4)[SWAPPED]
_ONTO_ZERO: Frame = (1, 0, 0, 0)

Seats = Mapping[int, int]  # the qubit that holds each wire


@dataclass(slots=True, eq=False)
class _State:
    """What a wire holds from the start, or from a reset, until its next reset."""

    qubit: int | None = None
    waiting: deque[_Unit] = field(default_factory=deque)  # in the executable's order
    frame: Frame = IDENTITY  # all the rotations between its units
    lead: Frame = IDENTITY  # those since its last unit, which are not yet in `frame`
    applied: Frame = IDENTITY  # those that the route has come past
    is_kept: bool = False  # beyond the end of the scope


@dataclass(eq=False)
class _Unit:
    """What the route runs in one step."""

    place: int
    item: Item
    states: dict[int, _State]  # by wire
    frames: list[Frame]  # of the states, when they reach it
    gates: list[Item]  # on the wires of `item`

    @cached_property
    def matrix(self) -> np.ndarray:
        return product(self.gates, self.item.qubits[0])

    @cached_property
    def actions(self) -> dict[_State, np.ndarray]:
        """Seen from each state's start, so that the rotations between two units do not part them."""
        sides = enumerate(zip(self.states.values(), self.frames, strict=True))
        return {state: action_on(self.matrix, side, frame) for side, (state, frame) in sides}


class Follower:
    """For one scope, whose wires start on `initial` and must end on `final`."""

    def __init__(
        self,
        listing: Listing,
        route: Route,
        comparison: Comparison,
        initial: Seats,
        final: Seats,
        at_jump: Seats | None = None,
        reserved: Collection[int] = (),
    ) -> None:
        """`reserved` are the qubits of states that the enclosing scopes have not handed in."""
        self._route, self._comparison, self._final = route, comparison, final
        self._at_jump, self._reserved = at_jump or {}, reserved
        self._holders = {qubit: _State(qubit) for qubit in initial.values()}
        self._wires = defaultdict(_State, {wire: self._holders[qubit] for wire, qubit in initial.items()})
        self._zeros: set[int] = set()  # empty qubits that have been reset
        self._units: dict[int, _Unit] = {}  # that are yet to run, by their first number
        self._form_units(listing)

    def follow(self, bits: Iterable[Hashable]) -> None:
        """`bits` are the classical bits and variables that are needed afterwards."""
        self._drop_finished(list(self._holders.values()))
        for step in self._route:
            if isinstance(step, Ran):
                self._run(step)
            elif isinstance(step, Swapped):
                self._swap(step)
            else:
                self._clear(step)
        for unit in self._units.values():
            raise _fault(f"leaves out a '{unit.item.op.action.name}'")
        for wire, qubit in self._final.items():
            if self._wires[wire].qubit != qubit:
                raise _fault(f"does not leave the right state on qubit {qubit}")
            self._rotate_to_end(self._wires[wire])
        self._comparison.finish(bits)

    def _form_units(self, listing: Listing) -> None:
        runs = [step for step in self._route if isinstance(step, Ran)]
        steps, number = {number: step for step in runs for number in step.numbers}, 0
        for place, item in enumerate(listing.items):
            if item.kind is Kind.ROTATION:
                state = self._wires[item.qubits[0]]
                state.lead = times(item.frame, state.lead)
            elif item.kind is Kind.SWAP:
                first, second = item.qubits
                self._wires[first], self._wires[second] = self._wires[second], self._wires[first]
            else:
                step = steps.get(number, Ran([number]))
                if step.numbers[0] in self._units:
                    self._extend(self._units[step.numbers[0]], item)
                else:
                    self._units[step.numbers[0]] = self._unit(place, item, step.is_fence)
                number += 1
        for wire in self._final:
            self._wires[wire].is_kept = True

    def _unit(self, place: int, item: Item, is_fence: bool) -> _Unit:
        wires: Iterable[int] = item.qubits
        if item.kind is Kind.RESET:
            self._wires[item.qubits[0]] = _State()
        elif item.escapes or (item.bodies and is_fence):
            wires = sorted(wire for wire in item.live if isinstance(wire, int))
        elif item.bodies:
            wires = [wire for wire in item.qubits if wire in item.live]
        gates = [item] if item.kind is Kind.CX else list(item.gates)
        unit = _Unit(place, item, {wire: self._wires[wire] for wire in wires}, [], gates)
        for state in unit.states.values():
            state.frame, state.lead = times(state.lead, state.frame), IDENTITY
            unit.frames.append(state.frame)
            state.waiting.append(unit)
        return unit

    def _extend(self, unit: _Unit, item: Item) -> None:
        states = [self._wires[wire] for wire in item.qubits]
        follows = all(state.waiting and state.waiting[-1] is unit for state in states)
        if item.kind is not Kind.CX or unit.item.kind is not Kind.CX or not follows:
            raise _fault("runs operations as one that are not consecutive gates on two qubits")
        for wire, state in unit.states.items():
            unit.gates.append(Item(Kind.ROTATION, item.op, (wire,), state.lead))
            state.lead = IDENTITY
        is_alike = states[0] is unit.states[unit.item.qubits[0]]
        unit.gates.append(replace(item, qubits=unit.item.qubits[:: 1 if is_alike else -1]))

    def _start(self, number: int) -> _Unit:
        if (unit := self._units.pop(number, None)) is None:
            raise _fault("runs an operation twice, or one that the executable does not have")
        for wire, state in unit.states.items():
            only_moves_it = not (unit.item.escapes or wire in unit.item.qubits)
            for earlier in state.waiting:
                if earlier is unit or only_moves_it:
                    break
                if not (
                    unit.gates and earlier.gates and commute(unit.actions[state], earlier.actions[state])
                ):
                    names = (each.item.op.action.name for each in (unit, earlier))
                    raise _fault("moves '{}' ahead of '{}', with which it does not commute".format(*names))
            state.waiting.remove(unit)
        return unit

    def _run(self, step: Ran) -> None:
        unit = self._start(step.numbers[0])
        item = unit.item
        for state, frame in zip(unit.states.values(), unit.frames, strict=True):
            self._rotate(state, frame)
        seats = {wire: state.qubit for wire, state in unit.states.items() if state.qubit is not None}
        qubits = list(seats.values())
        if item.bodies or item.escapes:
            self._control_flow(step, unit, seats)
        elif len(qubits) < len(item.qubits):
            raise _fault(f"has no qubit for '{item.op.action.name}'")
        elif item.kind is Kind.CX:
            self._comparison.gate(qubits[0], qubits[1], unit.matrix)
        else:
            self._comparison.operation(unit.place, qubits)
        self._drop_finished(unit.states.values())

    def _control_flow(self, step: Ran, unit: _Unit, seats: Seats) -> None:
        """Every body must put the states back where it found them, and a jump where its loop did."""
        item = unit.item
        if item.kind is Kind.JUMP and not self._at_jump.items() <= seats.items():
            raise _fault("jumps while the states are not where the loop began")
        if len(step.bodies) != len(item.bodies):
            raise _fault(f"leaves out a body of '{item.op.action.name}'")
        if step.is_fence:
            self._zeros.clear()
        reserved = {*self._reserved, *self._holders, *self._zeros}.difference(seats.values())
        at_jump = seats if item.op.action.name in LOOPS else self._at_jump
        comparisons = self._comparison.operation(unit.place, list(seats.values()))
        for body, route, comparison in zip(item.bodies, step.bodies, comparisons, strict=True):
            follower = Follower(body, route, comparison, seats, seats, at_jump, reserved)
            follower.follow(item.live.intersection(item.writes))

    def _swap(self, step: Swapped) -> None:
        source, target, into_zero = step
        if source in self._reserved or target in self._reserved or source == target:
            raise _fault(f"may not swap the qubits {source} and {target}")
        if into_zero:
            if target not in self._zeros:
                raise _fault(f"takes qubit {target} to be zero without a reset")
            self._comparison.rotation(target, _ONTO_ZERO)
        self._comparison.gate(source, target, _SWAP)
        if (source in self._zeros) != (target in self._zeros):
            self._zeros ^= {source, target}
        moved = {target: self._holders.pop(source, None), source: self._holders.pop(target, None)}
        for qubit, state in moved.items():
            if state is not None:
                self._holders[qubit], state.qubit = state, qubit

    def _clear(self, step: Cleared) -> None:
        if step.qubit in self._holders or step.qubit in self._reserved:
            raise _fault(f"resets qubit {step.qubit}, whose state is still needed")
        self._comparison.reset(step.qubit)
        if step.number is None:
            self._zeros.add(step.qubit)
            return
        unit = self._start(step.number)
        if unit.item.kind is not Kind.RESET:
            raise _fault(f"has a reset in place of '{unit.item.op.action.name}'")
        (state,) = unit.states.values()
        self._holders[step.qubit], state.qubit = state, step.qubit
        self._zeros.discard(step.qubit)
        self._drop_finished([state])

    def _rotate(self, state: _State, frame: Frame) -> None:
        if frame is not state.applied and state.qubit is not None:
            self._comparison.rotation(state.qubit, times(frame, dagger(state.applied)))
            state.applied = frame

    def _rotate_to_end(self, state: _State) -> None:
        self._rotate(state, times(state.lead, state.frame))

    def _drop_finished(self, states: Iterable[_State]) -> None:
        for state in states:
            if not state.waiting and not state.is_kept and state.qubit is not None:
                self._rotate_to_end(state)
                del self._holders[state.qubit]


def _fault(fault: str) -> VerificationError:
    return VerificationError(f"the routed circuit {fault}")
