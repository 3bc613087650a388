"""Gives a circuit that fits one chip to Qiskit's own init stage.

Such a circuit needs no pairs, so whole gates gain it nothing, while Qiskit's synthesis with ancillas and its
cancellations save local gates.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, AnnotatedOperation, ControlFlowOp
from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import AnalysisPass, PassManagerConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager

from ..circuits.library import STANDARD_GATES, is_base_with_controls, is_users_own
from ..support.limits import check_nesting

_PROPERTY = "_odqc_fits_one_chip"


def init_for_one_chip(config: PassManagerConfig, optimization_level: int, capacity: int) -> list[Task]:
    plain = copy.copy(config)
    plain.target = None
    # Toffoli gates stay whole, so that neighbouring ones still cancel.
    plain.basis_gates = [*STANDARD_GATES, *sorted(CONTROL_FLOW_OP_NAMES), "break_loop", "continue_loop"]
    stage = DefaultInitPassManager().pass_manager(plain, optimization_level)
    return [
        FitsOneChip(capacity),
        ConditionalController(stage.to_flow_controller(), condition=lambda properties: properties[_PROPERTY]),
    ]


class FitsOneChip(AnalysisPass):
    """Finds whether the circuit has at most `capacity` qubits, and nothing that Qiskit might misread."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity = capacity
        self._meaningful = {*STANDARD_GATES, "unitary", *HighLevelSynthesisPluginManager().plugins_by_op}

    def run(self, dag: DAGCircuit) -> None:
        operations = (node.op for node in dag.op_nodes() if not node.is_standard_gate())
        self.property_set[_PROPERTY] = dag.num_qubits() <= self._capacity and self._are_safe(operations, 0)

    def _are_safe(self, operations: Iterable[Any], depth: int) -> bool:
        check_nesting(depth)
        return all(self._is_safe(operation, depth + 1) for operation in operations)

    def _is_safe(self, operation: Any, depth: int) -> bool:
        if isinstance(operation, UnitaryGate):
            return operation.num_qubits <= 2  # Qiskit's synthesis fails on some wider ones
        if isinstance(operation, AnnotatedOperation):
            return self._are_safe([operation.base_op], depth)
        if isinstance(operation, ControlFlowOp):
            contents = operation.blocks
        elif not is_users_own(getattr(operation, "base_gate", operation)) and not is_users_own(operation):
            return True
        elif is_base_with_controls(operation):
            return self._are_safe([operation.base_gate], depth)
        elif operation.name in self._meaningful or getattr(operation, "definition", None) is None:
            return False
        else:
            contents = (operation.definition,)
        inside = (
            item.operation for content in contents for item in content.data if not item.is_standard_gate()
        )
        return self._are_safe(inside, depth)
