"""Honours `approximation_degree` before planning, since afterwards a removed gate has had its pair."""

from __future__ import annotations

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, TransformationPass
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import RemoveIdentityEquivalent, Split2QUnitaries

from ..circuits.building import Wiring, build_dag
from ..circuits.operations import Reader
from ..circuits.unrolling import WHOLE_GATES, unroll

_LOWEST_LEVEL = 2  # below it, Qiskit removes nothing


def approximation(config: PassManagerConfig, optimization_level: int) -> list[BasePass]:
    """A degree of None asks for the gates' own error rates, which are not known before the layout."""
    degree = 1.0 if config.approximation_degree is None else config.approximation_degree
    return [RemoveNearIdentities(degree)] if degree < 1 and optimization_level >= _LOWEST_LEVEL else []


class RemoveNearIdentities(TransformationPass):
    """Runs the approximating passes of Qiskit's init stage, also on the gates inside larger ones."""

    def __init__(self, degree: float) -> None:
        super().__init__()
        self._degree = degree

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        opened = build_dag(unroll(Reader().read(dag), WHOLE_GATES), Wiring.of(dag), dag.metadata or {})
        before = opened.count_ops()
        opened = RemoveIdentityEquivalent(approximation_degree=self._degree).run(opened)
        opened = Split2QUnitaries(self._degree).run(opened)
        return dag if opened.count_ops() == before else opened
