"""Steps and simplifications as JSON. docs/formats.md describes the form."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, get_args

from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..support.checks import real_number, whole_number
from ..support.limits import check_nesting
from .kinds import TRAITS, Kind
from .network import Network
from .simplification import Reason, Replacement, Simplification
from .steps import Angle, Block, BlockKind, Control, NewGate, Region, Step, Transfer, walk_steps
from .unrolling import Unrolling

_REGION_GATES = ("rx", "ry", "rz", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap")
_SHAPES = {  # the qubits and the angles of each standard gate
    name: (gate.num_qubits, len(gate.params))
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
ADDED_TO_UNROLLING = ("open_unbound", "conjunctions")  # in version 2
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


def dump_simplification(item: Simplification) -> dict[str, Any]:
    return item._asdict() | {"unrolling": item.unrolling._asdict()}


def load_unrolling(kept: Any) -> Unrolling:
    added = {key: bool(kept.get(key)) for key in ADDED_TO_UNROLLING}
    return Unrolling(
        int(kept["linkable_width"]), int(kept["general_width"]), bool(kept["keep_swaps"]), **added
    )


class StepLoader:
    def __init__(self, network: Network, num_qubits: int) -> None:
        self._last_qpu, self._last_qubit = network.num_qpus - 1, num_qubits - 1
        self._links = {link.qpus for link in network.links}

    def load(self, items: Any, depth: int = 0) -> tuple[Step, ...]:
        check_nesting(depth)
        return tuple(self._step(item, depth) if isinstance(item, list) else _position(item) for item in items)

    def simplification(self, data: Any) -> Simplification:
        if data["reason"] not in get_args(Reason):
            raise ValueError(f"unknown simplification {data['reason']!r}")
        return Simplification(
            data["reason"],
            load_unrolling(data["unrolling"]),
            str(data["fingerprint"]),
            tuple(self._replacement(*item) for item in data["replacements"]),
            real_number(data["error"], "a simplification's error", 0, 2),
        )

    def _replacement(self, body: Any, positions: Any, gates: Any, phase: Any) -> Replacement:
        if not positions:
            raise ValueError("a replacement replaces nothing")
        check_nesting(len(body))
        return Replacement(
            tuple((_position(position), _position(number)) for position, number in body),
            tuple(map(_position, positions)),
            tuple(self._gate(*gate) for gate in gates),
            tuple(map(_angle, phase)),
        )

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
        if strange := [
            gate[0] for gate in gates if gate[0] not in _REGION_GATES or len(gate[1]) != _SHAPES[gate[0]][0]
        ]:
            raise ValueError(f"{strange[0]!r} is no gate of a region")
        return Region(plain, tuple(self._gate(*gate) for gate in gates), new, tuple(map(_angle, phase)))

    def _gate(self, name: Any, qubits: Any, angle: Any = None) -> NewGate:
        width, angles = _SHAPES.get(name, (0, None))
        if angles != (angle is not None) or not (len(qubits) == width or len(qubits) > width == 1):
            raise ValueError(f"{name!r} on {qubits} is no gate that a plan can add")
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
