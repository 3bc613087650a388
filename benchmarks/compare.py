"""Our methods and memq-dqc side by side."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from statistics import geometric_mean

from qiskit_odqc import Network

from .measuring import Measurement, isolated, measure, print_row
from .peer import best_of_peer
from .request import Request

_COLUMNS = {
    "static": {"method": "static"},
    "ga": {"method": "ga"},
    "auto, effort 0": {"method": "auto", "effort": 0},
    "auto, as written": {"method": "auto", "rewrite": False},
    "auto": {"method": "auto"},
}


def run(request: Request) -> None:
    has_peer = find_spec("memq_dqc") is not None
    with_peer = not request.no_peer and (has_peer or not request.small)
    if with_peer and not has_peer:
        sys.exit("memq-dqc is missing; run pip install '.[benchmark]', or add --no-peer")
    print("Each cell is Bell pairs / seconds / peak MB.\n")
    print_row(["case", *_COLUMNS, *["memq-dqc"] * with_peer], header=True)
    complete = []
    for case in request.cases():
        network = Network(case.capacities, request.communication_qubits)
        row = [
            isolated(measure, case.build, network, {"protocols": request.protocols, **own})
            for own in _COLUMNS.values()
        ]
        row += [best_of_peer(case)] if with_peer else []
        print_row([case.name, *(cell or "did not finish" for cell in row)])
        if all(row):
            complete.append(row)
    if complete:
        print_row([f"geometric mean of {len(complete)}", *map(_mean, zip(*complete, strict=True))])


def _mean(column: tuple[Measurement, ...]) -> str:
    pairs, seconds, megabytes = zip(*column, strict=True)
    mean_pairs = geometric_mean(max(count, 1) for count in pairs)
    return f"{mean_pairs:.1f} / {geometric_mean(seconds):.2f} / {geometric_mean(megabytes):.0f}"
