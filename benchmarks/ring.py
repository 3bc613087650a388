"""The time of library circuits on a ring of four QPUs, in this checkout and in an earlier commit."""

from __future__ import annotations

from itertools import pairwise
from statistics import geometric_mean

from qiskit_odqc.experiments import library

from .cases import equal_qpus
from .measuring import print_row
from .release import ROOT, checked_out, fastest
from .request import Request

_FAMILIES = (
    library.grover,
    library.clifford,
    library.entangled_ansatz,
    library.linear_function,
    library.coupled_cluster,
    library.random_paulis,
)
_RING = list(pairwise([0, 1, 2, 3, 0]))


def run(request: Request) -> None:
    print("Each cell is Bell pairs / CPU seconds.\n")
    print_row(["circuit", request.against, "now", "time ratio"], header=True)
    qubits, ratios = 4 if request.small else 20, []
    with checked_out(request) as earlier:
        for family in request.some([family for family in _FAMILIES if request.only in family.__name__]):
            circuit = family(qubits, 0)
            job = circuit, (equal_qpus(qubits, 4), 2, _RING), {}, False
            old, new = fastest([(earlier, job), (ROOT, job)], request)
            ratios.append(new.cpu_seconds / old.cpu_seconds)
            cells = (f"{timing.pairs:,} / {timing.cpu_seconds:.2f}" for timing in (old, new))
            print_row([circuit.name, *cells, f"{ratios[-1]:.2f}"])
    print_row(["geometric mean", "", "", f"{geometric_mean(ratios):.2f}"])
