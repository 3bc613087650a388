"""Finds the unrolled circuit that a saved plan was made for."""

from __future__ import annotations

from ..errors import DistributionError
from ..frontend.fingerprint import fingerprint
from ..frontend.operations import Container, Reader, Scope
from ..frontend.unrolling import unroll
from ..plan import Plan


def unroll_for(plan: Plan, source: Container) -> Scope:
    """The scope that the plan's steps refer to, or a refusal if `source` is another circuit."""
    planned, width = len(plan.initial_qubits), len(source.qubits)
    if planned != width:
        cause = f"it places {planned} qubits and this circuit has {width}"
    elif fingerprint(scope := unroll(Reader().read(source), plan._unrolling)) != plan._fingerprint:
        cause = "the gates, their angles or their order differ"
    else:
        return scope
    raise DistributionError(
        f"the plan was made for a different circuit: {cause}; "
        "make a new plan, or if you only bound parameters, bind the first result's circuits instead"
    )
