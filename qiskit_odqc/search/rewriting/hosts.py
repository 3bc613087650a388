"""The *host* of a region is the plan into which it is spliced. It sets the task, and the cost to beat."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...circuits.axes import Geometry
from ...circuits.blocks import is_local
from ...circuits.loops import weight_within
from ...circuits.operations import Op
from ...model.kinds import Kind
from ...model.steps import Block, Control, Step, Transfer, positions_of
from ..problem.topology import UNIT, UNREACHABLE
from .cuts import Cut, axis_at, cost_of, snapshots, stretches
from .pauli.frame import Hardware
from .pauli.products import Product, may_rotate
from .pauli.synthesis import Task

_LEAST_TILE = 16  # in pairs; a wider circuit has one for each qubit
# Past this many qubits a stretch needs gates in this ratio to its width's square, and to its rotations.
# A random Clifford has about 1/2 and no rotation; lattices have at most three for each rotation.
_WIDE, _WIDE_DENSITY, _WIDE_CX_PER_ROTATION = 128, 1 / 16, 3


class Excerpt(NamedTuple):
    """What a region must do to take the place of the steps between two cuts."""

    start: Cut
    stop: Cut
    task: Task
    unlinks: list[Transfer]  # end the host's copies before the region
    links: list[Transfer]  # and restore those that it needs afterwards
    allowance: int  # the cost of the steps, less that of the links


class Host:
    """The steps of one scope. `homes` is where the qubits are at their start.

    `weight` is how many times the search counts a pair in a control-flow body, or None outside any.
    """

    def __init__(
        self,
        hardware: Hardware,
        ops: Sequence[Op],
        steps: Sequence[Step],
        homes: Sequence[int],
        weight: int | None = None,
    ) -> None:
        self._hardware, self._ops, self.steps = hardware, ops, steps
        self.is_top, self.weight = weight is None, weight or 1
        tile = UNIT * max(_LEAST_TILE, len(homes))
        found = stretches(steps, ops, homes, hardware.topology, tile)
        self.stretches = [cuts for cuts in found if len(homes) <= _WIDE or self._is_worth_its_width(cuts)]
        controls = {index: step for index, step in enumerate(steps) if isinstance(step, Control)}
        self.at = snapshots(
            steps, ops, homes, {*controls, *(cut.step for cuts in self.stretches for cut in cuts)}
        )
        self.bodies = {
            index: [
                Host(
                    hardware,
                    body.ops,
                    inner,
                    self.at[index].homes,
                    weight_within(ops[control.position], self.weight),
                )
                for body, inner in zip(ops[control.position].bodies, control.bodies, strict=True)
            ]
            for index, control in controls.items()
        }

    def _is_worth_its_width(self, cuts: list[Cut]) -> bool:
        """Even a probe takes the square of the width or more, so a wide stretch must be dense in ladders."""
        ops = [
            self._ops[position] for step in self.gates(cuts[0], cuts[-1]) for position in positions_of(step)
        ]
        width, entangling = (
            len({qubit for op in ops for qubit in op.qubits}),
            sum(len(op.qubits) > 1 for op in ops),
        )
        return width <= _WIDE or (
            entangling >= _WIDE_DENSITY * width**2
            and entangling > _WIDE_CX_PER_ROTATION * sum(map(may_rotate, ops))
        )

    def gates(self, start: Cut, stop: Cut) -> list[int | Block]:
        return [step for step in self.steps[start.step : stop.step] if isinstance(step, (int, Block))]

    def task(
        self, start: Cut, stop: Cut, homes: Sequence[int], goals: Sequence[int] | None, most_rotations: float
    ) -> Task | None:
        """None if it has no qubit, or more rotations than that, beside three for each qubit."""
        positions = [position for step in self.gates(start, stop) for position in positions_of(step)]
        moved = [qubit for qubit, goal in enumerate(goals or ()) if goal != homes[qubit]]
        # The plan crosses a full QPU by exchanges. A region needs a wire there too, even an idle one.
        transfers = (step for step in self.steps[start.step : stop.step] if isinstance(step, Transfer))
        moved += [qubit for item in transfers if item.kind == Kind.EXCHANGE for qubit in item.qubits]
        qubits = sorted({*moved, *(qubit for position in positions for qubit in self._ops[position].qubits)})
        product = Product({qubit: wire for wire, qubit in enumerate(qubits)})
        most_rotations += 3 * len(qubits)
        for position in positions:
            product.add(self._ops[position], position)
            if len(product.rotations) > most_rotations:
                return None
        inside, loads = [homes[qubit] for qubit in qubits], Counter(homes)
        others = [loads[qpu] - inside.count(qpu) for qpu in range(self._hardware.topology.num_qpus)]
        ends = None if goals is None else [goals[qubit] for qubit in qubits]
        return Task(product, self._hardware, inside, ends, others) if qubits else None

    def excerpt(self, start: Cut, stop: Cut) -> Excerpt | None:
        """None if the copies that the later steps need cannot be restored."""
        before, goals = self.at[start.step], None if self._is_last(stop) else self.at[stop.step].homes
        links = self._links_at(stop)
        if links is None or (task := self.task(start, stop, before.homes, goals, float("inf"))) is None:
            return None
        unlinks = [
            Transfer(Kind.UNLINK, qubit, (qpu,)) for qubit, qpus in before.copies.items() for qpu in qpus
        ]
        allowance = stop.cost - start.cost - sum(cost_of(link, self._hardware.topology) for link in links)
        return Excerpt(start, stop, task, unlinks, links, allowance)

    def _is_last(self, cut: Cut) -> bool:
        """Whether nothing after the cut cares where the qubits are."""
        later = (self.steps[index] for index in range(cut.step, len(self.steps)))
        return self.is_top and all(isinstance(step, int) and is_local(self._ops[step]) for step in later)

    def _links_at(self, cut: Cut) -> list[Transfer] | None:
        topology, (homes, copies), geometry = self._hardware.topology, self.at[cut.step], Geometry()
        spare = (topology.capacities + topology.communication).tolist()
        for home in homes:
            spare[home] -= 1
        links = []
        for qubit, qpus in copies.items():
            home, axis = homes[qubit], axis_at(cut.step, qubit, self.steps, self._ops, geometry)
            for qpu in qpus:
                if axis is None or self._hardware.costs[home][qpu] == UNREACHABLE:
                    return None
                path = topology.path(home, qpu)
                if any(spare[stop] < (1 if stop in (home, qpu) else 2) for stop in path):
                    return None
                spare[qpu] -= 1
                links.append(Transfer(Kind.LINK, qubit, path, axis))
        return links
