"""Dense Clifford circuits, some with T gates, on full QPUs, against gathering along a tree by hand."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit

from qiskit_odqc import Network, distribute
from qiskit_odqc.experiments.library import clifford, linear_function

from .measuring import print_row, warm_up
from .request import Request


def clifford_and_t(qubits: int, gates: int, seed: int = 0) -> QuantumCircuit:
    """Random gates, of which half are CX and a tenth T, and the rest H or S."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(qubits, name=f"clifford_t_{qubits}x{gates}")
    for name in rng.choice(["cx", "t", "h", "s"], gates, p=[0.5, 0.1, 0.2, 0.2]):
        getattr(circuit, name)(*rng.choice(qubits, 1 + (name == "cx"), replace=False).tolist())
    return circuit


_CASES: tuple[tuple[str, Callable[[int, int], QuantumCircuit], Network], ...] = (
    ("line of 3", clifford, Network.line([3] * 3, 1)),
    ("line of 8", clifford, Network.line([4] * 8, 1)),
    ("line of 8", clifford, Network.line([4] * 8, 2)),
    ("star of 7", clifford, Network.star([4] * 7, 1)),
    ("2x4 grid", clifford, Network.grid(2, 4, 4, 2)),
    ("ring of 7", linear_function, Network.ring([5] * 7, 2)),
    ("line of 4", lambda qubits, seed: clifford_and_t(qubits, 500, seed), Network.line([6] * 4, 1)),
    ("line of 6", lambda qubits, seed: clifford_and_t(qubits, 1000, seed), Network.line([4] * 6, 1)),
)


def run(request: Request) -> None:
    warm_up(None)
    columns = ["circuit", "network", "communication qubits", "as written", "by hand", "rewritten", "CPU s"]
    print_row(columns, header=True)
    for shape, family, network in request.some(_CASES):
        circuit = family(sum(network.capacities), 0)
        if request.only in f"{circuit.name} {shape}":
            started = time.process_time()
            result = distribute(circuit, network)
            pairs, seconds = result.executable.count_ops()["bell_pair"], time.process_time() - started
            counts = result.plan.pairs_as_written or pairs, _by_hand(circuit, network), pairs
            print_row([circuit.name, shape, network.communication_qubits[0], *counts, f"{seconds:.1f}"])


def _by_hand(circuit: QuantumCircuit, network: Network) -> int:
    """A pair for each link of a spanning tree, once for each qubit and once for each T gate."""
    return (circuit.num_qubits + circuit.count_ops().get("t", 0)) * (network.num_qpus - 1)
