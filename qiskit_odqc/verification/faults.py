"""Proves that one fault in the executable acts like one fault of the original.

A fault of the original is any error on the qubits of one operation. A protocol's fault is an error on the
qubit that it carries. So it is enough that each qubit meets its operations in the order written, that a copy
outlives no more than one gate, and that nothing but the original's gates touches two qubits' states.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from ..circuits.operations import Op, Scope
from ..model.plan import Plan
from ..model.steps import Block, Control, Region, Step, Transfer, positions_of
from ..support.errors import VerificationError
from .cats import Cat, Cats, Member
from .matrices import Matrices

_HARMLESS_TRANSFERS = ("link", "unlink", "teleport", "settle", "visit", "return", "rebirth")


def _spreads(cause: str) -> VerificationError:
    return VerificationError(f"the result is not fault tolerant: {cause}")


def check_fault_tolerant_plan(scope: Scope, plan: Plan) -> None:
    """For a plan that is known to run each operation once."""
    if plan.simplifications:
        raise _spreads("it changes gates")
    _check_written_order(scope, plan.steps)


def _check_written_order(scope: Scope, steps: Sequence[Step]) -> None:
    latest: dict[int, int] = defaultdict(int)
    for step in steps:
        if isinstance(step, Transfer):
            if step.kind not in _HARMLESS_TRANSFERS:
                raise _spreads(f"it has a transfer of the kind '{step.kind}'")
            continue
        if isinstance(step, Region) or (isinstance(step, Block) and step.kind != "relabel"):
            raise _spreads("it merges or rewrites gates")
        for position in positions_of(step):
            op = scope.ops[position]
            for qubit in op.qubits:
                if position < latest[qubit]:
                    raise _spreads(f"qubit {qubit} meets '{op.action.name}' later than written")
                latest[qubit] = position
        if isinstance(step, Control):
            for body, inner in zip(scope.ops[step.position].bodies, step.bodies, strict=True):
                _check_written_order(body, inner)


class SeparateCats(Cats):
    """Also refuses whatever would let one fault reach further than one gate's qubits."""

    def __init__(self, wires: dict[int, int], matrices: Matrices) -> None:
        super().__init__(wires, matrices)
        self._served: set[Cat] = set()  # their copies have seen a gate

    def swap(self, first: int, second: int) -> None:
        if first in self.members and second in self.members:
            raise _spreads(f"physical qubits {first} and {second} are swapped while both are in use")
        super().swap(first, second)

    def use_pair(self, half_wire: int, sources: Sequence[Cat]) -> tuple[Member, object]:
        if len(sources) > 1:
            raise _spreads("one pair carries several qubits")
        return super().use_pair(half_wire, sources)

    def apply(self, member: Member, unit: Sequence[Op], qubit: int) -> None:
        if member.cat in self._served:
            raise _spreads(f"a copy of qubit {qubit} lasts for more than one gate")
        if member.cat.is_entangled:
            self._served.add(member.cat)
        super().apply(member, unit, qubit)

    def measure(self, wire: int, bit: Hashable) -> None:
        super().measure(wire, bit)
        self._served = {cat for cat in self._served if cat.is_entangled}
