"""The flags for the arguments of `Distribution.estimate`."""

from __future__ import annotations

import argparse
from typing import Any

from ..output.timing.hardware import Figures

_MEANINGS = {
    "gate_time": "the duration of a local gate",
    "measurement_time": "the duration of a measurement or reset",
    "gate_error": "the error of a local gate on several qubits",
    "measurement_error": "the error of a measurement",
    "coherence_time": "T1 and T2 of every qubit",
}


def add_figure_arguments(parser: argparse._ActionsContainer, nargs: str | None = None) -> None:
    for name, meaning in _MEANINGS.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            type=float,
            nargs=nargs,
            metavar="SECONDS" if name.endswith("time") else "P",
            help=f"{meaning}; default {Figures._field_defaults[name]:g}",
        )


def figure_options(options: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _MEANINGS if (value := getattr(options, name)) is not None}
