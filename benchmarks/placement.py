"""Lattices and clusters, against the placement that one would make by hand."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from qiskit_odqc import distribute

from .lattices import Structured, clusters, honeycombs, square_lattice, tube
from .measuring import Measurement, isolated, peak_megabytes, print_row, warm_up
from .request import Request

_CASES: tuple[tuple[str, Callable[[], Structured], int], ...] = (  # with the effort
    ("6x6 lattice, 2x2 grid", partial(square_lattice, 2, 2, 3), 2),
    ("15x25 lattice, 3x5 grid", partial(square_lattice, 3, 5, 5), 2),
    ("30x30 lattice, 6x6 grid", partial(square_lattice, 6, 6, 5), 2),
    ("Torus of 640, ring of 16", partial(tube, 16, 5, 8), 2),
    ("Three honeycombs, unequal QPUs", partial(honeycombs, 7, 4, 6), 2),
    ("24 clusters of 20, random links", partial(clusters, 24, 20), 2),
    ("32x32 lattice, 8x8 grid, effort 1", partial(square_lattice, 8, 8, 4, 1), 1),
    ("96x96 lattice, 8x8 grid, effort 1", partial(square_lattice, 8, 8, 12, 1), 1),
)


def run(request: Request) -> None:
    print("Each cell is Bell pairs / CPU seconds / peak MB.\n")
    print_row(["circuit and network", "placed by hand", "unaided"], header=True)
    for name, build, effort in request.some(_CASES):
        if request.only in name:
            print_row([name, *(isolated(_measure, build, effort, is_aided) for is_aided in (True, False))])


def _measure(build: Callable[[], Structured], effort: int, is_aided: bool) -> Measurement:
    circuit, network, by_hand = build()
    warm_up("auto")
    started = time.process_time()
    result = distribute(circuit, network, effort=effort, initial_placement=by_hand if is_aided else None)
    pairs = result.executable.count_ops().get("bell_pair", 0)
    return Measurement(pairs, time.process_time() - started, peak_megabytes())
