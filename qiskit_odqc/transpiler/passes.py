"""The three passes: plan, annotate, lower."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, TransformationPass

from ..emission.annotation import annotate
from ..emission.building import build_dag
from ..emission.lowering import lower
from ..emission.parts import annotated_parts, executable_parts
from ..emission.recovery import recover
from ..errors import DistributionError
from ..network import Network, as_network
from ..pipeline.applying import unroll_for
from ..plan import Plan
from ..settings import read_settings
from ..support.checks import check_type

PLAN_PROPERTY = "odqc_plan"


class DistributionAnalysis(AnalysisPass):
    """Plans the distribution of a circuit over `network`. `options` are the search options of `distribute`.

    Writes the `Plan` to the property `odqc_plan`.
    """

    def __init__(self, network: Network | Iterable[int], **options: Any) -> None:
        super().__init__()
        self._network, self._settings = as_network(network), read_settings(options)

    def run(self, dag: DAGCircuit) -> None:
        from ..pipeline.choosing import make_plan

        self.property_set[PLAN_PROPERTY] = make_plan(dag, self._network, self._settings)[0]


class InsertTeleports(TransformationPass):
    """Annotates the circuit with each qubit's QPU and a marker at each transfer.

    Reads the property `odqc_plan`, unless it is given a `plan`. The plan goes into the circuit's metadata.
    """

    def __init__(self, plan: Plan | None = None) -> None:
        super().__init__()
        if plan is not None:
            check_type(plan, Plan, "the plan")
        self._plan = plan

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan = self._plan or self.property_set[PLAN_PROPERTY]
        if plan is None:
            raise DistributionError("there is no plan; run DistributionAnalysis first, or pass a plan")
        unrolled = unroll_for(plan, dag)
        if self._plan is not None:
            from ..verification import check_plan

            check_plan(plan, unrolled)
        return build_dag(*annotated_parts(annotate(unrolled, plan), plan))


class LowerTeleports(TransformationPass):
    """Turns an annotated circuit into the executable one. It needs nothing but the circuit.

    The result's metadata holds `odqc_bell_pairs`, `odqc_initial_qubits` and `odqc_final_qubits`.
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan, marked, _ = recover(dag)
        return build_dag(*executable_parts(lower(marked, plan), plan))
