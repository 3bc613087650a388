"""Applies a plan to its unrolled circuit, which gives the annotated circuit."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import starmap

from qiskit.circuit import Gate

from ...circuits.axes import has_matrix
from ...circuits.building import DeferredAction
from ...circuits.instructions import BLOCK, MIRROR, RELABEL, Marker, place_marker
from ...circuits.new_gates import added_phase, new_gates
from ...circuits.operations import Action, Op, Scope, new_op
from ...model.kinds import Kind
from ...model.plan import Plan
from ...model.steps import Block, Control, Region, Step, Transfer
from .tracker import TrackedQubit, Tracker
from .wrappers import Wrapper, localised

_NAMES = {kind: f"odqc_{kind}" for kind in Kind}


def annotate(scope: Scope, plan: Plan, sealed: bool = False) -> Scope:
    """With `sealed`, every gate on a linked qubit is wrapped, so that later passes cannot rewrite it."""
    annotated = Annotator(plan, sealed).scope(scope, plan.steps)
    places = [Op(Action(place_marker(qubit, qpu)), (qubit,)) for qubit, qpu in enumerate(plan.placement)]
    annotated.ops[:0] = places
    return annotated


class MarkerAction(DeferredAction):
    """A transfer's marker. Its instruction is made only if the annotated circuit is built."""

    __slots__ = ("number", "transfer")
    recurs = False

    def __init__(self, transfer: Transfer, number: int) -> None:
        self.name, self.standard, self.transfer, self.number = _NAMES[transfer.kind], False, transfer, number

    def to_instruction(self) -> Marker:
        label = f"{self.transfer.traits.label}{self.transfer.path[-1]}"
        return Marker(self.name, len(self.transfer.qubits), self.number, label)

    _make_operation = to_instruction


class Annotator:
    def __init__(self, plan: Plan, sealed: bool) -> None:
        self._sealed = sealed
        self._markers = 0
        self._tracker = Tracker(TrackedQubit(home, None) for home in plan.placement)
        self._wrappers: dict[Hashable, Action] = {}

    def scope(self, scope: Scope, steps: Sequence[Step]) -> Scope:
        result = scope.emptied()
        self.extend(result, steps, scope.ops)
        return result

    def extend(self, result: Scope, steps: Sequence[Step], ops: Sequence[Op]) -> None:
        for step in steps:
            if isinstance(step, int):
                result.ops.append(self._seal(ops[step]) if self._sealed else ops[step])
            elif isinstance(step, Transfer):
                result.ops.append(self._marker(step))
            elif isinstance(step, Control):
                bodies = zip(ops[step.position].bodies, step.bodies, strict=True)
                result.ops.append(ops[step.position]._replace(bodies=tuple(starmap(self.scope, bodies))))
            elif isinstance(step, Region):
                result.global_phase += added_phase(step, ops)
                self.extend(result, step.steps, new_gates(step, ops))
            else:
                result.ops += self._block(step, [ops[index] for index in step.members])

    def _marker(self, transfer: Transfer) -> Op:
        # Not every read has a marker at its end, so a qubit that has been read stays sealed.
        if self._sealed and transfer.kind != Kind.FORGET:
            self._tracker.apply(transfer)
        self._markers += 1
        return new_op((MarkerAction(transfer, self._markers - 1), transfer.qubits, (), ()))

    def _seal(self, op: Op) -> Op:
        linked = any(qubit.is_shared for qubit in self._tracker.at(op.qubits))
        # Synthesis of a wide gate would borrow idle qubits from any QPU.
        borrows = not op.action.standard and isinstance(op.action.operation, Gate) and len(op.qubits) > 1
        if not (borrows or (linked and has_matrix(op.action))):
            return op
        # Under a bare name such as "cx", Qiskit would draw black text on that gate's navy.
        return self._wrap(BLOCK, f"[{op.action.name}]", [op])

    def _block(self, block: Block, members: list[Op]) -> list[Op]:
        if block.kind == "open":
            return [self._seal(op) for op in members] if self._sealed else members
        if block.kind == "mirror":
            return [self._wrap(MIRROR, "cx on each", members)]
        if block.kind == "whole":
            return [self._wrap(BLOCK, "block", members)]
        self._tracker.swap(*members[0].qubits)
        return [self._wrap(RELABEL, "relabel", members)]

    def _wrap(self, name: str, label: str, members: list[Op]) -> Op:
        content, qubits = localised(members)
        if (name, content) not in self._wrappers:
            self._wrappers[name, content] = Wrapper(name, label, content, len(qubits))
        return Op(self._wrappers[name, content], qubits)
