"""Routing a lowered circuit on real chips, with Qiskit's Sabre confined to each chip."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import rustworkx as rx
from qiskit.circuit import QuantumRegister
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreSwap

from ..emission.lowering import Lowered
from ..emission.machine import SWAP
from ..emission.markers import BELL_PAIR
from ..errors import DistributionError
from ..frontend.operations import Op, Reader, Scope, has_jump, is_classical, is_directive, renumbered
from ..settings import Settings
from .chips import Chips
from .native import open_gates, turn_cx_gates

_TRIALS = 4  # fixed, because Sabre's default depends on the number of cores


def on_chips(lowered: Lowered, chips: Chips, settings: Settings, keep_seats: bool = False) -> Lowered:
    """The circuit seated and routed on the chips' qubits."""
    wires, qubits = [*lowered.data, *lowered.ports], [*chips.data, *chips.ports]
    physical = {w: q for group in zip(wires, qubits, strict=True) for w, q in zip(*group, strict=False)}
    scope, positions = route(open_gates(renumbered(lowered.scope, physical), 1), chips, settings.seed or 0)
    initial, final = [physical[w] for w in lowered.initial], [positions[physical[w]] for w in lowered.final]
    return Lowered(turn_cx_gates(scope, chips), chips.data, chips.ports, lowered.outcomes, initial, final)


def route(scope: Scope, chips: Chips, seed: int) -> tuple[Scope, list[int]]:
    """The routed scope, and where the content of each physical qubit ends."""
    router = _Router(chips, seed)
    return router.scope(scope, None), router.positions


class _Router:
    """Wires are named after the qubits they start on. Gates wait until something else needs their chip."""

    def __init__(self, chips: Chips, seed: int) -> None:
        self._chips, self._seed = chips, seed % 2**63
        self._couplings = [CouplingMap(list(chip.couplers)) for chip in chips.calibrations]
        for coupling in self._couplings:
            coupling.make_symmetric()
        self.positions = list(range(chips.offsets[-1]))
        self._wires = list(self.positions)  # on each physical qubit
        self._waiting: list[list[Op]] = [[] for _ in self._couplings]
        self._ops: list[Op] = []
        self._reader = Reader()

    def scope(self, scope: Scope, entry: Sequence[int] | None) -> Scope:
        result = scope.emptied()
        outer, self._ops = self._ops, result.ops
        for op in scope.ops:
            if op.action.name == BELL_PAIR:
                self._bell_pair(op)
            elif is_classical(op) or is_directive(op):
                self._fence(op, entry)
            elif len(op.qubits) > 2:
                raise DistributionError(f"'{op.action.name}' is opaque and too wide to route; define it")
            else:
                self._waiting[self._chip(op.qubits[0])].append(op)
        self._restore(entry)
        self._ops = outer
        return result

    def _chip(self, qubit: int) -> int:
        return bisect_right(self._chips.offsets, qubit) - 1

    def _emit(self, op: Op) -> None:
        self._ops.append(op._replace(qubits=tuple(self.positions[wire] for wire in op.qubits)))

    def _swap(self, first: int, second: int) -> None:
        self._ops.append(Op(SWAP, (first, second)))
        self._wires[first], self._wires[second] = self._wires[second], self._wires[first]
        self.positions[self._wires[first]], self.positions[self._wires[second]] = first, second

    def _fence(self, op: Op, entry: Sequence[int] | None) -> None:
        if op.bodies or has_jump(op):
            self._restore(entry if has_jump(op) else None)
        for chip in sorted({self._chip(wire) for wire in op.qubits}):
            self._flush(chip)
        before = list(self.positions) if op.bodies else None
        self._emit(op._replace(bodies=tuple(self.scope(body, before) for body in op.bodies)))

    def _restore(self, entry: Sequence[int] | None) -> None:
        """Route all that waits, and then put every wire back where a body found it."""
        for chip, coupling in enumerate(self._couplings):
            self._flush(chip)
            offset = self._chips.offsets[chip]
            wires = range(offset, offset + coupling.size())
            if entry is not None and any(self.positions[wire] != entry[wire] for wire in wires):
                moves = {self.positions[wire] - offset: entry[wire] - offset for wire in wires}
                graph = coupling.graph.to_undirected(multigraph=False)
                for first, second in rx.graph_token_swapper(graph, moves, _TRIALS, self._seed, 1 << 30):
                    self._swap(offset + first, offset + second)

    def _bell_pair(self, op: Op) -> None:
        """Bring both fresh halves to the nearest qubits that the link joins."""
        wires = sorted(op.qubits)
        chips = self._chip(wires[0]), self._chip(wires[1])
        for chip in chips:
            self._flush(chip)
        options = [list(map(self._path, wires, ports)) for ports in self._chips.wiring[chips]]
        for path in min(options, key=lambda paths: sum(map(len, paths))):
            for hop in pairwise(path):
                self._swap(*hop)
        self._emit(op)

    def _path(self, wire: int, goal: int) -> list[int]:
        chip = self._chip(wire)
        offset, source = self._chips.offsets[chip], self.positions[wire]
        if source == goal:
            return [goal]
        path = self._couplings[chip].shortest_undirected_path(source - offset, goal - offset)
        return [offset + qubit for qubit in path]

    def _flush(self, chip: int) -> None:
        ops, self._waiting[chip] = self._waiting[chip], []
        offset, coupling = self._chips.offsets[chip], self._couplings[chip]
        local = [[self.positions[wire] - offset for wire in op.qubits] for op in ops]
        if all(len(qubits) == 1 or coupling.graph.has_edge(*qubits) for qubits in local):
            for op in ops:
                self._emit(op)
            return
        register, dag = QuantumRegister(coupling.size(), "q"), DAGCircuit()
        dag.add_qreg(register)
        for op, qubits in zip(ops, local, strict=True):
            dag.apply_operation_back(op.action.operation, [register[qubit] for qubit in qubits], check=False)
        sabre = SabreSwap(coupling, heuristic="decay", seed=self._seed, trials=_TRIALS)
        physical = range(offset, offset + coupling.size())
        self._ops += self._reader.read(sabre.run(dag), physical).ops
        ends = sabre.property_set["final_layout"]
        for wire in physical:
            self.positions[wire] = offset + ends[register[self.positions[wire] - offset]]
            self._wires[self.positions[wire]] = wire
