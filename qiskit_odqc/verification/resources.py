"""Checks an executable circuit and its plan against the network's limits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache

from qiskit.circuit import QuantumCircuit

from ..circuits.operations import Scope, is_directive, walk
from ..model.network import Network
from ..model.steps import Region, Step, Transfer, walk_steps
from ..support.errors import VerificationError
from .identity import BELL_PAIR


def check_registers(
    executable: QuantumCircuit, network: Network, ends: Sequence[Sequence[int]]
) -> list[tuple[str, int]]:
    """Return each qubit's kind of register and QPU. `ends` are where the logical qubits start and finish."""
    limits = {"qpu": network.capacities, "comm": network.communication_qubits}
    owners = {}
    for register in executable.qregs:
        kind = register.name.rstrip("0123456789")
        number = register.name[len(kind) :]
        if kind not in limits or not number or int(number) >= network.num_qpus:
            raise VerificationError(f"the register '{register.name}' belongs to no QPU")
        owners.update(dict.fromkeys(register, (kind, int(number))))
    if len(owners) != executable.num_qubits:
        raise VerificationError("some qubits belong to no QPU")
    for (kind, qpu), size in Counter(owners.values()).items():
        limit = limits[kind][qpu]
        if limit is not None and size > limit:
            raise VerificationError(
                f"QPU {qpu} is overfull: {kind}{qpu} has {size} qubits and the limit is {limit}"
            )
    listed = [owners[qubit] for qubit in executable.qubits]
    for wires in ends:
        if len(set(wires)) != len(wires) or any(
            not 0 <= w < len(listed) or listed[w][0] != "qpu" for w in wires
        ):
            raise VerificationError("the logical qubits do not start and end on distinct data qubits")
    return listed


def count_pairs(executable: Scope, owners: list[tuple[str, int]], network: Network) -> int:
    """The number of Bell pairs, having checked that nothing else spans QPUs."""
    links, pairs = {link.qpus for link in network.links}, 0
    qpus_of = cache(lambda wires: tuple(sorted({owners[wire][1] for wire in wires})))
    for op in walk(executable.ops):
        if len(op.qubits) < 2 or is_directive(op):
            continue
        qpus = qpus_of(op.qubits)
        if op.action.name == BELL_PAIR:
            if qpus not in links or any(owners[wire][0] != "comm" for wire in op.qubits):
                raise VerificationError(
                    f"a Bell pair on QPUs {qpus} is not on the communication qubits of a link"
                )
            pairs += 1
        elif len(qpus) > 1:
            raise VerificationError(f"'{op.action.name}' spans QPUs {qpus}")
    return pairs


def check_homes(steps: Sequence[Step], placement: Sequence[int], capacities: Sequence[int]) -> None:
    """No gate may run while a QPU is home to more qubits than its capacity."""
    loads = Counter(placement)
    arrivals = set(loads)
    for step in (*walk_steps(steps), 0):
        if isinstance(step, Region):
            continue
        if not isinstance(step, Transfer):
            while arrivals:
                qpu = arrivals.pop()
                if loads[qpu] > capacities[qpu]:
                    raise VerificationError(
                        f"QPU {qpu} is overfull: {loads[qpu]} qubits for {capacities[qpu]} places"
                    )
        elif step.traits.moves and step.partner is None:
            loads[step.path[0]] -= 1
            loads[step.path[-1]] += 1
            arrivals.add(step.path[-1])
