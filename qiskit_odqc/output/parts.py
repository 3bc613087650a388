"""The operations, bits and metadata of the two circuits that are emitted."""

from __future__ import annotations

from typing import Any

from ..circuits.building import Wiring
from ..circuits.operations import Scope
from ..model.metadata import (
    FINAL_KEY,
    FIRST_OUTCOME_KEY,
    INITIAL_KEY,
    ORDER_KEY,
    OUTCOMES_KEY,
    PAIRS_KEY,
    PLAN_KEY,
)
from ..model.plan import Plan
from .annotation.order import record_order
from .lowering.lowering import Lowered
from .lowering.naming import wire_qpus

Parts = tuple[Scope, Wiring, dict[str, Any]]  # the arguments of build_circuit and build_dag


def annotated_parts(marked: Scope, plan: Plan) -> Parts:
    ours = {PLAN_KEY: plan.to_json(), ORDER_KEY: record_order(marked)}
    return marked, Wiring.of(marked.frame), _users_metadata(marked) | ours


def executable_parts(lowered: Lowered, plan: Plan, with_ends: bool = True) -> Parts:
    metadata = {
        **_users_metadata(lowered.scope),
        PAIRS_KEY: plan.bell_pairs,
        OUTCOMES_KEY: sum(register.size for register in lowered.outcomes),
        FIRST_OUTCOME_KEY: len(lowered.scope.frame.clbits),
    }
    if with_ends:
        metadata |= {INITIAL_KEY: list(lowered.initial), FINAL_KEY: list(lowered.final)}
    return lowered.scope, wire_qpus(lowered.scope, lowered.data, lowered.ports, lowered.outcomes), metadata


def _users_metadata(scope: Scope) -> dict[str, Any]:
    return {key: value for key, value in scope.frame.metadata.items() if not str(key).startswith("odqc_")}
