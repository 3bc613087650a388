"""The options that `odqc distribute` and `odqc sweep` share, apart from the network's."""

from __future__ import annotations

import argparse

from ..settings import OBJECTIVES


def add_aim_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--objective", choices=OBJECTIVES, help="what to optimise; default pairs")
    parser.add_argument(
        "--rewrite",
        action=argparse.BooleanOptionalAction,
        help="rewrite gates where that saves pairs; by default for auto from effort 1 on",
    )


def add_reading_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--drop-idle", action="store_true", help="leave out qubits on which only barriers and delays act"
    )
