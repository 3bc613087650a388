"""The stages behind the plugins, and the checks on how `transpile` was called."""

from __future__ import annotations

from dataclasses import replace

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, TransformationPass
from qiskit.transpiler.passes import SetLayout

from ..api.distribute import find_plan
from ..circuits.building import build_dag
from ..circuits.operations import Scope
from ..model.metadata import FINAL_KEY
from ..model.plan import Plan
from ..model.settings import DEFAULT_EFFORT, Settings, read_settings
from ..output.annotation.annotating import annotate
from ..output.lowering.lowering import lower
from ..output.parts import annotated_parts
from ..output.targets.physical import lay_out, on_target
from ..output.targets.target import NetworkCouplingMap, NetworkTarget, with_wide_gates
from ..support.errors import DistributionError
from . import NAME, SCHEDULERS
from .approximation import approximation
from .one_chip import init_for_one_chip
from .scheduling import Schedule
from .synthesis import chosen_synthesis, refuse_opaque_namesakes

_REMEDY = "or use network.to_pass_manager(), which needs no such arguments"


def init_stage(config: PassManagerConfig, optimization_level: int | None) -> PassManager:
    """Opens only what the user chose a synthesis for, since a whole gate costs fewer pairs than its parts."""
    target = _checked_target(config)
    site, settings = target.site, _settings(config, optimization_level)
    level = DEFAULT_EFFORT if optimization_level is None else optimization_level
    removals = approximation(config, level)
    if removals and settings.fault_tolerant:
        raise DistributionError(
            "an approximation_degree below 1 removes gates, and fault_tolerant=True keeps them; give only one"
        )
    passes = [*chosen_synthesis(config), *removals]
    placed_freely = config.initial_layout is None and settings.initial_placement is None
    may_rewrite = settings.rewrite is not False and not settings.fault_tolerant
    if site.markers:
        passes += [SetLayout(config.initial_layout), Annotate(target, settings)]
    elif site.chips is not None and placed_freely and may_rewrite:
        passes += init_for_one_chip(config, level, max(site.network.capacities))
    return PassManager(passes)


def layout_stage(config: PassManagerConfig, optimization_level: int | None) -> PassManager:
    target = _checked_target(config)
    # Qiskit builds its init and scheduling stages after this one, from the same configuration.
    if config.init_method != NAME:
        config.target = with_wide_gates(target)
    if target.dt is None:
        config.instruction_durations = None  # or it tries to convert each delay, and cannot
    stage_pass = Distribute(target, _settings(config, optimization_level))
    return PassManager([SetLayout(config.initial_layout), stage_pass])


def scheduling_stage(config: PassManagerConfig) -> PassManager:
    if not isinstance(config.target, NetworkTarget):
        raise DistributionError(
            f"scheduling_method={config.scheduling_method!r} needs target=network.to_target()"
        )
    return PassManager([Schedule(_checked_target(config), config.scheduling_method == SCHEDULERS["alap"])])


def _checked_target(config: PassManagerConfig) -> NetworkTarget:
    target, coupling = config.target, config.coupling_map
    if not isinstance(target, NetworkTarget):
        if isinstance(coupling, NetworkCouplingMap):
            raise DistributionError(
                "a coupling map cannot say which edges are links; pass target=network.to_target() "
                f"without basis_gates and coupling_map, {_REMEDY}"
            )
        stage, call = ("layout", "") if config.layout_method == NAME else ("init", "markers=True")
        raise DistributionError(f'{stage}_method="odqc" needs target=network.to_target({call}), {_REMEDY}')
    if target.site.markers and config.layout_method == NAME:
        raise DistributionError(
            'layout_method="odqc" needs target=network.to_target(); with markers=True, which gives the '
            f"annotated circuit, leave it out, {_REMEDY}"
        )
    if not target.site.markers and config.layout_method is None:
        raise DistributionError(
            'init_method="odqc" alone annotates, and needs target=network.to_target(markers=True); '
            f'for the executable circuit add layout_method="odqc", {_REMEDY}'
        )
    if not target.site.markers and config.layout_method != NAME:
        raise DistributionError(
            f"layout_method={config.layout_method!r} would put gates across QPUs; "
            f'pass layout_method="odqc", {_REMEDY}'
        )
    if coupling is not None and _edges(coupling) != _edges(target.build_coupling_map()):
        raise DistributionError(
            "the network decides which qubits are coupled; leave out coupling_map, and describe "
            "chips with Network.from_backends"
        )
    if config.scheduling_method not in (None, "default"):
        _check_scheduling(config.scheduling_method, target)
    if config.initial_layout is not None and target.site.options.get("initial_placement") is not None:
        raise DistributionError("initial_layout and initial_placement both choose the start; give one")
    return target


def _check_scheduling(method: str, target: NetworkTarget) -> None:
    if target.site.chips is None:
        cause = (
            "an annotated circuit has no"
            if target.site.markers
            else "only chips (Network.from_backends) give"
        )
        raise DistributionError(
            f"{cause} durations; leave out scheduling_method, and use Distribution.estimate for the run time"
        )
    if method not in SCHEDULERS.values():
        raise DistributionError(
            f"scheduling_method={method!r} cannot wait for pairs and corrections; "
            f"pass {' or '.join(map(repr, SCHEDULERS.values()))}"
        )


def _edges(coupling: CouplingMap | None) -> set[tuple[int, int]]:
    return set() if coupling is None else set(coupling.get_edges())


def _settings(config: PassManagerConfig, optimization_level: int | None) -> Settings:
    effort = DEFAULT_EFFORT if optimization_level is None else optimization_level
    return read_settings({"effort": effort, "seed": config.seed_transpiler, **config.target.site.options})


class _StagePass(TransformationPass):
    def __init__(self, target: NetworkTarget, settings: Settings) -> None:
        super().__init__()
        self._target, self._site, self._settings = target, target.site, settings

    def _plan(self, dag: DAGCircuit) -> tuple[Plan, Scope]:
        network, settings = self._site.network, self._settings
        if FINAL_KEY in (dag.metadata or {}) and dag.num_qubits() > sum(network.capacities):
            raise DistributionError("the circuit is already distributed; transpile the original in its place")
        seats = self._chosen_seats(dag)
        if seats is not None:
            owners = network.data_owners()
            settings = replace(settings, initial_placement=[owners[seat] for seat in seats])
        plan, unrolled = find_plan(dag, network, settings)
        refuse_opaque_namesakes(unrolled)
        return plan if seats is None else replace(plan, initial_qubits=seats), unrolled

    def _chosen_seats(self, dag: DAGCircuit) -> tuple[int, ...] | None:
        """Where `initial_layout` puts each qubit, counted over the data qubits of all QPUs."""
        layout = self.property_set["layout"]
        if not layout:
            return None
        seat_of = {qubit: seat for seat, qubit in enumerate(q for qubits in self._site.data for q in qubits)}
        chosen = [layout.get_virtual_bits().get(qubit) for qubit in dag.qubits]
        for index, physical in enumerate(chosen):
            if physical not in seat_of:
                raise DistributionError(
                    f"initial_layout puts qubit {index} on {physical}, which is not a data qubit; "
                    f"choose from {self._site.data}"
                )
        return tuple(seat_of[physical] for physical in chosen)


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
        lowered = lower(annotate(unrolled, plan), plan)
        placed = on_target(lowered, self._target, self._settings, bool(self.property_set["layout"]))
        return lay_out(dag, placed, plan, self._target, self.property_set)
