"""Routing on chips: gates, depth and time for two objectives, and one chip against Qiskit's transpiler."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Hashable
from statistics import geometric_mean

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_odqc import Network, distribute
from qiskit_odqc.experiments import families

from .measuring import print_row
from .request import Request

_STEP = 1e-6  # of a CX, and of a pair
_SIDE = 4
_LINKS = [((0, 7), (1, 4)), ((0, 13), (2, 1)), ((1, 14), (3, 2)), ((2, 11), (3, 8))]


def run(request: Request) -> None:
    network = _four_grids()
    distribute(families.qft(16), network, effort=0).routed_estimate()  # compiles or loads the kernels
    _objectives(network, [families.adder(8)] if request.small else _circuits(32))
    print()
    _one_chip([families.qft(4)] if request.small else _circuits(20))


def _circuits(qubits: int) -> list[QuantumCircuit]:
    return [
        families.qft(qubits),
        families.adder(qubits // 2 - 1),
        families.qaoa(qubits, 3, 3),
        families.quantum_volume(qubits // 2 + 4),
        families.reversible(qubits // 2 + 4, 600),
    ]


def _four_grids() -> Network:
    """Four square chips in a square, whose only slow operations are CX gates and pairs."""
    gates, chip = get_standard_gate_name_mapping(), Target(num_qubits=_SIDE**2)
    for name in ("rz", "sx", "x", "measure", "reset"):
        chip.add_instruction(gates[name], {(q,): InstructionProperties(0.0, 0.0) for q in range(_SIDE**2)})
    edges = CouplingMap.from_grid(_SIDE, _SIDE).get_edges()
    chip.add_instruction(gates["cx"], {edge: InstructionProperties(_STEP, 1e-3) for edge in edges})
    quality = {"fidelity": 0.98, "generation_time": _STEP}
    return Network.from_backends([chip] * 4, [(*ends, quality) for ends in _LINKS])


def _objectives(network: Network, circuits: list[QuantumCircuit]) -> None:
    figures = ["pairs", "CX before routing", "CX", "depth", "planning s", "routing s"]
    print_row(["circuit", "objective", *figures], header=True)
    for circuit in circuits:
        for objective in ("pairs", "time"):
            started = time.process_time()
            result = distribute(circuit, network, objective=objective)
            planned = time.process_time()
            result._on_chips  # noqa: B018  Routing alone, without Qiskit's translation.
            seconds = f"{planned - started:.2f}", f"{time.process_time() - planned:.2f}"
            unrouted = transpile(
                result.executable, basis_gates=["cx", "u", "reset", "if_else"], optimization_level=0
            )
            gates = _local_gates(unrouted) - result.bell_pairs, _local_gates(result.routed)
            print_row([circuit.name, objective, result.bell_pairs, *gates, _depth(result.routed), *seconds])


def _one_chip(circuits: list[QuantumCircuit]) -> None:
    chip = GenericBackendV2(57, coupling_map=CouplingMap.from_heavy_hex(5), seed=1)
    manager, ratios = Network.from_backends([chip], []).to_pass_manager(), []
    print_row(["circuit on one heavy-hex chip", "Qiskit's CX", "our CX", "ratio"], header=True)
    for circuit in circuits:
        theirs, ours = map(_local_gates, (transpile(circuit, chip, seed_transpiler=0), manager.run(circuit)))
        ratios.append(ours / theirs)
        print_row([circuit.name, theirs, ours, f"{ratios[-1]:.2f}"])
    print_row(["geometric mean", "", "", f"{geometric_mean(ratios):.2f}"])


def _local_gates(circuit: QuantumCircuit) -> int:
    return circuit.count_ops().get("cx", 0)


def _depth(circuit: QuantumCircuit) -> int:
    """In CX gates and pairs. A correction waits for its bit, but a bit can be reused at once."""
    clocks: dict[Hashable, int] = defaultdict(int)
    for item in circuit.data:
        read, written = (item.clbits, ()) if item.is_control_flow() else ((), item.clbits)
        end = max(clocks[wire] for wire in (*item.qubits, *read)) + (item.name in ("cx", "bell_pair"))
        clocks.update(dict.fromkeys((*item.qubits, *written), end))
    return max(clocks.values())
