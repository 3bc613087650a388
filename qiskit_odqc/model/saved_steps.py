"""Steps as JSON. docs/formats.md describes the form."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, get_args

from ..support.checks import real_number, whole_number
from ..support.limits import check_nesting
from .kinds import TRAITS, Kind
from .network import Network
from .steps import Angle, Block, BlockKind, Control, NewGate, Region, Step, Transfer, walk_steps

_ROTATIONS = ("rx", "ry", "rz")
_GATE_WIDTHS = {
    **dict.fromkeys((*_ROTATIONS, "x", "y", "z", "h", "s", "sdg", "sx", "sxdg"), 1),
    **dict.fromkeys(("cx", "cy", "cz", "swap"), 2),
}
_LARGEST_ANGLE = 1e9


def fit_version_1(steps: Sequence[Step]) -> bool:
    return not any(
        isinstance(step, Region) or (isinstance(step, Transfer) and step.traits.is_rewrite)
        for step in walk_steps(steps)
    )


def dump_steps(steps: Sequence[Step]) -> list[Any]:
    return [step if isinstance(step, int) else _dump_step(step) for step in steps]


def _dump_step(step: Block | Control | Transfer | Region) -> list[Any]:
    if isinstance(step, Block):
        return [step.kind, step.members]
    if isinstance(step, Control):
        return ["control", step.position, [dump_steps(body) for body in step.bodies]]
    if isinstance(step, Region):
        gates = [gate if gate.angle else gate[:2] for gate in step.gates]
        return ["region", dump_steps(step.replaced), gates, dump_steps(step.steps), step.phase]
    details = (step.axis, step.partner, step.controls or None)
    return [step.kind, step.qubit, step.path, *(detail for detail in details if detail is not None)]


class StepLoader:
    def __init__(self, network: Network, num_qubits: int) -> None:
        self._last_qpu, self._last_qubit = network.num_qpus - 1, num_qubits - 1
        self._links = {link.qpus for link in network.links}

    def load(self, items: Any, depth: int = 0) -> tuple[Step, ...]:
        check_nesting(depth)
        return tuple(self._step(item, depth) if isinstance(item, list) else _position(item) for item in items)

    def _step(self, item: list[Any], depth: int) -> Step:
        kind, *rest = item
        if kind in get_args(BlockKind) and rest[0]:
            return Block(kind, tuple(map(_position, rest[0])))
        if kind == "control":
            return Control(_position(rest[0]), tuple(self.load(body, depth + 1) for body in rest[1]))
        if kind == "region":
            return self._region(depth + 1, *rest)
        if kind not in TRAITS:
            raise ValueError(f"unknown step {kind!r}")
        return self._transfer(Kind(kind), *rest)

    def _transfer(self, kind: Kind, qubit: Any, qpus: Any, detail: Any = None) -> Transfer:
        path = tuple(whole_number(qpu, "a QPU", 0, self._last_qpu) for qpu in qpus)
        hops = {(min(hop), max(hop)) for hop in pairwise(path)}
        traits = TRAITS[kind]
        if not path or bool(hops) == traits.on_one_qpu or (traits.pairs_per_link and hops - self._links):
            raise ValueError(f"{list(path)} is no path for a {kind}")
        transfer = Transfer(kind, self._qubit(qubit), path)
        if traits.detail == "axis":
            x, y, z = (real_number(value, "an axis component", -1.001, 1.001) for value in detail)
            return transfer._replace(axis=(x, y, z))
        if traits.detail == "partner":
            return transfer._replace(partner=self._qubit(detail))
        if traits.detail == "controls":
            controls = self._qubits(detail)
            return transfer._replace(qubit=controls[0], controls=controls)
        return transfer

    def _region(self, depth: int, replaced: Any, gates: Any, steps: Any, phase: Any) -> Region:
        old, new = self.load(replaced, depth), self.load(steps, depth)
        plain = tuple(step for step in old if isinstance(step, int | Block))
        if len(plain) < len(old) or any(isinstance(step, Control | Region) for step in new):
            raise ValueError("a region holds control flow or another region")
        return Region(plain, tuple(self._gate(*gate) for gate in gates), new, tuple(map(_angle, phase)))

    def _gate(self, name: Any, qubits: Any, angle: Any = None) -> NewGate:
        if _GATE_WIDTHS.get(name) != len(qubits) or (name in _ROTATIONS) == (angle is None):
            raise ValueError(f"{name!r} on {qubits} is no gate of a region")
        return NewGate(name, self._qubits(qubits), None if angle is None else _angle(angle))

    def _qubit(self, value: Any) -> int:
        return whole_number(value, "a qubit", 0, self._last_qubit)

    def _qubits(self, values: Any) -> tuple[int, ...]:
        qubits = tuple(map(self._qubit, values))
        if len(set(qubits)) < len(qubits):
            raise ValueError(f"{list(qubits)} names a qubit twice")
        return qubits


def _angle(item: Any) -> Angle:
    offset, position, factors = item
    offset, *factors = (
        real_number(value, "part of an angle", -_LARGEST_ANGLE, _LARGEST_ANGLE)
        for value in (offset, *factors)
    )
    return Angle(offset, _position(position), tuple(factors))


def _position(value: Any) -> int:
    return value if type(value) is int and value >= 0 else whole_number(value, "an operation's position")
