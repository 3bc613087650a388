"""What a simplifier returns, and how its proposal is planned."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...circuits.new_gates import simplified
from ...model.simplification import Simplification
from ..planner import Planner, Workspace


class Proposal(NamedTuple):
    simplification: Simplification
    start: np.ndarray | None = None  # each qubit's QPU, if the changes were chosen to suit one placement


def for_simplified(planner: Planner, simplification: Simplification) -> Planner:
    """The same planner, for the circuit with the changes made."""
    space = planner.workspace

    def changed() -> Workspace:
        scope = simplified(space.unrolled(simplification.unrolling), simplification.replacements)
        return Workspace(scope, space.solver, space.geometry)

    return replace(planner, workspace=space.once(simplification, changed), share=0.0)
