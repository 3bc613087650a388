"""The operations, bits and metadata of the two circuits that are emitted."""

from __future__ import annotations

from typing import Any

from ..circuits.building import Wiring
from ..circuits.operations import Scope
from ..model import metadata as keys
from ..model.plan import Plan
from .annotation.order import record_order
from .lowering.lowering import Lowered
from .lowering.naming import wire_qpus

Parts = tuple[Scope, Wiring, dict[str, Any]]  # the arguments of build_circuit and build_dag


def annotated_parts(marked: Scope, plan: Plan) -> Parts:
    ours = {keys.PLAN_KEY: plan.to_json(), keys.ORDER_KEY: record_order(marked)}
    return marked, Wiring.of(marked.frame), _users_metadata(marked) | ours


def executable_parts(lowered: Lowered, plan: Plan) -> Parts:
    metadata = {
        **_users_metadata(lowered.scope),
        keys.PAIRS_KEY: plan.bell_pairs,
        keys.OUTCOMES_KEY: sum(register.size for register in lowered.outcomes),
        keys.FIRST_OUTCOME_KEY: len(lowered.scope.frame.clbits),
        keys.INITIAL_KEY: list(lowered.initial),
        keys.FINAL_KEY: list(lowered.final),
    }
    return lowered.scope, wire_qpus(lowered.scope, lowered.data, lowered.ports, lowered.outcomes), metadata


def _users_metadata(scope: Scope) -> dict[str, Any]:
    return {key: value for key, value in scope.frame.metadata.items() if not str(key).startswith("odqc_")}
