"""Running circuits, on Aer unless told otherwise."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2

from ..errors import DistributionError
from ..frontend.operations import Reader, walk
from ..support.checks import check_type
from .aer_gaps import rewritten_for_aer

CLIFFORD = frozenset(
    ("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap", "bell_pair")
) | {"measure", "reset", "barrier", "if_else"}


def is_clifford(circuit: QuantumCircuit) -> bool:
    return all(op.action.name in CLIFFORD for op in walk(Reader().read(circuit).ops))


def sample(circuit: QuantumCircuit, shots: int, seed: int | None, backend: Any = None) -> dict[str, int]:
    """Counts over all the circuit's classical bits, with no spaces between registers."""
    from qiskit_aer import AerSimulator

    if backend is not None:
        check_type(backend, BackendV2, "the backend")
    runnable = circuit
    if backend is None or isinstance(backend, AerSimulator):
        backend = backend or AerSimulator(method="stabilizer" if is_clifford(circuit) else "automatic")
        runnable = rewritten_for_aer(circuit)
    options = {} if seed is None else {"seed_simulator": seed}
    try:
        runnable = transpile(runnable, backend, optimization_level=0, seed_transpiler=0)
        counts = backend.run(runnable, shots=shots, **options).result().get_counts()
    except QiskitError as error:
        raise DistributionError(f"{backend.name} cannot run the circuit: {error.message}") from error
    own: Counter[str] = Counter()
    for key, count in counts.items():
        own[key.replace(" ", "")[-circuit.num_clbits :]] += count
    return own
