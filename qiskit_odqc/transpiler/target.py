"""The Targets that carry a network to the stage plugins."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate, pairwise, permutations, product
from typing import Any, NamedTuple

from qiskit.circuit import BoxOp, BreakLoopOp, ContinueLoopOp, ForLoopOp, IfElseOp, SwitchCaseOp, WhileLoopOp
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, Target

from ..emission.markers import MARKER_NAMES, BellPair, Marker
from ..network import Network
from ..settings import read_settings
from .chips import Chips

_ONE_QUBIT = ("u", "rz", "sx", "x", "z", "h", "measure", "reset", "delay")
_CONTROL_FLOW = {
    "if_else": IfElseOp,
    "switch_case": SwitchCaseOp,
    "for_loop": ForLoopOp,
    "while_loop": WhileLoopOp,
    "box": BoxOp,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
}
_MOST_FOR_UNLIMITED = 64  # a Target lists every pair of communication qubits on each link


class Site(NamedTuple):
    """What the plugins need to know. `data` and `ports` list each QPU's physical qubits."""

    network: Network
    markers: bool
    options: Mapping[str, Any]
    data: list[list[int]]
    ports: list[list[int]]
    chips: Chips | None


class NetworkTarget(Target):
    """A Target that keeps its `site` through copying and pickling, as parallel transpilation needs."""

    site: Site

    def __getstate__(self) -> dict[str, Any]:
        return {"target": super().__getstate__(), "site": self.site}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state["target"])
        self.site = state["site"]


def build_target(network: Network, chips: Chips | None, markers: bool, options: Mapping[str, Any]) -> Target:
    read_settings(options)  # refuse a bad option here, not deep inside transpile()
    if markers:
        site = Site(network, True, dict(options), _numbered(network.capacities), [], None)
    elif chips is not None:
        site = Site(network, False, dict(options), chips.data, chips.ports, chips)
    else:
        network = _with_finite_limits(network)
        groups = _numbered([*network.capacities, *network.communication_qubits])
        site = Site(
            network, False, dict(options), groups[: network.num_qpus], groups[network.num_qpus :], None
        )
    target = NetworkTarget(repr(network), sum(map(len, site.data + site.ports)), site.chips and site.chips.dt)
    target.site = site
    if markers:
        _add_logical_instructions(target)
    else:
        _add_physical_instructions(target, site)
    for name, operation in _CONTROL_FLOW.items():
        target.add_instruction(operation, name=name)
    return target


def _numbered(sizes: Any) -> list[list[int]]:
    return [list(range(*bounds)) for bounds in pairwise(accumulate(sizes, initial=0))]


def _with_finite_limits(network: Network) -> Network:
    """No QPU can use more than one communication qubit for each qubit elsewhere, and two to relay."""
    total = sum(network.capacities)
    limits = [
        min(total - capacity + 2, _MOST_FOR_UNLIMITED) if limit is None else limit
        for capacity, limit in zip(network.capacities, network.communication_qubits, strict=True)
    ]
    return Network(network.capacities, limits, network.links)


def _add_logical_instructions(target: Target) -> None:
    for operation in get_standard_gate_name_mapping().values():
        if 0 < operation.num_qubits <= target.num_qubits:
            target.add_instruction(operation)
    for name in MARKER_NAMES:
        target.add_instruction(Marker, name=name)


def _add_physical_instructions(target: Target, site: Site) -> None:
    if site.chips is not None:
        for operation, properties in site.chips.instructions():
            target.add_instruction(operation, properties)
    else:
        standard = get_standard_gate_name_mapping()
        for name in _ONE_QUBIT:
            target.add_instruction(standard[name], {(qubit,): None for qubit in range(target.num_qubits)})
        local = (
            edge
            for qpu in zip(site.data, site.ports, strict=True)
            for edge in permutations(qpu[0] + qpu[1], 2)
        )
        target.add_instruction(standard["cx"], dict.fromkeys(local))
    # No two-qubit gate is on every edge, so Qiskit's init stage would find no way to open wider gates.
    # Named here, on no qubits, they reach our pass whole, which also makes for better plans.
    for operation in get_standard_gate_name_mapping().values():
        if operation.num_qubits > 2:
            target.add_instruction(operation, {})
    pairs = {}
    for link in site.network.links:
        edges = (
            site.chips.wiring[link.qpus] if site.chips else product(*(site.ports[qpu] for qpu in link.qpus))
        )
        for edge in edges:
            for direction in (edge, edge[::-1]):
                pairs[direction] = InstructionProperties(
                    duration=link.generation_time, error=1 - link.fidelity
                )
    if pairs:
        target.add_instruction(BellPair(), pairs)
