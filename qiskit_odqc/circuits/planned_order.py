"""Matches a circuit to a plan that a pass manager made, for which Qiskit had reordered the bodies."""

from __future__ import annotations

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.converters import circuit_to_dag

from ..model.plan import Plan
from ..support.errors import DistributionError
from .fingerprint import fingerprint
from .operations import Reader, Scope, walk
from .unrolling import unroll


def in_planned_order(circuit: QuantumCircuit, plan: Plan) -> QuantumCircuit:
    """`circuit`, or a copy with its control flow as a pass sees it, if the plan is for that alone."""
    if CONTROL_FLOW_OP_NAMES.isdisjoint(circuit.count_ops()):
        return circuit
    first = plan.simplifications[0] if plan.simplifications else plan

    def is_planned(scope: Scope) -> bool:
        return fingerprint(unroll(scope, first.unrolling)) == first.fingerprint

    written = Reader().read(circuit)
    if is_planned(written):
        return circuit
    reordered = circuit.copy_empty_like()
    for node in circuit_to_dag(circuit).op_nodes():
        reordered.append(node.op, node.qargs, node.cargs, copy=False)
    if not is_planned(Reader().read(reordered)):
        return circuit
    names = {op.action.name for op in walk(written.ops)}
    if "store" in names and not names.isdisjoint(("break_loop", "continue_loop")):
        raise DistributionError(
            "a pass manager made this plan, and Qiskit may have moved a store across a break_loop or "
            "continue_loop for it; make the plan with distribute"
        )
    return reordered
