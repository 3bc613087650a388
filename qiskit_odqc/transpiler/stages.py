"""The passes behind the stage plugins."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qiskit.circuit import QuantumRegister
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManager, PassManagerConfig, TransformationPass
from qiskit.transpiler.passes import SetLayout

from ..emission.annotation import annotate
from ..emission.building import build_dag
from ..emission.lowering import Lowered, lower
from ..emission.naming import unused_name
from ..emission.parts import annotated_parts, executable_parts
from ..errors import DistributionError
from ..frontend.operations import Scope, renumbered
from ..pipeline.choosing import make_plan
from ..plan import Plan
from ..settings import DEFAULT_EFFORT, Settings, read_settings
from .native import open_gates
from .routing import on_chips
from .target import NetworkTarget


def build_stage(config: PassManagerConfig, optimization_level: int | None, markers: bool) -> PassManager:
    target = config.target
    if not isinstance(target, NetworkTarget) or target.site.markers != markers:
        stage, call = ("init", "markers=True") if markers else ("layout", "")
        raise DistributionError(f'{stage}_method="odqc" needs target=network.to_target({call})')
    if config.scheduling_method is not None:
        raise DistributionError(
            "Qiskit cannot schedule the conditional corrections of a teleportation; leave out "
            "scheduling_method, and use Distribution.estimate for the run time"
        )
    if config.initial_layout is not None and target.site.options.get("initial_placement") is not None:
        raise DistributionError("initial_layout and initial_placement both choose the start; give one")
    effort = DEFAULT_EFFORT if optimization_level is None else optimization_level
    settings = read_settings({"effort": effort, "seed": config.seed_transpiler, **target.site.options})
    stage_pass = (Annotate if markers else Distribute)(target, settings)
    return PassManager([SetLayout(config.initial_layout), stage_pass])


class _StagePass(TransformationPass):
    def __init__(self, target: NetworkTarget, settings: Settings) -> None:
        super().__init__()
        self._target, self._site, self._settings = target, target.site, settings

    def _plan(self, dag: DAGCircuit) -> tuple[Plan, Scope]:
        network, layout = self._site.network, self.property_set["layout"]
        if not layout:
            return make_plan(dag, network, self._settings)
        seat_of = {qubit: seat for seat, qubit in enumerate(q for qubits in self._site.data for q in qubits)}
        chosen = [layout.get_virtual_bits().get(qubit) for qubit in dag.qubits]
        for index, physical in enumerate(chosen):
            if physical not in seat_of:
                raise DistributionError(
                    f"initial_layout puts qubit {index} on {physical}, which is not a data qubit; "
                    f"choose from {self._site.data}"
                )
        seats, owners = tuple(seat_of[physical] for physical in chosen), network._data_owners()
        settings = replace(self._settings, initial_placement=[owners[seat] for seat in seats])
        plan, unrolled = make_plan(dag, network, settings)
        return replace(plan, initial_qubits=seats), unrolled


class Annotate(_StagePass):
    """Plans and annotates. Reads `layout`, if the user gave one."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan, unrolled = self._plan(dag)
        return build_dag(*annotated_parts(annotate(unrolled, plan, sealed=True), plan))


class Distribute(_StagePass):
    """Plans, lowers and routes onto the whole target.

    Reads `layout`, if the user gave one. Writes `layout`, `original_qubit_indices` and `final_layout`.
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        plan, unrolled = self._plan(dag)
        lowered = self._on_target(lower(annotate(unrolled, plan), plan))
        # Only the layout can say where qubits end, since an earlier stage may have elided swaps.
        scope, wiring, metadata = executable_parts(lowered, plan, with_ends=False)
        # Qiskit's translator looks a body's gates up in the Target by their indices within the body.
        mixed = self._site.chips is not None and self._site.chips.one_qubit_gates_differ
        wiring = wiring._replace(qubits=wiring.wires, whole_bodies=True, whole_corrections=mixed)
        result = build_dag(scope, wiring, metadata)
        self._record_layouts(dag, result, lowered)
        return result

    def _on_target(self, lowered: Lowered) -> Lowered:
        site = self._site
        if site.chips is not None:
            return on_chips(lowered, site.chips, self._settings, bool(self.property_set["layout"]))
        wires, qubits = [*lowered.data, *lowered.ports], [*site.data, *site.ports]
        physical = {w: q for group in zip(wires, qubits, strict=True) for w, q in zip(*group, strict=False)}
        scope, final = renumbered(lowered.scope, physical), [physical[wire] for wire in lowered.final]
        scope = open_gates(scope, widest=2)
        initial = [physical[wire] for wire in lowered.initial]
        return Lowered(scope, site.data, site.ports, lowered.outcomes, initial, final)

    def _record_layouts(self, source: DAGCircuit, result: DAGCircuit, lowered: Lowered) -> None:
        width = result.num_qubits()
        ancillas = QuantumRegister(width - source.num_qubits(), unused_name("ancilla", source.qregs))
        virtual: list[Any] = [*source.qubits, *ancillas]
        # Ancillas end in no defined state, so any permutation of them is as true as another.
        initial, final = (
            [*ends, *sorted(set(range(width)) - set(ends))] for ends in (lowered.initial, lowered.final)
        )
        layout = Layout(dict(zip(virtual, initial, strict=True)))
        for register in (*source.qregs.values(), ancillas):
            layout.add_register(register)
        self.property_set["layout"] = layout
        self.property_set["original_qubit_indices"] = {qubit: index for index, qubit in enumerate(virtual)}
        self.property_set["final_layout"] = Layout(
            {result.qubits[a]: b for a, b in zip(initial, final, strict=True)}
        )
