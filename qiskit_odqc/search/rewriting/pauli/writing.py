"""Completes a recording, which knows no signs, to a region that equals its source exactly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from ....model.steps import Angle, Block, Region
from .amplitude import phase_of_identity
from .products import Product
from .recording import Recording
from .tableau import Clifford, Tableau, X, Y, Z

_AXES = {"rx": X, "ry": Y, "rz": Z}
# One way to each of the six arrangements of a wire's axes.
_TURNS = ((), ("h",), ("s",), ("sx",), ("h", "s"), ("s", "h"))
_SIGN_FIXES = {(True, False): "z", (False, True): "x", (True, True): "y"}


def finish(
    recording: Recording, source: Product, wires: Sequence[int], replaced: Sequence[int | Block]
) -> Region:
    """`wires` tells on which wire each output qubit has ended."""
    _relabel(recording, wires)
    written = Product(source.wires)
    for position, gate in enumerate(recording.gates):
        if position in recording.rotations:
            rotation = source.rotations[recording.rotations[position]]
            found = written.tableau.origin(_AXES[gate.name], source.wires[gate.qubits[0]])
            angle = rotation.angle if found[0] == rotation.pauli[0] else scaled(rotation.angle, -1)
            recording.gates[position] = gate._replace(angle=angle)
        else:
            written.add_gate(gate.name, [source.wires[qubit] for qubit in gate.qubits])
    for wire in range(recording.width):
        for name in _last_turns(written.tableau, source.tableau, wire):
            recording.add(name, wire)
            written.add_gate(name, (wire,))
    eighths = phase_of_identity(recording.width, chain(source.cliffords, _undone(written.cliffords)))
    phase = Angle((source.phase - written.phase + eighths * math.pi / 4) % math.tau)
    return Region(
        tuple(replaced), tuple(recording.gates), tuple(recording.steps), (phase, *source.unbound_phases)
    )


def _relabel(recording: Recording, wires: Sequence[int]) -> None:
    held = {wire: output for output, wire in enumerate(wires)}
    for wire in range(len(wires)):
        while (output := held[wire]) != wire:
            recording.add("swap", wire, output, kind="relabel")
            held[wire], held[output] = held[output], output


def _last_turns(found: Tableau, wanted: Tableau, wire: int) -> list[str]:
    """The one-qubit gates that make the two agree on the wire."""
    for names in _TURNS:
        trial = Product({0: 0})
        trial.tableau.xs[0], trial.tableau.zs[0] = found.xs[wire], found.zs[wire]
        for name in names:
            trial.add_gate(name, (0,))
        x, z = trial.tableau.xs[0], trial.tableau.zs[0]
        if (x[1:], z[1:]) == (wanted.xs[wire][1:], wanted.zs[wire][1:]):
            fix = _SIGN_FIXES.get((x != wanted.xs[wire], z != wanted.zs[wire]))
            return [*names, fix] if fix else list(names)
    raise AssertionError("the output is not on its wire")


def scaled(angle: Angle, factor: float) -> Angle:
    return Angle(factor * angle.offset + 0.0, angle.position, tuple(factor * f + 0.0 for f in angle.factors))


def _undone(gates: Sequence[Clifford]) -> Iterator[Clifford]:
    for gate in reversed(gates):
        yield gate
        if gate[0] == "s":
            yield "z", gate[1], gate[2]
