"""Counts of a circuit, from a simulation unless a backend is given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from ..circuits.operations import Reader
from ..support.errors import DistributionError
from .backend import NetworkBackend
from .counts import user_counts
from .opening import as_clifford, opened
from .shots import run_on, simulate


def is_clifford(circuit: QuantumCircuit) -> bool:
    try:
        return as_clifford(opened(Reader().read(circuit))) is not None
    except DistributionError:  # nothing is known of a gate without a definition
        return False


def sample(circuit: QuantumCircuit, shots: int, seed: int | None) -> dict[str, int]:
    """Aer's counts over all the circuit's classical bits, with no spaces between registers."""
    return _counted(simulate(Reader().read(circuit), shots, seed, shared=False), circuit)


def run_executable(
    executable: QuantumCircuit,
    shots: int,
    seed: int | None,
    backend: Any = None,
    routed: Callable[[], QuantumCircuit] | None = None,
) -> dict[str, int]:
    """Counts over the user's own bits. A network's backend with chips runs `routed()` in its place."""
    if isinstance(backend, NetworkBackend) and backend.target.site.chips is not None:
        if routed is None:
            raise DistributionError(
                "the backend belongs to a network of chips, and the circuit is for one without; "
                "distribute it over the backend's network"
            )
        executable = routed()
    return user_counts(_counted(_values(executable, shots, seed, backend), executable), executable)


def _values(circuit: QuantumCircuit, shots: int, seed: int | None, backend: Any) -> list[int]:
    if backend is None:
        return simulate(Reader().read(circuit), shots, seed)
    if isinstance(backend, NetworkBackend):
        return backend.sample_values(circuit, shots, backend.options.seed_simulator if seed is None else seed)
    if isinstance(backend, BackendV2):
        return run_on(backend, Reader().read(circuit), shots, seed)
    of_a_network = isinstance(backend, Target) or hasattr(backend, "to_backend")
    remedy = "; pass network.to_backend()" if of_a_network else ""
    raise DistributionError(f"the backend must be a BackendV2, not a {type(backend).__name__}{remedy}")


def _counted(values: Iterable[int], circuit: QuantumCircuit) -> dict[str, int]:
    return Counter(format(value, f"0{circuit.num_clbits}b") for value in values)
