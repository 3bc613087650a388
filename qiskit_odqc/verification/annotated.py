"""Checks that the annotated circuit, without its markers, is the original in the plan's order."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit

from ..circuits.operations import Op, Reader, Scope, mapped, shallow_copy, standard_action
from ..model.steps import Block, Control, Region, Step
from .matrices import Matrices
from .replay import Replay

_SWAP = standard_action("swap")
_MARKER_PREFIX, _RELABEL = "odqc_", "odqc_relabel"


def check_annotated(
    original: Scope, steps: Sequence[Step], annotated: QuantumCircuit, reader: Reader, matrices: Matrices
) -> None:
    """`reader` has read the original too, so that equal gates of the two share an action."""
    unmarked = _without_markers(reader.read(annotated), reader)
    if unmarked.global_phase == original.global_phase and unmarked.ops == _in_order(original.ops, steps):
        return
    wires = {qubit: qubit for qubit in range(len(original.frame.qubits))}
    replay = Replay(original, steps, wires, matrices, False)
    replay.run(unmarked, wires)
    replay.check_phase(unmarked)


def _in_order(ops: Sequence[Op], steps: Sequence[Step]) -> list[Op] | None:
    """A circuit of plain gates that nothing has reordered has just these, and needs no replay."""
    ordered = []
    for step in steps:
        if isinstance(step, int):
            ordered.append(ops[step])
        elif isinstance(step, Block) and step.kind == "relabel":
            ordered.append(Op(_SWAP, ops[step.members[0]].qubits))
        elif isinstance(step, Block):
            ordered += [ops[position] for position in step.members]
        elif isinstance(step, Control | Region):
            return None
    return ordered


def _without_markers(annotated: Scope, reader: Reader) -> Scope:
    phases = []

    def opened(op: Op) -> list[Op]:
        if op.action.standard or not op.action.name.startswith(_MARKER_PREFIX):
            return [op]
        if op.action.name == _RELABEL:
            return [Op(_SWAP, op.qubits)]
        definition = shallow_copy(op.action.operation).definition  # or every marker would keep a circuit
        if definition is None or (not definition.data and definition.global_phase == 0):
            return []
        phases.append(definition.global_phase)
        return reader.read(definition, op.qubits).ops

    result = mapped(annotated, opened)
    result.global_phase += sum(phases)
    return result
