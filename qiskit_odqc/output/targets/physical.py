"""Puts a lowered circuit on the qubits of a network's Target, with the layout that Qiskit expects."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit.circuit import Delay, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, PassManager, TransformationPass
from qiskit.transpiler.preset_passmanagers import generate_translation_passmanager
from qiskit.utils import apply_prefix

from ...circuits.building import build_dag, registers
from ...circuits.operations import Action, Op, has_jump, mapped, renumbered
from ...model.metadata import FINAL_KEY, LAID_OUT_KEY
from ...model.plan import Plan
from ...model.settings import Settings
from ...support.errors import DistributionError
from ..lowering.lowering import Lowered
from ..lowering.naming import classical_names, unused_name
from ..parts import executable_parts
from ..routing.native import open_gates
from ..routing.routed import on_chips
from .joining import one_qubit_gates_differ
from .target import NetworkTarget


def on_target(lowered: Lowered, target: NetworkTarget, settings: Settings, keep_seats: bool) -> Lowered:
    """The circuit on the Target's qubits, with no gate on more than two."""
    site = target.site
    wires, qubits = [*lowered.data, *lowered.ports], [*site.data, *site.ports]
    physical = {w: q for group in zip(wires, qubits, strict=True) for w, q in zip(*group, strict=False)}
    if site.chips is not None:
        return on_chips(lowered, site.chips, settings, physical if keep_seats else None)
    return replace(
        lowered,
        scope=open_gates(renumbered(lowered.scope, physical), widest=2),
        data=site.data,
        ports=site.ports,
        initial=[physical[wire] for wire in lowered.initial],
        final=[physical[wire] for wire in lowered.final],
    )


def lay_out(
    source: DAGCircuit, placed: Lowered, plan: Plan, target: NetworkTarget, properties: PropertySet
) -> DAGCircuit:
    """The DAG of `placed`, as wide as the Target. Writes how it relates to `source` into `properties`."""
    chips = target.site.chips
    if chips is not None:
        data = [working + dead for working, dead in zip(chips.data, chips.dead, strict=True)]
        placed = replace(placed, scope=mapped(placed.scope, lambda op: [_in_samples(op, target)]), data=data)
    placed = replace(placed, scope=replace(placed.scope, ops=list(map(_with_stores_held, placed.scope.ops))))
    scope, wiring, metadata = executable_parts(placed, plan)
    metadata[LAID_OUT_KEY] = True
    if elided := properties["virtual_permutation_layout"]:  # another init stage has removed swaps
        metadata[FINAL_KEY] = [
            placed.final[source.find_bit(elided[j]).index] for j in range(len(placed.final))
        ]
    # Drawers label a laid-out qubit by its index in its first register, so that one must span them all.
    whole = QuantumRegister(bits=wiring.wires, name=unused_name("q", classical_names(scope)))
    # Qiskit's translator looks a body's gates up in the Target by their indices within the body.
    wiring = wiring._replace(
        qubits=wiring.wires,
        qregs=[whole, *wiring.qregs],
        whole_bodies=True,
        whole_corrections=_widths_that_vary(target),
    )
    result = build_dag(scope, wiring, metadata)
    _record_layouts(source, result, placed, properties)
    return result


def _with_stores_held(op: Op, variables: Sequence[expr.Var] = ()) -> Op:
    """A DAG would move a store ahead of a conditional jump, unless that captures the store's variable."""
    if not (op.bodies and has_jump(op)):
        return op
    bodies = []
    for body in op.bodies:
        frame = body.frame.copy_empty_like()
        for variable in variables:
            if not frame.has_identifier(variable.name):
                frame.add_capture(variable)
        ops = [_with_stores_held(inner, list(frame.iter_vars())) for inner in body.ops]
        bodies.append(replace(body, frame=frame, ops=ops))
    return op._replace(bodies=tuple(bodies))


def _widths_that_vary(target: NetworkTarget) -> list[int]:
    """The widths of gates that differ across the Target. Other corrections stay fit for OpenQASM 2."""
    if target.site.chips is None:
        return [] if target.instruction_supported("cx", (0, 1)) else [2]
    return [1, 2] if one_qubit_gates_differ(target) else [2]


def physical_circuit(routed: Lowered, plan: Plan) -> QuantumCircuit:
    """A routed circuit in the chips' own gates and with its layout, as `transpile` gives it at level 0."""
    target, frame, width = plan.network.to_target(), routed.scope.frame, len(routed.initial)
    source = QuantumCircuit(list(frame.qubits), *registers(frame.qregs), name=frame.name)
    if source.num_qubits != width:  # it was read back from a circuit that a layout had widened
        source = QuantumCircuit(width, name=frame.name)
    coupling = target.build_coupling_map()
    translation = generate_translation_passmanager(target, coupling_map=coupling, qubits_initially_zero=False)
    step = _LayOut()
    step.placed, step.plan, step.target = routed, plan, target
    return (PassManager([step]) + translation).run(source)


class _LayOut(TransformationPass):
    """Only a pass can give a circuit its layout."""

    # Set after construction, since Qiskit hashes a pass's arguments.
    placed: Lowered
    plan: Plan
    target: NetworkTarget

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return lay_out(dag, self.placed, self.plan, self.target, self.property_set)


def _in_samples(op: Op, target: NetworkTarget) -> Op:
    """A delay as a number of its own chip's samples, since chips can differ in the length of one."""
    delay, chips = op.action.operation, target.site.chips
    if chips is None or not isinstance(delay, Delay) or not isinstance(delay.duration, int | float):
        return op
    chip = chips.chip_of(op.qubits[0])
    step, dt = math.lcm(target.pulse_alignment, target.acquire_alignment), chips.targets[chip].dt
    if delay.unit == "dt" and delay.duration % step:
        raise DistributionError(
            f"a delay of {delay.duration} dt breaks the chips' timing constraints; make it a multiple of "
            f"{step}, or give it in seconds"
        )
    if delay.unit == "dt" or dt is None:
        return op
    samples = step * round(apply_prefix(delay.duration, delay.unit) / dt / step)
    return op._replace(action=Action(Delay(samples, "dt")))


def _record_layouts(source: DAGCircuit, result: DAGCircuit, placed: Lowered, properties: PropertySet) -> None:
    width = result.num_qubits()
    ancillas = QuantumRegister(width - source.num_qubits(), unused_name("ancilla", source.qregs))
    virtual: list[Any] = [*source.qubits, *ancillas]
    # Ancillas end in no defined state, so any permutation of them is as true as another.
    initial, final = (
        [*ends, *sorted(set(range(width)) - set(ends))] for ends in (placed.initial, placed.final)
    )
    layout = Layout(dict(zip(virtual, initial, strict=True)))
    for register in (*source.qregs.values(), ancillas):
        layout.add_register(register)
    properties["layout"] = layout
    properties["original_qubit_indices"] = {qubit: index for index, qubit in enumerate(virtual)}
    properties["final_layout"] = Layout({result.qubits[a]: b for a, b in zip(initial, final, strict=True)})
