"""The Targets that carry a network to the stage plugins."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from itertools import accumulate, pairwise, permutations, product
from typing import Any, NamedTuple

from qiskit.circuit import BoxOp, BreakLoopOp, ContinueLoopOp, ForLoopOp, IfElseOp, SwitchCaseOp, WhileLoopOp
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from ...circuits.instructions import MARKER_NAMES, BellPair, Marker
from ...model.chips import Chips
from ...model.network import Network
from .joining import add_chip_instructions, target_arguments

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


class Site(NamedTuple):
    """What the plugins need to know. `data` and `ports` list each QPU's physical qubits."""

    network: Network
    markers: bool
    options: Mapping[str, Any]
    data: list[list[int]]
    ports: list[list[int]]
    chips: Chips | None


class NetworkCouplingMap(CouplingMap):
    """Some of its edges are links, which carry no gate. The type lets the plugins refuse it on its own."""


class NetworkTarget(Target):
    """A Target that keeps its `site` through copying and pickling, as parallel transpilation needs."""

    site: Site

    def build_coupling_map(self, two_q_gate: str | None = None, filter_idle_qubits: bool = False) -> Any:
        plain = super().build_coupling_map(two_q_gate, filter_idle_qubits)
        if plain is None or two_q_gate is not None:
            return plain
        coupling = NetworkCouplingMap()
        coupling.graph = plain.graph
        return coupling

    def __getstate__(self) -> dict[str, Any]:
        return {"target": super().__getstate__(), "site": self.site}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state["target"])
        self.site = state["site"]


def build_target(network: Network, markers: bool, options: Mapping[str, Any]) -> NetworkTarget:
    """Unless `markers` is set, every QPU of `network` must limit its communication qubits."""
    if markers:
        site = Site(network, True, dict(options), _numbered(network.capacities), [], None)
    elif (chips := network.chips) is not None:
        site = Site(network, False, dict(options), chips.data, chips.ports, chips)
    else:
        groups, count = (
            _numbered([*network.capacities, *network.communication_qubits]),
            len(network.capacities),
        )
        site = Site(network, False, dict(options), groups[:count], groups[count:], None)
    if site.chips is None:
        width = sum(map(len, site.data + site.ports))
        # Aer reads no backend without qubit properties, even if they say nothing.
        target = NetworkTarget(repr(network), width, qubit_properties=[QubitProperties()] * width)
    else:
        target = NetworkTarget(repr(network), **target_arguments(site.chips))
    target.site = site
    if markers:
        _add_logical_instructions(target)
    else:
        _add_physical_instructions(target, site)
    for name, operation in _CONTROL_FLOW.items():
        target.add_instruction(operation, name=name)
    return target


def with_wide_gates(target: NetworkTarget) -> NetworkTarget:
    """A copy for Qiskit's own init stage, which cannot open wide gates if no gate is on every edge.

    Named on no qubits, they reach our pass whole.
    """
    widened = copy.deepcopy(target)
    for name, operation in get_standard_gate_name_mapping().items():
        if operation.num_qubits > 2 and name not in widened:
            widened.add_instruction(operation, {})
    return widened


def _numbered(sizes: Any) -> list[list[int]]:
    return [list(range(*bounds)) for bounds in pairwise(accumulate(sizes, initial=0))]


def _add_logical_instructions(target: Target) -> None:
    for operation in get_standard_gate_name_mapping().values():
        if 0 < operation.num_qubits <= target.num_qubits:
            target.add_instruction(operation)
    for name in MARKER_NAMES:
        target.add_instruction(Marker, name=name)


def _add_physical_instructions(target: Target, site: Site) -> None:
    if site.chips is not None:
        add_chip_instructions(target, site.chips)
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
