"""The command-line options that describe a network."""

from __future__ import annotations

import argparse
import re

from ..model.network import Network
from ..support.errors import DistributionError
from ..support.limits import check_qpus

_SHAPES = {"all": Network, "line": Network.line, "ring": Network.ring, "star": Network.star}
QPUS_HELP = "the QPUs' sizes, as in 8,8,6, or 4x8 for four of eight qubits"


def add_shape_arguments(parser: argparse._ActionsContainer, repeatable: bool = False) -> None:
    parser.add_argument(
        "--communication-qubits",
        metavar="N",
        action="append" if repeatable else "store",
        help="on each QPU: a number, a list or 'unlimited' (default 2)" + "; may be repeated" * repeatable,
    )
    parser.add_argument("--topology", metavar="SHAPE", help="all (the default), line, ring, star or grid:3x3")


def build_network(qpus: str, topology: str | None, communication_qubits: str | None) -> Network:
    capacities, limits = _capacities(qpus), _limits(communication_qubits or "2")
    shape = (topology or "all").lower()
    if grid := re.fullmatch(r"grid:(\d{1,9})x(\d{1,9})", shape):
        return Network.grid(int(grid[1]), int(grid[2]), capacities, limits)
    if shape not in _SHAPES:
        raise DistributionError(
            f"--topology must be all, line, ring, star or grid:ROWSxCOLUMNS, not {shape!r}"
        )
    return _SHAPES[shape](capacities, limits)


def refuse_unused_shape(options: argparse.Namespace) -> None:
    if options.qpus is None and (options.communication_qubits or options.topology):
        raise DistributionError("--communication-qubits and --topology go with --qpus; a file sets its own")


def _capacities(text: str) -> list[int]:
    capacities: list[int] = []
    for item in re.split(r"\s*,\s*|\s+", re.sub(r"\s*[xX\u00d7]\s*", "x", text.strip().removesuffix(","))):
        match = re.fullmatch(r"(?:([1-9]\d{0,17})x)?(\d{1,18})", item, re.ASCII)
        if match is None:
            raise DistributionError(f"--qpus takes {QPUS_HELP}, not {text!r}")
        check_qpus(len(capacities) + int(match[1] or 1))
        capacities += [int(match[2])] * int(match[1] or 1)
    return capacities


def _limits(text: str) -> int | list[int | None] | None:
    words = [word.strip().lower() for word in text.split(",")]
    if not all(re.fullmatch(r"\d{1,9}|unlimited", word, re.ASCII) for word in words):
        raise DistributionError(f"--communication-qubits takes a number, a list or 'unlimited', not {text!r}")
    limits = [None if word == "unlimited" else int(word) for word in words]
    return limits if len(limits) > 1 else limits[0]
