"""Gives a circuit that fits one chip to Qiskit's own init stage.

Such a circuit needs no pairs, so whole gates gain it nothing, while Qiskit's synthesis with ancillas and its
cancellations save local gates.
"""

from __future__ import annotations

import copy
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, AnnotatedOperation, ControlFlowOp
from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import AnalysisPass, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager

from ..circuits.definitions import qiskits_names
from ..circuits.library import STANDARD_GATES, is_base_with_controls, is_users_own, parts_of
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

    def run(self, dag: DAGCircuit) -> None:
        safe = (_is_safe(node.op, 0) for node in dag.op_nodes() if not node.is_standard_gate())
        self.property_set[_PROPERTY] = dag.num_qubits() <= self._capacity and all(safe)


def _is_safe(operation: Any, depth: int) -> bool:
    check_nesting(depth)
    if isinstance(operation, UnitaryGate):
        return operation.num_qubits <= 2  # Qiskit's synthesis fails on some wider ones
    if is_base_with_controls(operation):
        return _is_safe(operation.base_gate, depth + 1)
    if not isinstance(operation, AnnotatedOperation | ControlFlowOp):
        if not is_users_own(getattr(operation, "base_gate", operation)) and not is_users_own(operation):
            return True
        if operation.name in qiskits_names() or operation.definition is None:
            return False
    return all(_is_safe(part, depth + 1) for part in parts_of(operation))
