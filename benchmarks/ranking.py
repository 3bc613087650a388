"""Whether `routed_estimate` ranks scheduled circuits as the noisy backend does.

Each circuit starts from a random product state and is followed by its inverse, so a shot is right if it
reads all zeros.
"""

from __future__ import annotations

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_unitary

from qiskit_odqc import Network, distribute, user_counts
from qiskit_odqc.experiments import families

from .fidelity import line_chip, with_inverse
from .measuring import print_row
from .request import Request

_SHOTS = 1000
_COHERENCE_TIME = 1e-3
_PAIR_TIMES = (1e-6, 3e-5, 1e-4, 1e-3, 1e-2)
_OPTIONS = {"effort": 0, "rewrite": False}


class _Case(NamedTuple):
    name: str
    loss: float  # -ln of the estimated success probability
    share: float  # of the simulated shots that are right


def run(request: Request) -> None:
    shots, cases = 20 if request.small else _SHOTS, []
    print_row(["circuit", "pairs", "seconds for a pair", "estimated", "simulated"], header=True)
    circuits = [families.qft(4), families.qaoa(4, 3, 1), families.quantum_volume(4)]
    for circuit, pair_time in request.some(list(product(circuits, _PAIR_TIMES))):
        mirrored, network = with_inverse(_on_random_input(circuit)), _machine(pair_time)
        result = distribute(mirrored, network, **_OPTIONS)
        estimate, share = result.routed_estimate(), _share_right(mirrored, network, shots)
        cases.append(_Case(circuit.name, estimate.losses.total, share))
        print_row(
            [
                circuit.name,
                result.bell_pairs,
                pair_time,
                f"{estimate.success_probability:.3g}",
                f"{share:.3f}",
            ]
        )
    clear = [(a, b) for a, b in combinations(cases, 2) if _differ(a.share, b.share, shots)]
    for words, chosen in (
        ("cases", clear),
        ("cases of one circuit", [(a, b) for a, b in clear if a.name == b.name]),
    ):
        alike = sum((a.loss < b.loss) == (a.share > b.share) for a, b in chosen)
        print(f"\nOf {len(chosen)} pairs of {words} that differ beyond the shot noise, {alike} rank alike.")


def _on_random_input(circuit: QuantumCircuit) -> QuantumCircuit:
    """Many errors do nothing to |0...0>, and relaxation even restores it."""
    prepared = QuantumCircuit(circuit.num_qubits)
    for qubit in range(circuit.num_qubits):
        prepared.unitary(random_unitary(2, seed=qubit), qubit)
    return prepared.compose(circuit)


def _machine(pair_time: float) -> Network:
    rng = np.random.default_rng(0)
    chips = [line_chip(3, rng, _COHERENCE_TIME) for _ in range(2)]
    return Network.from_backends(chips, [((0, 2), (1, 0), {"fidelity": 0.99, "generation_time": pair_time})])


def _share_right(circuit: QuantumCircuit, network: Network, shots: int) -> float:
    scheduled = network.to_pass_manager(0, scheduling_method="asap", **_OPTIONS).run(circuit)
    counts = network.to_backend().run(scheduled, shots=shots, seed_simulator=1).result().get_counts()
    return user_counts(counts, scheduled).get("0" * circuit.num_qubits, 0) / shots


def _differ(first: float, second: float, shots: int) -> bool:
    """By more than three standard errors."""
    return abs(first - second) > 3 * ((first * (1 - first) + second * (1 - second)) / shots) ** 0.5
