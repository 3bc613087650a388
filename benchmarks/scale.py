"""The largest circuits that we mean to handle. Half their gates are random CX, and half rotations."""

from __future__ import annotations

from functools import partial

from qiskit_odqc import Network
from qiskit_odqc.experiments.families import rotated_cx

from .measuring import isolated, measure, print_row
from .request import Request

_SMALL_CASE = (8, 40, 2, {})
_CASES = (
    (32, 10_000, 2, {}),
    (32, 100_000, 2, {}),
    (32, 100_000, 2, {"method": "ga"}),
    (1000, 100_000, 20, {}),
    (32, 100_000, 2, {"effort": 0}),
    (32, 1_000_000, 2, {"effort": 0}),
)


def run(request: Request) -> None:
    print_row(["circuit", "options", "Bell pairs / seconds / peak MB"], header=True)
    for qubits, gates, qpus, options in [_SMALL_CASE] if request.small else _CASES:
        name = f"{gates:,} gates, {qubits:,} qubits, {qpus} QPUs"
        if request.only in name:
            result = isolated(
                measure, partial(rotated_cx, qubits, gates // 2), Network([qubits // qpus] * qpus), options
            )
            print_row(
                [name, ", ".join(f"{key} {value}" for key, value in options.items()) or "defaults", result]
            )
