"""Runs the shots of one circuit, and returns the classical bits of each as a number."""

from __future__ import annotations

import math
import secrets
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from ..circuits.building import circuit_of
from ..circuits.idle import only_on, used_qubits
from ..circuits.operations import Reader, Scope, walk
from ..output.targets.target import NetworkTarget
from ..support.checks import whole_number
from ..support.errors import DistributionError
from ..support.progress import progress_bar
from .aer_gaps import kept_whole, rewritten_for_aer
from .methods import Method, choose_method, worth_an_attempt
from .noise import Noise
from .opening import PORTABLE, is_aers_own, opened, opened_for_noise
from .sharing import sample_together
from .steps import Unsupported

_WORK_OF_A_BATCH = 2**30  # amplitudes times gates: a second or so between steps of the progress bar
_NO_ARITHMETIC = (
    "Aer has no shifts or arithmetic on measured values, which signed casts and popcount also need. "
    "Write the condition with comparisons and bitwise operators, or use another backend"
)


def simulate(
    scope: Scope, shots: int, seed: int | None, target: NetworkTarget | None = None, shared: bool = True
) -> list[int]:
    """Simulate by the quickest exact method, with the noise of `target`. `shared` allows shared shots."""
    plain = rewritten_for_aer(opened(scope) if target is None else opened_for_noise(scope))
    wires = used_qubits(plain) or [0]
    runnable, noise = only_on(plain, wires), (target is not None and Noise(target, wires)) or None
    if shared and (attempt := worth_an_attempt(runnable, noise, shots)) is not None:
        with suppress(Unsupported):
            return _without_variables(_run(attempt, noise, shots, _spread(seed)), scope)
    return _without_variables(
        _run(choose_method(runnable, noise, shared), noise, shots, _spread(seed)), scope
    )


def _run(method: Method, noise: Noise | None, shots: int, seed: int) -> list[int]:
    if method.steps is None:
        model = None if noise is None else noise.model()
        simulator = AerSimulator(method=method.name, noise_model=model, enable_truncation=False)
        circuit = circuit_of(method.scope)
        return _in_batches(
            simulator, circuit if noise is None else kept_whole(circuit), shots, seed, method.gate_work
        )
    with progress_bar(shots, "simulating", True) as report:
        num_clbits = len(method.scope.frame.clbits)
        return sample_together(method.steps, num_clbits, shots, seed, report, bool(noise), method.most_work)


def run_on(backend: BackendV2, scope: Scope, shots: int, seed: int | None) -> list[int]:
    """Transpile for a backend of the user's, and run there."""
    on_aer = isinstance(backend, AerSimulator)
    plain = opened(scope, PORTABLE, is_aers_own if on_aer else lambda operation: True)
    try:
        runnable = circuit_of(rewritten_for_aer(plain) if on_aer else plain)
        runnable = transpile(runnable, backend, optimization_level=0, seed_transpiler=0)
        if on_aer:
            start = backend.options.seed_simulator if seed is None else seed
            work = 2.0 ** min(len(used_qubits(plain)), 20)
            values = _in_batches(backend, kept_whole(runnable), shots, _spread(start), work)
            return _without_variables(values, scope)
        options = {} if seed is None else {"seed_simulator": seed}
        counts = _data(backend, runnable, shots=shots, **options)["counts"]
    except DistributionError:
        raise
    except QiskitError as error:
        raise DistributionError(f"{backend.name} cannot run the circuit: {error.message}") from error
    return [_number(key) for key, count in counts.items() for _ in range(count)]


def _in_batches(
    simulator: AerSimulator, circuit: QuantumCircuit, shots: int, seed: int, work: float
) -> list[int]:
    """Aer simulates a circuit without conditions once for all its shots, so that one is not divided."""
    names = [op.action.name for op in walk(Reader().read(circuit).ops)]
    if "measure" not in names and "store" not in names:
        return [0] * shots
    dynamic = any(item.is_control_flow() for item in circuit.data)
    each_anew = dynamic or simulator.options.noise_model is not None
    size = max(math.floor(_WORK_OF_A_BATCH / (work * len(names))), 1) if each_anew else shots
    values: list[int] = []
    with progress_bar(shots, "simulating", True) as report:
        for first in range(0, shots, size):
            count = min(size, shots - first)
            data = _data(simulator, circuit, shots=count, seed_simulator=seed + first, memory=True)
            values += map(_number, data.get("memory", ["0x0"] * count))
            if report is not None:
                report(count)
    return values


def _data(backend: BackendV2, circuit: QuantumCircuit, **options: Any) -> dict[str, Any]:
    """Raw data, since Qiskit's formatted counts leave out the bits that are in no register."""
    try:
        result = backend.run(circuit, **options).result()
        if not result.success:
            raise QiskitError(str(result.status))
        return result.data(0)
    except QiskitError as error:
        remedy = f"; {_NO_ARITHMETIC}" if "unknown op: " in error.message else ""
        raise DistributionError(f"{backend.name} cannot run the circuit: {error.message}{remedy}") from error


def _number(key: str) -> int:
    return int(key, 16) if key.startswith("0x") else int(key.replace(" ", ""), 2)


def _spread(seed: int | None) -> int:
    """Aer adds the shot's number to the seed, so nearby seeds would give nearly the same shots."""
    entropy = secrets.randbits(64) if seed is None else whole_number(seed, "the seed")
    return int(np.random.default_rng(entropy).integers(2**31))


def _without_variables(values: list[int], scope: Scope) -> list[int]:
    return [value % (1 << len(scope.frame.clbits)) for value in values]
