"""The operations, bits and metadata of the two circuits that are emitted."""

from __future__ import annotations

from typing import Any

from ..frontend.operations import Scope
from ..plan import Plan
from ..running.counts import FIRST_OUTCOME_KEY, OUTCOMES_KEY
from .building import Wiring
from .instructions import METADATA_KEY
from .lowering import Lowered
from .naming import wire_qpus
from .order import ORDER_KEY, record_order

Parts = tuple[Scope, Wiring, dict[str, Any]]  # the arguments of build_circuit and build_dag


def annotated_parts(marked: Scope, plan: Plan) -> Parts:
    ours = {METADATA_KEY: plan.to_json(), ORDER_KEY: record_order(marked)}
    return marked, Wiring.of(marked.frame), _users_metadata(marked) | ours


def executable_parts(lowered: Lowered, plan: Plan, with_ends: bool = True) -> Parts:
    metadata = {
        **_users_metadata(lowered.scope),
        "odqc_bell_pairs": plan.bell_pairs,
        OUTCOMES_KEY: sum(register.size for register in lowered.outcomes),
        FIRST_OUTCOME_KEY: len(lowered.scope.frame.clbits),
    }
    if with_ends:
        metadata.update(odqc_initial_qubits=list(lowered.initial), odqc_final_qubits=list(lowered.final))
    return lowered.scope, wire_qpus(lowered.scope, lowered.data, lowered.ports, lowered.outcomes), metadata


def _users_metadata(scope: Scope) -> dict[str, Any]:
    return {key: value for key, value in scope.frame.metadata.items() if not str(key).startswith("odqc_")}
