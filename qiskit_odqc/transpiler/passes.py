"""The three passes: plan, annotate, lower."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from typing import Any

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, TransformationPass
from qiskit.transpiler.basepasses import MetaPass

from ..api.applying import unroll_for
from ..api.distribute import checked_result, find_plan
from ..circuits.building import build_dag
from ..model.network import Network, as_network
from ..model.plan import Plan
from ..model.settings import given_options, read_settings, takes_search_options
from ..output.annotation.annotating import annotate
from ..output.annotation.recovery import recover
from ..output.lowering.lowering import lower
from ..output.parts import annotated_parts, executable_parts
from ..support.checks import check_type
from ..support.errors import DistributionError

PLAN_PROPERTY = "odqc_plan"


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
        self._settings = read_settings(given_options(options))
        self._network = as_network(network)
        super().__init__()

    def run(self, dag: DAGCircuit) -> None:
        self.property_set[PLAN_PROPERTY], _ = find_plan(dag, self._network, self._settings)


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
        unrolled = unroll_for(plan, dag)  # which also notices a pass in between
        if self._plan is None:
            return build_dag(*annotated_parts(annotate(unrolled, plan), plan))
        return circuit_to_dag(checked_result(plan, dag, unrolled).annotated, copy_operations=False)


class LowerTeleports(TransformationPass):
    """Turns an annotated circuit into the executable one. It needs nothing but the circuit.

    The result's metadata holds `odqc_bell_pairs`, and `find_qubits` says where each logical qubit is.
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan, marked, _ = recover(dag)
        return build_dag(*executable_parts(lower(marked, plan), plan))
