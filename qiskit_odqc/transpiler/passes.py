"""The three passes: plan, annotate, lower."""

from __future__ import annotations

import inspect
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState
from qiskit.transpiler import AnalysisPass, TransformationPass
from qiskit.transpiler.basepasses import BasePass, MetaPass

from ..api import checked_result, find_plan
from ..emission.annotation import annotate
from ..emission.building import build_dag
from ..emission.lowering import lower
from ..emission.parts import annotated_parts, executable_parts
from ..emission.recovery import recover
from ..errors import DistributionError
from ..frontend.operations import Scope
from ..network import Network, as_network
from ..pipeline.applying import unroll_for
from ..plan import Plan
from ..settings import read_settings, takes_search_options
from ..support.checks import check_type

PLAN_PROPERTY = "odqc_plan"
_PLANNED_PROPERTY = "_odqc_planned"


class _Planned(NamedTuple):
    """What `InsertTeleports` need not work out again, as long as the circuit is the one that was planned."""

    analysis: DistributionAnalysis
    dag: DAGCircuit
    size: int
    plan: Plan
    unrolled: Scope


class _NamedOptions(MetaPass):
    """Qiskit's metaclass hides a pass's signature, and fails on a NumPy array among its arguments."""

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        return type.__call__(cls, *arguments, **options)

    @property
    def __signature__(cls) -> inspect.Signature:
        return inspect.signature(cls.__new__(cls).__init__)


class DistributionAnalysis(AnalysisPass, metaclass=_NamedOptions):
    """Plans the distribution of a circuit over `network`, with the search options of `distribute`.

    Writes the `Plan` to the property `odqc_plan`.
    """

    # A pass manager skips an analysis that equals an earlier one, even if another has replaced its plan.
    __eq__, __hash__ = object.__eq__, object.__hash__

    @takes_search_options()
    def __init__(self, network: Network | Iterable[int], **options: Any) -> None:
        self._settings = read_settings(options)
        self._network = as_network(network)
        super().__init__()

    def run(self, dag: DAGCircuit) -> None:
        plan, unrolled = find_plan(dag, self._network, self._settings)
        self.property_set[PLAN_PROPERTY] = plan
        self.property_set[_PLANNED_PROPERTY] = _Planned(self, dag, len(dag.op_nodes()), plan, unrolled)


class InsertTeleports(TransformationPass):
    """Annotates the circuit with each qubit's QPU and a marker at each transfer.

    Reads the property `odqc_plan`, unless it is given a `plan`. The plan goes into the circuit's metadata.
    """

    _still_valid: Collection[BasePass] = ()

    def __init__(self, plan: Plan | None = None) -> None:
        super().__init__()
        if plan is not None:
            check_type(plan, Plan, "the plan")
        self._plan = plan

    def execute(self, passmanager_ir: DAGCircuit, state: PassManagerState, callback: Any = None) -> Any:
        # A pass manager strikes an analysis from this set as soon as another pass transforms the circuit.
        self._still_valid = state.workflow_status.completed_passes
        try:
            return super().execute(passmanager_ir, state, callback)
        finally:
            self._still_valid = ()

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan = self._plan or self.property_set[PLAN_PROPERTY]
        if plan is None:
            raise DistributionError("there is no plan; run DistributionAnalysis first, or pass a plan")
        unrolled = self._unrolled_by_analysis(plan, dag) or unroll_for(plan, dag)
        if self._plan is None:
            return build_dag(*annotated_parts(annotate(unrolled, plan), plan))
        return circuit_to_dag(checked_result(plan, unrolled).annotated, copy_operations=False)

    def _unrolled_by_analysis(self, plan: Plan, dag: DAGCircuit) -> Scope | None:
        planned = self.property_set.pop(_PLANNED_PROPERTY, None)
        if planned is None or planned.analysis not in self._still_valid:
            return None
        unchanged = planned.plan is plan and planned.dag is dag and planned.size == len(dag.op_nodes())
        return planned.unrolled if unchanged else None


class LowerTeleports(TransformationPass):
    """Turns an annotated circuit into the executable one. It needs nothing but the circuit.

    The result's metadata holds `odqc_bell_pairs`, and `find_qubits` says where each logical qubit is.
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan, marked, _ = recover(dag)
        return build_dag(*executable_parts(lower(marked, plan), plan))
