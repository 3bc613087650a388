"""The result of distributing a circuit."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from qiskit.circuit import QuantumCircuit

from .._old_pickles import Stale
from ..circuits.building import build_circuit
from ..circuits.instructions import TRANSFER_NAMES, number_of
from ..circuits.loops import with_rounds
from ..circuits.operations import Reader, Scope
from ..model.chips import Chips
from ..model.network import Network
from ..model.plan import Plan
from ..model.settings import Settings
from ..output.annotation.annotating import annotate
from ..output.annotation.recovery import recover
from ..output.lowering.lowering import Lowered, lower
from ..output.parts import annotated_parts, executable_parts
from ..output.programs.building import split_programs
from ..output.routing.routed import on_chips
from ..output.timing.estimates import Estimate, estimate_of
from ..output.timing.hardware import ChipHardware, UniformHardware, read_figures
from ..reports import summary
from ..reports.pictures import plot, require_matplotlib
from ..reports.pictures.drawing import cut_out, draw_annotated, drawable
from ..reports.timeline import Timeline
from ..support.checks import check_type, whole_number
from ..support.errors import DistributionError
from ..support.text import as_text, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Distribution:
    """A circuit distributed over a network. Get one from `distribute` or `Distribution.from_annotated`.

    The circuits are built on first use.
    """

    _routing = Settings()  # also for results pickled without it

    def __init__(self, plan: Plan, unrolled: Scope, settings: Settings | None = None) -> None:
        self._plan, self._source = plan, unrolled
        if settings is not None:  # only what routing reads, since a partitioner need not pickle
            self._routing = Settings(objective=settings.objective, effort=settings.effort, seed=settings.seed)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's working may not suit this one, so all of it is done again on first use."""
        vars(self).update(state)
        if isinstance(state.get("_lowered"), Stale):
            for name in ("_lowered", "_on_chips", "routed", "timeline"):
                vars(self).pop(name, None)

    @classmethod
    def from_annotated(cls, annotated: QuantumCircuit) -> Distribution:
        """Read a distribution back from an annotated circuit alone."""
        check_type(annotated, QuantumCircuit, "the annotated circuit")
        plan, scope, positions = recover(annotated)
        result = cls(plan, scope)
        own = drawable(copy.deepcopy(annotated))
        vars(result).update(annotated=own, _marked=scope, _positions=positions)
        return result

    @property
    def plan(self) -> Plan:
        """The plan, which can be saved and applied again."""
        return self._plan

    @property
    def network(self) -> Network:
        """The network that the plan is for."""
        return self._plan.network

    @property
    def bell_pairs(self) -> int:
        """The pairs in the executable circuit. One inside a branch or loop counts once."""
        return self._plan.bell_pairs

    @cached_property
    def pairs_per_shot(self) -> int:
        """Like `bell_pairs`, but a pair inside a `for_loop` counts once for each round."""
        if not any(op.bodies for op in self._source.ops):
            return self.bell_pairs
        markers = (item for item in with_rounds(self._marked.ops) if item[0].action.name in TRANSFER_NAMES)
        return sum(rounds * self._plan.transfers[number_of(op)].bell_pairs for op, rounds in markers)

    @property
    def initial_qubits(self) -> list[int]:
        """Logical qubit j starts on `executable.qubits[initial_qubits[j]]`."""
        return list(self._plan.initial_qubits)

    @property
    def final_qubits(self) -> list[int]:
        """Logical qubit j ends on `executable.qubits[final_qubits[j]]`."""
        return list(self._lowered.final)

    @cached_property
    def annotated(self) -> QuantumCircuit:
        """The logical circuit with each qubit's QPU and a marker at each transfer."""
        return drawable(build_circuit(*annotated_parts(self._marked, self._plan)))

    @cached_property
    def executable(self) -> QuantumCircuit:
        """The dynamic circuit on the QPUs' registers."""
        return build_circuit(*executable_parts(self._lowered, self._plan))

    @cached_property
    def routed(self) -> QuantumCircuit:
        """The executable on the qubits of the network's chips, in their own gates, with a `layout`."""
        return self._build_routed()

    @cached_property
    def programs(self) -> list[QuantumCircuit]:
        """One circuit for each QPU. They meet only in `odqc_pair`, `odqc_send` and `odqc_receive`."""
        unshared = build_circuit(*executable_parts(self._lowered, self._plan))
        return split_programs(unshared, self.network.num_qpus)

    @cached_property
    def timeline(self) -> Timeline:
        """Where each qubit is at each moment. It prints as a table of what moves when, and at what cost."""
        return Timeline(self._marked, self._plan, self._positions)

    def estimate(
        self,
        *,
        gate_time: float = 1e-6,
        measurement_time: float = 1e-5,
        gate_error: float = 0.0,
        measurement_error: float = 0.0,
        coherence_time: float | None = None,
    ) -> Estimate:
        """The run time and success probability of `executable`, and what limits them.

        Times are in seconds. `gate_error` is that of each local gate on two or more qubits.
        `coherence_time` is T1 and T2 of every qubit; by default idle qubits do not decay.
        """
        figures = read_figures(
            gate_time=gate_time,
            measurement_time=measurement_time,
            gate_error=gate_error,
            measurement_error=measurement_error,
            coherence_time=coherence_time,
        )
        return estimate_of(
            self._lowered, UniformHardware(self.network, figures, self._lowered.ports), self._peaks
        )

    def routed_estimate(self) -> Estimate:
        """The same for `routed`, from the chips' own durations, errors and coherence times."""
        native = replace(self._on_chips, scope=Reader().read(self._build_routed()))
        return estimate_of(native, ChipHardware(self.network), self._peaks)

    def run(self, shots: int = 1024, *, seed: int | None = None, backend: Any = None) -> dict[str, int]:
        """Run the executable and return counts over the original classical bits.

        It is simulated without noise unless a backend is given; `network.to_backend()` has the network's.
        """
        from ..simulation.simulator import run_executable

        if not self._source.frame.clbits:
            raise DistributionError("the circuit has no classical bits to count; add measurements")
        if self.executable.parameters:
            raise DistributionError("the circuit has unbound parameters; bind the executable and run that")
        shots = whole_number(shots, "shots", 1)
        routed = None if self.network.chips is None else lambda: self.routed
        return run_executable(self.executable, shots, seed, backend, routed)

    def draw(self, output: str | None = None, *, gates: range | None = None, **options: Any) -> Any:
        """Draw `annotated` with markers coloured by QPU. Takes the arguments of `QuantumCircuit.draw`.

        `gates` is the stretch to show, counted as on the timeline plot's lower axis.
        """
        shown = self.annotated if gates is None else cut_out(self.annotated, self.timeline._excerpt(gates))
        return draw_annotated(shown, output, **options)

    def plot(
        self,
        kind: str = "timeline",
        *,
        ax: Any = None,
        gates: range | None = None,
        estimate: Estimate | None = None,
    ) -> Figure:
        """Draw a picture. Needs the `plot` extra.

        Args:
            kind: "timeline", "links", "network", "interactions" or "convergence".
            ax: the matplotlib axes to draw on.
            gates: the stretch of the timeline to show.
            estimate: an estimate of this distribution, whose times the plot of "links" shows. By default
                `routed_estimate()` on chips, and otherwise `estimate()`.
        """
        return plot(self, kind, ax, gates, self._estimated(estimate)() if kind == "links" else estimate)

    def write_report(self, path: str | PathLike[str], *, estimate: Estimate | None = None) -> None:
        """Write one self-contained HTML page with the summary, `estimate` and pictures, as for `plot`."""
        require_matplotlib()
        from ..reports.pictures.report import render_report

        write_whole(path, render_report(self, self._estimated(estimate)))

    def to_dict(self) -> dict[str, Any]:
        """The summary as plain data."""
        return summary.figures(self._plan, self._peaks, self.pairs_per_shot)

    def __str__(self) -> str:
        return as_text(self._table)

    def __repr__(self) -> str:
        qubits, qpus = len(self._plan.placement), self.network.num_qpus
        return f"<Distribution: {qubits} qubits on {qpus} QPUs, {self.bell_pairs} Bell pairs>"

    def _repr_html_(self) -> str:
        return summary.as_html(self._table)

    def _estimated(self, estimate: Estimate | None) -> Callable[[], Estimate]:
        """What supplies the user's estimate, or else the default."""
        if estimate is None:
            return lambda: closest_estimate(self, {})
        check_type(estimate, Estimate, "the estimate")
        if estimate.link_use.keys() != self._plan.pairs_per_link.keys():
            raise DistributionError("the estimate is for another network; pass this result's estimate(...)")
        return lambda: estimate

    def _build_routed(self) -> QuantumCircuit:
        from ..output.targets.physical import physical_circuit

        return physical_circuit(self._on_chips, self._plan)

    @property
    def _chips(self) -> Chips:
        if self.network.chips is None:
            raise DistributionError(
                "this network has no chips, so there is nothing to route; use `executable` and `estimate()`, "
                "or build the network with Network.from_backends"
            )
        return self.network.chips

    @cached_property
    def _on_chips(self) -> Lowered:
        return on_chips(
            self._lowered, self._chips, replace(self._routing, fault_tolerant=self._plan.fault_tolerant)
        )

    @property
    def _peaks(self) -> tuple[int, ...]:
        return tuple(map(len, self._lowered.ports))

    @property
    def _table(self) -> list[tuple[str, str]]:
        return summary.rows(self._source.frame.name, self._plan, self._peaks, self.pairs_per_shot)

    @cached_property
    def _marked(self) -> Scope:
        return annotate(self._source, self._plan)

    @cached_property
    def _positions(self) -> Sequence[int]:
        return range(len(self._marked.ops))

    @cached_property
    def _lowered(self) -> Lowered:
        # The markers of a long circuit are not worth their memory, unless something else has needed them.
        return lower(vars(self).get("_marked") or annotate(self._source, self._plan), self._plan)


def closest_estimate(result: Distribution, figures: Mapping[str, float]) -> Estimate:
    """Of the circuit that would run: on chips the routed one, and otherwise the executable."""
    return result.estimate(**figures) if result.network.chips is None else result.routed_estimate()
