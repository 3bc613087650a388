"""Honours the synthesis methods that a user chose, and leaves every other gate whole for the planner."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, TransformationPass
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, UnitarySynthesis

from ..circuits.building import Wiring, build_dag
from ..circuits.definitions import without_false_names
from ..circuits.library import STANDARD_GATES, is_misread, parts_of
from ..circuits.operations import Action, Op, Reader, Scope, mapped, walk
from ..support.checks import check_type
from ..support.errors import DistributionError
from ..support.limits import check_nesting


def chosen_synthesis(config: PassManagerConfig) -> list[BasePass]:
    """The passes that `hls_config` and `unitary_synthesis_method` ask for, if any."""
    passes: list[BasePass] = []
    if config.hls_config is not None:
        check_type(config.hls_config, HLSConfig, "hls_config")
        passes.append(SynthesizeChosen(config.hls_config, config.qubits_initially_zero))
    if config.unitary_synthesis_method != "default" or config.unitary_synthesis_plugin_config:
        method, options = config.unitary_synthesis_method, config.unitary_synthesis_plugin_config
        passes.append(UnitarySynthesis(["u", "cx"], method=method, plugin_config=options, min_qubits=3))
    return passes


class SynthesizeChosen(TransformationPass):
    """Runs `HighLevelSynthesis` on the operations that `hls_config` names, and on those that hold one."""

    def __init__(self, hls_config: HLSConfig, qubits_initially_zero: bool) -> None:
        super().__init__()
        self._config, self._zero = hls_config, qubits_initially_zero

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        chosen = {name for name, methods in self._config.methods.items() if methods}
        scope = Reader().read(dag)
        actions = {op.action for op in walk(scope.ops) if not op.action.standard and not op.bodies}
        opened = chosen | {action.name for action in actions if _holds(action.operation, chosen, 0)}
        whole = {*STANDARD_GATES, *(action.name for action in actions)} - opened

        def truly_named(op: Op) -> list[Op]:
            if op.action.standard or op.action.name not in opened:
                return [op]
            return [op._replace(action=Action(without_false_names(op.action.operation, chosen)))]

        synthesis = HighLevelSynthesis(
            self._config, basis_gates=sorted(whole), qubits_initially_zero=self._zero
        )
        return synthesis.run(build_dag(mapped(scope, truly_named), Wiring.of(dag), dag.metadata or {}))


def _holds(operation: Any, names: Collection[str], depth: int) -> bool:
    check_nesting(depth)
    if operation.name in names or not names or isinstance(operation, UnitaryGate):
        return operation.name in names
    return any(_holds(part, names, depth + 1) for part in parts_of(operation))


def refuse_opaque_namesakes(unrolled: Scope) -> None:
    """Qiskit's later stages go by name. Gates that have a definition were opened, so only these remain."""
    for op in walk(unrolled.ops):
        if not op.action.standard and op.action.name in STANDARD_GATES and is_misread(op.action.operation):
            raise DistributionError(
                f"your '{op.action.name}' has no definition, and transpile would take it for Qiskit's "
                "gate of that name; define or rename it"
            )
