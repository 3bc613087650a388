"""What the emitted circuits carry in their metadata, beside the user's own entries."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..counts import OUTCOMES_KEY
from ..frontend.operations import Scope
from ..plan import Plan
from .lowering import Lowered
from .markers import METADATA_KEY


def annotated_metadata(scope: Scope, plan: Plan) -> dict[str, Any]:
    return {**_users(scope), METADATA_KEY: plan.to_json()}


def executable_metadata(lowered: Lowered, plan: Plan, initial: Sequence[int], final: Sequence[int]) -> dict[str, Any]:
    return {
        **_users(lowered.scope),
        "odqc_bell_pairs": plan.bell_pairs,
        "odqc_initial_qubits": list(initial),
        "odqc_final_qubits": list(final),
        OUTCOMES_KEY: len(lowered.outcomes),
    }


def _users(scope: Scope) -> dict[str, Any]:
    return {key: value for key, value in scope.frame.metadata.items() if not str(key).startswith("odqc_")}
