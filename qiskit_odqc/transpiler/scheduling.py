"""The pass behind `scheduling_method`."""

from __future__ import annotations

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, TransformationPass

from ..circuits.building import Wiring, build_dag
from ..circuits.idle import only_on
from ..circuits.operations import Reader
from ..model.metadata import FIRST_OUTCOME_KEY, OUTCOMES_KEY
from ..output.targets.target import NetworkTarget
from ..output.timing.padding import with_delays


class Schedule(TransformationPass):
    """Turns the idle time of a finished circuit into delays, and leaves it with the one register `q`.

    Writes `node_start_time`, and moves `final_layout` to the new register.
    """

    def __init__(self, target: NetworkTarget, all_late: bool) -> None:
        super().__init__()
        self._target, self._all_late = target, all_late

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        scope = only_on(Reader().read(dag), range(dag.num_qubits()))
        outcomes = dag.clbits[dag.metadata[FIRST_OUTCOME_KEY] :][: dag.metadata[OUTCOMES_KEY]]
        padded, starts = with_delays(scope, self._target, outcomes, self._all_late)
        result = build_dag(padded, Wiring.of(padded.frame), dag.metadata)
        renamed, final = dict(zip(dag.qubits, result.qubits, strict=True)), self.property_set["final_layout"]
        moves = final.get_virtual_bits().items()
        self.property_set["final_layout"] = Layout({renamed[qubit]: wire for qubit, wire in moves})
        self.property_set["time_unit"], in_unit = ("s", float) if self._target.dt is None else ("dt", round)
        self.property_set["node_start_time"] = dict(zip(result.op_nodes(), map(in_unit, starts), strict=True))
        return result
