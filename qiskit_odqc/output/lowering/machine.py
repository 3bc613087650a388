"""The physical qubits of every QPU and what each holds, while a circuit is being lowered."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from qiskit.circuit import ClassicalRegister
from qiskit.circuit.library import SwapGate

from ...circuits.axes import Z_AXIS, Axis
from ...circuits.operations import Action, Op
from ...model.network import Network
from ..annotation.recovery import edited
from ..annotation.tracker import TrackedQubit

SWAP = Action(SwapGate(), standard=True)


@dataclass(eq=False, slots=True)
class VirtualQubit:
    """What a physical qubit holds: a logical qubit, a copy of one, or half a pair."""

    qpu: int
    wire: int
    resident: bool = False  # belongs in a data qubit


@dataclass(slots=True, eq=False)
class LogicalQubit(TrackedQubit[VirtualQubit]):
    axis: Axis = Z_AXIS  # along which it was shared, followed through the gates since
    collapse: str = ""  # "measure" or "reset", if that was the last operation on it
    owes_collapse: bool = False  # its classical copy is only right if its own measurement or reset follows
    register: ClassicalRegister | None = None  # holds that copy, once it has been needed

    def share(self, axis: Axis) -> None:
        """Call it before a copy or a conjunction is made. The first sets the axis."""
        if not self.is_shared:
            self.axis = axis


class Machine:
    """Wires number the data qubits of all QPUs, then the communication qubits in order of first use."""

    def __init__(self, network: Network, fault_tolerant: bool) -> None:
        self._fault_tolerant = fault_tolerant
        self._limits = network.communication_qubits
        self.owners = network.data_owners()
        self.num_data = len(self.owners)
        self.data: list[list[int]] = [[] for _ in self._limits]
        self.ports: list[list[int]] = [[] for _ in self._limits]
        for wire, qpu in enumerate(self.owners):
            self.data[qpu].append(wire)
        self._contents: list[VirtualQubit | None] = [None] * self.num_data
        self.ops: list[Op] = []
        self.idle_ports: list[deque[int]] = [deque() for _ in self._limits]  # longest idle first

    def admit(self, wire: int, resident: bool = False) -> VirtualQubit:
        virtual = self._contents[wire] = VirtualQubit(self.owners[wire], wire, resident)
        return virtual

    def release(self, virtual: VirtualQubit) -> None:
        self._contents[virtual.wire] = None
        if virtual.wire >= self.num_data:
            self.idle_ports[virtual.qpu].append(virtual.wire)

    def swap(self, virtual: VirtualQubit, wire: int) -> None:
        if self._fault_tolerant and (other := self._contents[wire]) is not None:
            # One fault would reach both states, so the other first steps aside.
            aside = self.claim_seat(other.qpu).wire
            self._contents[aside] = None
            self.swap(other, aside)
        self.ops.append(Op(SWAP, (virtual.wire, wire)))
        if (other := self._contents[wire]) is None:
            self.release(virtual)
        else:
            self._contents[virtual.wire], other.wire = other, virtual.wire
        self._contents[wire], virtual.wire = virtual, wire

    def claim_port(self, qpu: int) -> VirtualQubit:
        """The communication qubit that has been free longest, so that a pair can be made ahead of need."""
        if not self.idle_ports[qpu]:
            self._free_a_port(qpu)
        return self.admit(self.idle_ports[qpu].popleft())

    def _free_a_port(self, qpu: int) -> None:
        """If there can be no more, one's content steps aside into a spare data qubit."""
        ports, limit = self.ports[qpu], self._limits[qpu]
        if limit is None or len(ports) < limit:
            ports.append(len(self.owners))
            self.owners.append(qpu)
            self._contents.append(None)
            self.idle_ports[qpu].append(ports[-1])
        elif ports and (spare := self._spare(qpu)) is not None:
            self.swap(max(self._held_in(ports), key=lambda virtual: virtual.resident), spare)
        else:
            raise edited(f"QPU {qpu} has no qubit free for a pair")

    def free_qubits(self, qpu: int) -> float:
        """How many of the QPU's qubits hold nothing, but no more than can make pairs."""
        if (limit := self._limits[qpu]) is None:
            return math.inf
        unused = limit - len(self.ports[qpu]) + len(self.idle_ports[qpu])
        return min(limit, unused + sum(self._contents[wire] is None for wire in self.data[qpu]))

    def claim_seat(self, qpu: int) -> VirtualQubit:
        """A free data qubit, or else a communication qubit to wait in."""
        wire = self._spare(qpu)
        return self.claim_port(qpu) if wire is None else self.admit(wire)

    def _spare(self, qpu: int) -> int | None:
        return next((wire for wire in self.data[qpu] if self._contents[wire] is None), None)

    def house_residents(self, qpu: int) -> None:
        """Bring qubits that have come to stay out of the communication qubits."""
        for virtual in self._held_in(self.ports[qpu]):
            if virtual.resident:
                wires = [wire for wire in self.data[qpu] if self._contents[wire] is None]
                wires = wires or [other.wire for other in self._held_in(self.data[qpu]) if not other.resident]
                if not wires:
                    raise edited(f"QPU {qpu} is home to more qubits than it holds")
                self.swap(virtual, wires[0])

    def _held_in(self, wires: list[int]) -> list[VirtualQubit]:
        return [virtual for wire in wires if (virtual := self._contents[wire]) is not None]
