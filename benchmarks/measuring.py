"""One measurement in a fresh process, so that its peak memory is its own."""

from __future__ import annotations

import multiprocessing
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from qiskit import QuantumCircuit

from qiskit_odqc import Network, distribute
from qiskit_odqc.experiments.families import random_cx


class Measurement(NamedTuple):
    pairs: int
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.pairs:,} / {self.seconds:.2f} / {self.megabytes:.0f}"


def peak_megabytes() -> float:
    """From Linux, whose other counter includes the parent's memory; elsewhere not a number."""
    status = Path("/proc/self/status")
    return (
        int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 1024 if status.exists() else float("nan")
    )


def isolated(function: Callable[..., Measurement], *arguments: Any, timeout: float = 3600) -> Measurement:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(function, arguments).get(timeout)


def warm_up(method: str | None) -> None:
    """Load the compiled kernels, which the start-up suite measures apart."""
    distribute(random_cx(6, 20), Network([3, 3]), method=method, effort=0)


def measure(build: Callable[[], QuantumCircuit], network: Network, options: dict[str, Any]) -> Measurement:
    """Time from a circuit in memory to its executable, whose pairs are then counted."""
    warm_up(options.get("method"))
    circuit = build()
    started = time.perf_counter()
    executable = distribute(circuit, network, **options).executable
    seconds = time.perf_counter() - started
    return Measurement(executable.count_ops().get("bell_pair", 0), seconds, peak_megabytes())


def print_row(cells: Iterable[object], header: bool = False) -> None:
    texts = [str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)
    if header:
        print("|---" * len(texts) + "|")
