"""The gates that a program may use without defining them, each with the meaning that its tool documents."""

from __future__ import annotations

from collections.abc import Callable
from math import pi
from typing import Any, NamedTuple

from qiskit.circuit import Barrier, Gate, QuantumCircuit
from qiskit.circuit import library as lib


class Applied(NamedTuple):
    """A gate with its angles: `operation` times exp(i `phase`)."""

    operation: Any  # None if there is only the phase
    phase: Any = 0.0
    size: int = 1  # in operations, once it is unrolled


class GateKind(NamedTuple):
    angles: int
    qubits: int
    apply: Callable[..., Applied]
    depth: int = 0  # of nested definitions
    copies: int = 1  # the most times that an angle stands in one expression, once the gate is unrolled
    has_disputed_phase: bool = False  # it holds a gate whose phase depends on the dialect


def plain(build: Callable[..., Any], angles: int, qubits: int) -> GateKind:
    return GateKind(angles, qubits, lambda *values: Applied(build(*values)))


def composite(name: str, qubits: int, *parts: tuple[Any, ...], phase: Any = 0.0) -> Gate:
    """A gate defined by parts, each an operation followed by its qubits."""
    definition = QuantumCircuit(qubits, global_phase=phase)
    for operation, *operands in parts:
        definition.append(operation, operands, copy=False)
    gate = Gate(name, qubits, list(definition.parameters))
    gate.definition = definition
    return gate


def _molmer_sorensen(first: Any, second: Any, angle: Any) -> Gate:
    into = (lib.RZGate(-first), 0), (lib.RZGate(-second), 1)
    back = (lib.RZGate(first), 0), (lib.RZGate(second), 1)
    return composite("ms", 2, *into, (lib.RXXGate(angle), 0, 1), *back)


def _phased_swap(angle: Any) -> Gate:
    return composite("pswap", 2, (lib.RZZGate(angle), 0, 1), (lib.SwapGate(), 0, 1), phase=angle / 2)


def _phase_on_zeros(angle: Any) -> Gate:
    flip = lib.XGate(), 1
    return composite("cphaseshift00", 2, flip, (lib.CPhaseGate(angle, ctrl_state=0), 0, 1), flip)


def _phase_on_one_zero(angle: Any) -> Gate:
    return composite("cphaseshift10", 2, (lib.CPhaseGate(angle, ctrl_state=0), 1, 0))


def _canonical(xx: Any, yy: Any, zz: Any) -> Gate:
    return composite("rxxyyzz", 2, (lib.RXXGate(xx), 0, 1), (lib.RYYGate(yy), 0, 1), (lib.RZZGate(zz), 0, 1))


def _renamed(**names: str) -> dict[str, GateKind]:
    return {name: QISKIT[ours] for name, ours in names.items()}


QISKIT = {
    name: plain(gate.base_class, len(gate.params), gate.num_qubits)
    for name, gate in lib.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
# Exporters use more names than stdgates.inc and qelib1.inc define, so either stands for all of these.
STANDARD = {
    **QISKIT,
    **_renamed(CX="cx", phase="p", cphase="cp", c3sqrtx="c3sx", rc3x="rcccx"),
    "c3x": plain(lib.C3XGate, 0, 4),
    "c4x": plain(lib.C4XGate, 0, 5),
    "u0": plain(lambda _: lib.IGate(), 1, 1),
    # Stim writes feedback in capitals, and leaves out the definition of `hyz` in a Pauli product.
    **_renamed(X="x", Y="y", Z="z"),
    "hyz": plain(lambda: lib.UGate(pi / 2, pi / 2, pi / 2), 0, 1),
}
BRAKET = {
    **{
        name: QISKIT[name]
        for name in (*"hxyzst", "rx", "ry", "rz", "cy", "cz", "swap", "iswap", "cswap", "ecr")
    },
    **_renamed(i="id", si="sdg", ti="tdg", v="sx", vi="sxdg", phaseshift="p", prx="r", cnot="cx", cv="csx"),
    **_renamed(cphaseshift="cp", xx="rxx", yy="ryy", zz="rzz", ccnot="ccx"),
    "cphaseshift00": plain(_phase_on_zeros, 1, 2),
    "cphaseshift01": plain(lambda angle: lib.CPhaseGate(angle, ctrl_state=0), 1, 2),
    "cphaseshift10": plain(_phase_on_one_zero, 1, 2),
    "pswap": plain(_phased_swap, 1, 2),
    "xy": plain(lambda angle: lib.XXPlusYYGate(-angle, 0), 1, 2),
    "gpi": GateKind(1, 1, lambda angle: Applied(lib.RGate(pi, angle), pi / 2)),
    "gpi2": plain(lambda angle: lib.RGate(pi / 2, angle), 1, 1),
    "ms": plain(_molmer_sorensen, 3, 2),
}
_QUANTINUUM = {
    **STANDARD,
    **_renamed(Rz="rz", U1q="r", RZZ="rzz"),
    "ZZ": plain(lambda: lib.RZZGate(pi / 2), 0, 2),
    "Rxxyyzz": plain(_canonical, 3, 2),
}
# These only order or time their qubits, and pytket reads them as barriers too.
_ORDERING = {
    f"{stem}{width}": GateKind(0, width, lambda width=width: Applied(Barrier(width)))
    for stem in ("order", "group")
    for width in range(2, 21)
}
INCLUDES = {
    "stdgates.inc": STANDARD,
    "qelib1.inc": STANDARD,
    "braket_gates.inc": BRAKET,
    "hqslib1.inc": _QUANTINUUM,
    "hqslib1_dev.inc": {**_QUANTINUUM, **_ORDERING, "sleep": plain(lambda _: Barrier(1), 1, 1)},
}

# Qiskit's U, u2 and u3 are all one matrix. The current specification gives them other phases.
CURRENT_PHASES: dict[str, Callable[..., Any]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
}


def built_in(version: int) -> dict[str, GateKind]:
    if version == 3:
        return {"U": QISKIT["u"], "gphase": GateKind(1, 0, lambda angle: Applied(None, angle))}
    # OpenQASM 2 has no gphase. PennyLane writes its GlobalPhase so, which is exp(-i angle).
    return {**_renamed(U="u", CX="cx"), "gphase": GateKind(1, 0, lambda angle: Applied(None, -angle))}
