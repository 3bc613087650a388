"""Classical bits for the outcomes that are on their way to a correction.

The executable needs one such bit on each QPU, since each correction follows its measurement at once.
The router lets corrections wait, so it adds one-bit registers as they are needed.
"""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import ClassicalRegister, Clbit

from ...circuits.operations import Action, Op, Reader
from ..lowering.lowering import Lowered
from ..lowering.naming import classical_names, unused_name
from ..lowering.protocols import conditional
from .native import is_correction
from .tasks import Task


class FeedforwardBits:
    def __init__(self, lowered: Lowered, tasks: Sequence[Task]) -> None:
        self.registers = list(lowered.outcomes)
        self._names = classical_names(lowered.scope) | {register.name for register in self.registers}
        self._owners = {bit: register for register in self.registers for bit in register}
        shared = {bit for task in tasks if not task.is_feedforward for op in task.ops for bit in op.clbits}
        self._idle = {bit: [] if bit in shared else [own] for bit, own in self._owners.items()}
        self._busy: dict[int, ClassicalRegister] = {}  # by lane
        self._corrections: dict[tuple[Action, str], Action] = {}

    def rebound(self, op: Op, lane: int) -> Op:
        """The measurement or correction, on a bit that nothing else is using."""
        bit = op.clbits[0]
        if not is_correction(op):
            self._busy[lane] = self._idle[bit].pop() if self._idle[bit] else self._new_register(bit)
            return op._replace(clbits=(self._busy[lane][0],))
        register = self._busy.pop(lane)
        self._idle[bit].append(register)
        if register[0] == bit:
            return op
        if (op.action, register.name) not in self._corrections:
            (gate,), value = (
                Reader().read(op.action.operation.blocks[0]).ops,
                op.action.operation.condition[1],
            )
            correction = conditional(register, value, gate.action, len(op.qubits))
            self._corrections[op.action, register.name] = Action(correction)
        return Op(self._corrections[op.action, register.name], op.qubits, (register[0],))

    def _new_register(self, like: Clbit) -> ClassicalRegister:
        stem = self._owners[like].name
        number = sum(register.name.startswith(f"{stem}_") for register in self.registers) + 1
        self.registers.append(ClassicalRegister(1, unused_name(f"{stem}_{number}", self._names)))
        self._names.add(self.registers[-1].name)
        return self.registers[-1]
