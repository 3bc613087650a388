"""The executable circuit's registers, named so that they clash with nothing of the user's."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from qiskit.circuit import ClassicalRegister, QuantumRegister, Qubit

from ...circuits.building import Wiring, registers
from ...circuits.operations import Scope, walk


def classical_names(scope: Scope) -> set[str]:
    frames = [
        scope.frame,
        *(body.frame for op in walk([op for op in scope.ops if op.bodies]) for body in op.bodies),
    ]
    return {item.name for frame in frames for item in (*registers(frame.cregs), *frame.iter_vars())}


def unused_name(name: str, taken: Collection[str]) -> str:
    """Pad the QPU's number with zeros, which leaves it readable as the same number."""
    stem = name.rstrip("0123456789")
    while name in taken:
        name = f"{stem}0{name[len(stem) :]}"
    return name


def wire_qpus(
    scope: Scope,
    data: Sequence[Sequence[int]],
    ports: Sequence[Sequence[int]],
    outcomes: Sequence[ClassicalRegister],
) -> Wiring:
    """The registers `qpu0, qpu1, ..., comm0, comm1, ...` over each QPU's data and port wires."""
    taken = classical_names(scope)
    qregs: list[QuantumRegister] = []
    qubits: dict[int, Qubit] = {}
    for stem, groups in (("qpu", data), ("comm", ports)):
        for qpu, wires in enumerate(groups):
            if wires:
                qregs.append(QuantumRegister(len(wires), unused_name(f"{stem}{qpu}", taken)))
                qubits.update(zip(wires, qregs[-1], strict=True))
    # Once a circuit has any register, Qiskit's counts leave out the bits that are in none.
    registered = {bit for register in registers(scope.frame.cregs) for bit in register}
    loose = [bit for bit in scope.frame.clbits if bit not in registered]
    aliases = [ClassicalRegister(bits=loose, name=unused_name("loose", taken))] if loose and outcomes else []
    return Wiring(list(qubits.values()), [qubits[wire] for wire in sorted(qubits)], qregs, outcomes, aliases)
