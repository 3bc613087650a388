"""`objective="fidelity"` against the default on noisy Aer, where links are nearly as good as gates.

Each circuit is followed by its inverse, so a shot is right if it reads all zeros.
"""

from __future__ import annotations

from itertools import product
from statistics import fmean

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_odqc import Network, distribute
from qiskit_odqc.experiments import families

from .measuring import print_row
from .request import Request

_SHOTS = 2000
_OBJECTIVES = ("pairs", "fidelity")
_TYPICAL_ERROR, _LINK_ERROR, _READOUT_ERROR = 6e-3, 8e-3, 2e-3
_SPREAD = 0.8  # of the logarithm of a coupler's error


def run(request: Request) -> None:
    columns = [
        f"{figure}, {name}"
        for figure in ("pairs", "estimated", "measured")
        for name in ("default", "fidelity")
    ]
    print_row(["circuit", "machine", *columns], header=True)
    shots = 20 if request.small else _SHOTS
    estimates, measurements = [], []
    for circuit, seed in request.some(list(product(_circuits(), range(3)))):
        network, mirrored = _machine(seed), with_inverse(circuit)
        results = [
            distribute(mirrored, network, objective=objective, rewrite=False) for objective in _OBJECTIVES
        ]
        estimates.append([result.routed_estimate().success_probability for result in results])
        counts = [result.run(shots, seed=1, backend=network.to_backend()) for result in results]
        measurements.append([found.get("0" * circuit.num_qubits, 0) / shots for found in counts])
        shares = (f"{share:.3f}" for share in (*estimates[-1], *measurements[-1]))
        print_row([circuit.name, seed, *(result.bell_pairs for result in results), *shares])
    means = (
        f"{fmean(column):.3f}" for table in (estimates, measurements) for column in zip(*table, strict=True)
    )
    print_row(["mean", "", "", "", *means])
    _print_agreement(np.diff(estimates).ravel(), np.diff(measurements).ravel(), shots)


def _print_agreement(estimated: np.ndarray, measured: np.ndarray, shots: int) -> None:
    """Of the gains. Two standard errors of a difference of two shares are at most `noise`."""
    noise = 2 * (0.5 / shots) ** 0.5
    clear = np.abs(measured) > noise
    print(
        f"\nOf {len(measured)} cases, fidelity measures better by more than {noise:.3f} in "
        f"{(measured > noise).sum()} and worse in {(measured < -noise).sum()}. "
        f"The estimate ranks {(np.sign(estimated) == np.sign(measured))[clear].sum()} of those the same way."
    )


def _circuits() -> list[QuantumCircuit]:
    return [families.qft(5), families.qaoa(6, 3, 1), families.adder(2), families.quantum_volume(4)]


def with_inverse(circuit: QuantumCircuit) -> QuantumCircuit:
    mirrored = circuit.copy()
    mirrored.barrier()
    mirrored.compose(circuit.inverse(), inplace=True)
    mirrored.measure_all()
    return mirrored


def _machine(seed: int) -> Network:
    """Two lines of six qubits, joined in two places."""
    rng, quality = np.random.default_rng(seed), {"fidelity": 1 - _LINK_ERROR, "generation_time": 1e-6}
    links = [((0, qubit), (1, qubit), quality) for qubit in (1, 4)]
    return Network.from_backends([line_chip(6, rng), line_chip(6, rng)], links)


def line_chip(size: int, rng: np.random.Generator, coherence_time: float = 0.1) -> Target:
    gates = get_standard_gate_name_mapping()
    chip = Target(
        num_qubits=size, qubit_properties=[QubitProperties(t1=coherence_time, t2=coherence_time)] * size
    )
    for name, error in {"rz": 0.0, "sx": 1e-4, "x": 1e-4, "measure": _READOUT_ERROR, "reset": 0.0}.items():
        chip.add_instruction(gates[name], {(q,): InstructionProperties(1e-7, error) for q in range(size)})
    errors = _TYPICAL_ERROR * rng.lognormal(0, _SPREAD, size - 1)
    edges = CouplingMap.from_line(size).get_edges()
    chip.add_instruction(
        gates["cx"], {edge: InstructionProperties(5e-7, errors[min(edge)]) for edge in edges}
    )
    return chip
