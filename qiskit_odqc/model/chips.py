"""QPUs that are real chips, with their own coupling maps and gates."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import rustworkx as rx
from qiskit.transpiler import Target

from ..support.checks import whole_number
from ..support.errors import DistributionError
from ..support.limits import check_qpus
from .calibration import Calibration
from .links import Link, read_link


class Chips:
    """Several chips side by side: chip c's qubit q is qubit `offsets[c] + q` of the combined Target.

    `ports` lists each chip's link qubits, `data` its other usable qubits, and `dead` the rest.
    """

    def __init__(self, backends: Sequence[Any], links: Iterable[Sequence[Any]]) -> None:
        if not isinstance(backends, Sequence) or not backends or not isinstance(links, Iterable):
            raise DistributionError("give a list of backends or Targets, and a list of links")
        check_qpus(len(backends))
        self._targets = [_target_of(backend, chip) for chip, backend in enumerate(backends)]
        self.offsets = list(accumulate((target.num_qubits for target in self._targets), initial=0))
        self.wiring: dict[tuple[int, int], list[tuple[int, int]]] = {}  # the qubits that join two chips
        self.links: list[Link] = []
        for link in links:
            self._add_link(link)
        joined = {qubit for edges in self.wiring.values() for edge in edges for qubit in edge}
        self.ports = [
            [qubit for qubit in self._qubits(chip) if qubit in joined] for chip in range(len(backends))
        ]
        self.data = [self._data_qubits(chip) for chip in range(len(backends))]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self).pop("calibrations", None)  # an earlier release's are stale

    @property
    def targets(self) -> list[Target]:
        return self._targets

    @cached_property
    def calibrations(self) -> list[Calibration]:
        return [Calibration(target) for target in self._targets]

    @property
    def uncalibrated(self) -> list[int]:
        """The chips that mark every coupler as dead. Their couplers count as working."""
        return [chip for chip, figures in enumerate(self.calibrations) if figures.is_uncalibrated]

    @property
    def dead(self) -> list[list[int]]:
        return [
            sorted(set(self._qubits(chip)) - {*data, *ports})
            for chip, (data, ports) in enumerate(zip(self.data, self.ports, strict=True))
        ]

    def chip_of(self, qubit: int) -> int:
        return bisect_right(self.offsets, qubit) - 1

    def coupling(self, chip: int) -> rx.PyGraph:
        """The chip's working couplers, in its own numbering."""
        graph = rx.PyGraph(multigraph=False)
        graph.add_nodes_from(range(self._targets[chip].num_qubits))
        graph.add_edges_from_no_data(list(self.calibrations[chip].couplers))
        return graph

    def _qubits(self, chip: int) -> range:
        return range(self.offsets[chip], self.offsets[chip + 1])

    def _data_qubits(self, chip: int) -> list[int]:
        """Nearest to the ports first, so that a partly filled chip keeps its qubits together."""
        offset, graph = self.offsets[chip], self.coupling(chip)
        ports = [port - offset for port in self.ports[chip]]
        distances = rx.distance_matrix(graph)[ports].sum(axis=0)
        data = sorted(self._usable_part(chip, graph, ports) - set(ports))
        return [offset + qubit for qubit in sorted(data, key=distances.__getitem__)]

    def _usable_part(self, chip: int, graph: rx.PyGraph, ports: list[int]) -> set[int]:
        """The qubits that working couplers join to the chip's links, or else the largest such part."""
        dead = self.calibrations[chip].dead_qubits
        parts = [part for part in sorted(rx.connected_components(graph), key=min) if not part <= dead]
        if not parts:
            raise DistributionError(f"every qubit of chip {chip} is dead; leave the chip out")
        largest = max(parts, key=len)
        holding = [part for part in parts if part.issuperset(ports) and len(part) > len(ports)]
        if holding:
            return max(holding, key=len)
        stray = [port for port in ports if port not in largest]
        if not stray:
            raise DistributionError(
                f"links take every working qubit of chip {chip}; leave at least one for data"
            )
        cause = "is dead" if stray[0] in dead else "has no working couplers that join it to the chip's others"
        nearby = min(largest, key=lambda qubit: (qubit in ports, abs(qubit - stray[0])))
        raise DistributionError(
            f"qubit {stray[0]} of chip {chip} {cause}; put its link on a working qubit, such as {nearby}"
        )

    def _add_link(self, given: Sequence[Any]) -> None:
        try:
            (first, first_qubit), (second, second_qubit), *rest = given
            (properties,) = rest or [{}]
            properties = dict(properties)
        except (TypeError, ValueError):
            raise DistributionError(f"a link must be ((chip, qubit), (chip, qubit)), not {given!r}") from None
        ends = sorted((self._qubit(first, first_qubit), self._qubit(second, second_qubit)))
        link = read_link({"qpus": (first, second), **properties})
        if link.qpus not in self.wiring:
            self.links.append(link)
        elif link not in self.links:
            raise DistributionError(
                f"the links between chips {link.qpus} differ in properties; give them the same"
            )
        self.wiring.setdefault(link.qpus, []).append((ends[0], ends[1]))

    def _qubit(self, chip: Any, qubit: Any) -> int:
        chip = whole_number(chip, "the chip at a link's end", 0, len(self._targets) - 1)
        return self.offsets[chip] + whole_number(
            qubit, f"a qubit of chip {chip}", 0, len(self._qubits(chip)) - 1
        )


def _target_of(backend: Any, chip: int) -> Target:
    target = getattr(backend, "target", backend)
    if not isinstance(target, Target) or not target.num_qubits:
        raise DistributionError(
            f"chip {chip} must be a backend or a Target with a number of qubits, not {backend!r}"
        )
    return target
