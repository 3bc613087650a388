"""Finds the unrolled circuit that a saved plan was made for."""

from __future__ import annotations

from qiskit.dagcircuit import DAGCircuit

from ..circuits.fingerprint import fingerprint, fingerprints
from ..circuits.new_gates import simplified
from ..circuits.operations import Container, Reader, Scope
from ..circuits.unrolling import unroll
from ..model.plan import Plan
from ..support.errors import DistributionError

_REORDERED = (
    "a pass manager reorders gates inside control flow, so a plan that distribute made for such a circuit "
    "must be applied with distribute(circuit, plan=plan)"
)


def unroll_for(plan: Plan, source: Container) -> Scope:
    """The scope that the plan's steps refer to, or a refusal if `source` is another circuit."""
    planned, width = len(plan.initial_qubits), len(source.qubits)
    if planned != width:
        cause = f"it places {planned} qubits and this circuit has {width}"
    elif (scope := _unrolled(plan, read := Reader().read(source))) is None:
        cause = "the gates, their angles or their order differ"
        if isinstance(source, DAGCircuit) and any(op.bodies for op in read.ops):
            cause += f" ({_REORDERED})"
    else:
        return scope
    raise DistributionError(
        f"the plan was made for a different circuit: {cause}; "
        "make a new plan, or if you only bound parameters, bind the first result's circuits instead"
    )


def _unrolled(plan: Plan, scope: Scope) -> Scope | None:
    for simplification in plan.simplifications:
        if fingerprint(scope := unroll(scope, simplification.unrolling)) != simplification.fingerprint:
            return None
        scope = simplified(scope, simplification.replacements)
    return scope if plan.fingerprint in fingerprints(scope := unroll(scope, plan.unrolling)) else None
