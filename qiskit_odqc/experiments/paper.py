"""The four experiments of doi:10.32604/jqc.2025.061275, under its accounting."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import mean
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from ..circuits.operations import Reader, walk
from ..circuits.unrolling import TO_CX, unroll
from ..model.genetic_options import GeneticOptions
from ..model.network import Network
from .cases import Case, run_cases
from .families import adder, random_cx, reversible
from .rows import Row

BLOCK_LIMITS = (10, 50, 100)
Savings = dict[tuple[str, str], list[tuple[int, float]]]  # panel and series: CX gates and mean share saved


class Size(NamedTuple):
    lengths: tuple[int, ...]  # in CX gates, like those of the paper's benchmarks
    long_lengths: tuple[int, ...]
    repeats: int
    generations: int
    effort: int


SIZES = {
    "quick": Size((100, 400, 1500), (100, 1000), 1, 10, 0),
    "full": Size((150, 800, 2600, 5000, 8000, 16000), (100, 1000, 10_000, 100_000), 3, 100, 2),
}


def run_experiments(size: Size, benchmarks: Sequence[QuantumCircuit]) -> list[Row]:
    """Rows whose `saving` is over the paper's baseline: the same partitioner on one block."""
    cases = []
    for seed in range(size.repeats):
        for panel, circuit, qpus, partitioner in _setups(size, benchmarks, seed):
            network = Network([math.ceil(circuit.num_qubits / qpus)] * qpus)
            labels = {
                "experiment": panel,
                "circuit": circuit.name,
                "cx_gates": _cx_gates(circuit),
                "seed": seed,
            }
            searches: dict[str, Row] = {"baseline": {"method": "static", "partitioner": partitioner}}
            for blocks in BLOCK_LIMITS:
                genetic = GeneticOptions(blocks=blocks, generations=size.generations)
                searches[f"K = {blocks}"] = {"partitioner": partitioner, "genetic": genetic}
            searches["auto"] = {"method": "auto"}
            shared = {"protocols": "basic", "seed": seed, "effort": size.effort}
            cases += [
                Case({**labels, "series": name}, circuit.copy, network, shared | own)
                for name, own in searches.items()
            ]
    rows = run_cases(cases, None, progress=True)
    for row in rows:
        if row["series"] == "baseline":
            baseline = row["bell_pairs"]
        row["static_pairs"] = baseline
        row["saving"] = round(1 - row["bell_pairs"] / baseline, 6) if baseline and not row["error"] else None
    return rows


def mean_savings(rows: list[Row]) -> Savings:
    repeats = defaultdict(list)
    for row in rows:
        if row["series"] != "baseline" and row["saving"] is not None:
            repeats[row["experiment"], row["series"], row["circuit"]].append((row["cx_gates"], row["saving"]))
    savings: Savings = defaultdict(list)
    for (panel, series, _), points in repeats.items():
        savings[panel, series].append((points[0][0], mean(saving for _, saving in points)))
    return {key: sorted(points) for key, points in savings.items()}


def _setups(
    size: Size, benchmarks: Sequence[QuantumCircuit], seed: int
) -> Iterator[tuple[str, QuantumCircuit, int, str]]:
    generated = (adder(20), *(reversible(14, length) for length in size.lengths))
    for circuit in benchmarks or generated:
        yield "(a) benchmarks, 2 QPUs", circuit, 2, "kl"
    for length in size.lengths:
        yield "(b) random, 16 qubits, 2 QPUs", random_cx(16, length, seed), 2, "kl"
        yield "(d) random, 16 qubits, 3 QPUs, GPA", random_cx(16, length, seed), 3, "gpa"
    for qubits in (8, 16, 32):
        for length in size.long_lengths:
            yield f"(c) random, {qubits} qubits, 2 QPUs", random_cx(qubits, length, seed), 2, "kl"


def _cx_gates(circuit: QuantumCircuit) -> int:
    return sum(op.action.name == "cx" for op in walk(unroll(Reader().read(circuit), TO_CX).ops))
