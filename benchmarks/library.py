"""What rewriting saves on circuits of library gates, and what it costs in local gates and time."""

from __future__ import annotations

import time
from itertools import product
from statistics import geometric_mean
from typing import NamedTuple

from qiskit import QuantumCircuit, transpile

from qiskit_odqc import distribute
from qiskit_odqc.circuits.operations import Reader, walk
from qiskit_odqc.experiments.library import FAMILIES

from .cases import equal_qpus
from .measuring import print_row, warm_up
from .request import Request

_QUBITS, _QPUS = 24, (2, 4)
_BASIS = ["cx", "u", "reset", "measure", "if_else", "switch_case"]


class _Figures(NamedTuple):
    pairs: int
    local_cx: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.pairs:,} / {self.local_cx:,} / {self.seconds:.1f}"


def run(request: Request) -> None:
    warm_up(None)
    print("Each cell is Bell pairs / local CX / seconds.\n")
    print_row(["circuit", "QPUs", "as written", "rewritten"], header=True)
    ratios: dict[str, list[float]] = {}
    families = [family for family in FAMILIES if request.only in family.__name__]
    for family, qpus in request.some(list(product(families, _QPUS))):
        circuit = family(6 if request.small else _QUBITS, 0)
        written, rewritten = (_measure(circuit, qpus, rewrite) for rewrite in (False, True))
        print_row([circuit.name, qpus, written, rewritten])
        group = "with measurements" if circuit.num_clbits else "unitary"
        ratios.setdefault(group, []).append((rewritten.pairs + 1) / (written.pairs + 1))
    for group, values in ratios.items():
        print(
            f"\n{len(values)} cases, {group}: {geometric_mean(values):.2f} of the pairs as written, plus one."
        )


def _measure(circuit: QuantumCircuit, qpus: int, rewrite: bool) -> _Figures:
    started = time.perf_counter()
    executable = distribute(circuit, equal_qpus(circuit.num_qubits, qpus), rewrite=rewrite).executable
    seconds, pairs = time.perf_counter() - started, executable.count_ops().get("bell_pair", 0)
    opened = transpile(executable, basis_gates=_BASIS, optimization_level=0, qubits_initially_zero=False)
    return _Figures(
        pairs, sum(op.action.name == "cx" for op in walk(Reader().read(opened).ops)) - pairs, seconds
    )
