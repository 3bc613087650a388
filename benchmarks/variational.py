"""One call of BackendEstimatorV2 on a distributed ansatz."""

from __future__ import annotations

import time

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, real_amplitudes
from qiskit.primitives import BackendEstimatorV2
from qiskit.quantum_info import SparsePauliOp

from qiskit_odqc import Link, Network

from .measuring import print_row
from .request import Request

_CALLS = 5
_HEISENBERG = SparsePauliOp.from_sparse_list(
    [(pauli * 2, [qubit, qubit + 1], 1) for pauli in "XYZ" for qubit in range(3)], 4
)


def run(request: Request) -> None:
    cases = [
        ("efficient_su2", efficient_su2(4, reps=3), [2, 2]),
        ("real_amplitudes, full", real_amplitudes(4, reps=2, entanglement="full"), [2, 2]),
        ("efficient_su2", efficient_su2(4, reps=3), [1, 1, 1, 1]),
    ]
    print_row(["ansatz", "QPUs", "pairs", "CPU seconds, perfect links", "fidelity 0.95"], header=True)
    for name, ansatz, capacities in cases[: 1 if request.small else None]:
        (pairs, perfect), (_, noisy) = (_measure(ansatz, capacities, fidelity) for fidelity in (1.0, 0.95))
        print_row([name, capacities, pairs, f"{perfect:.2f}", f"{noisy:.2f}"])


def _measure(ansatz: QuantumCircuit, capacities: list[int], fidelity: float) -> tuple[int, float]:
    """The pairs, and the mean time of a call at the estimator's default precision."""
    links = [Link(qpu, qpu + 1, fidelity=fidelity) for qpu in range(len(capacities) - 1)]
    network = Network(capacities, links=links)
    circuit = network.to_pass_manager().run(ansatz)
    estimator = BackendEstimatorV2(backend=network.to_backend())
    observable = _HEISENBERG.apply_layout(circuit.layout)
    started = time.process_time()
    for values in np.random.default_rng(0).uniform(0, 6, (_CALLS, ansatz.num_parameters)):
        estimator.run([(circuit, observable, values)]).result()
    return circuit.count_ops()["bell_pair"], (time.process_time() - started) / _CALLS
