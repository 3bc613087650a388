"""The physical qubits of every QPU and what each holds, while a circuit is being lowered."""

from __future__ import annotations

from dataclasses import dataclass

from qiskit.circuit.library import SwapGate

from ..frontend.operations import Action, Op
from ..network import Network
from .recovery import edited

SWAP = Action(SwapGate(), standard=True)


@dataclass(eq=False, slots=True)
class Tenant:
    """What a physical qubit holds: a logical qubit, a copy of one, or half a pair."""

    qpu: int
    wire: int
    resident: bool = False  # belongs in a data qubit


class Machine:
    """Wires number the data qubits of all QPUs, then the communication qubits in order of first use."""

    def __init__(self, network: Network) -> None:
        self._limits = network.communication_qubits
        self.owners = network._data_owners()
        self.num_data = len(self.owners)
        self.data: list[list[int]] = [[] for _ in self._limits]
        self.ports: list[list[int]] = [[] for _ in self._limits]
        for wire, qpu in enumerate(self.owners):
            self.data[qpu].append(wire)
        self.tenants: list[Tenant | None] = [None] * self.num_data
        self.ops: list[Op] = []

    def admit(self, wire: int, resident: bool = False) -> Tenant:
        tenant = self.tenants[wire] = Tenant(self.owners[wire], wire, resident)
        return tenant

    def release(self, tenant: Tenant) -> None:
        self.tenants[tenant.wire] = None

    def swap(self, tenant: Tenant, wire: int) -> None:
        self.ops.append(Op(SWAP, (tenant.wire, wire)))
        other = self.tenants[tenant.wire] = self.tenants[wire]
        if other is not None:
            other.wire = tenant.wire
        self.tenants[wire], tenant.wire = tenant, wire

    def claim_port(self, qpu: int) -> Tenant:
        """A free communication qubit; if all are taken, one's tenant steps aside into a spare data qubit."""
        ports, limit = self.ports[qpu], self._limits[qpu]
        for wire in ports:
            if self.tenants[wire] is None:
                return self.admit(wire)
        if limit is None or len(ports) < limit:
            ports.append(len(self.owners))
            self.owners.append(qpu)
            self.tenants.append(None)
            return self.admit(ports[-1])
        spare = next((wire for wire in self.data[qpu] if self.tenants[wire] is None), None)
        if spare is None or not ports:
            raise edited(f"QPU {qpu} has no qubit free for a pair")
        tenant = max(self._tenants_of(ports), key=lambda tenant: tenant.resident)
        wire = tenant.wire
        self.swap(tenant, spare)
        return self.admit(wire)

    def house_residents(self, qpu: int) -> None:
        """Bring qubits that have come to stay out of the communication qubits."""
        for tenant in self._tenants_of(self.ports[qpu]):
            if tenant.resident:
                wires = [wire for wire in self.data[qpu] if self.tenants[wire] is None]
                wires = wires or [
                    other.wire for other in self._tenants_of(self.data[qpu]) if not other.resident
                ]
                if not wires:
                    raise edited(f"QPU {qpu} is home to more qubits than it holds")
                self.swap(tenant, wires[0])

    def _tenants_of(self, wires: list[int]) -> list[Tenant]:
        return [tenant for wire in wires if (tenant := self.tenants[wire]) is not None]
