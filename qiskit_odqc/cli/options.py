"""The options that `odqc distribute` and `odqc sweep` share, apart from the network's."""

from __future__ import annotations

import argparse
from typing import Any

from ..files.reading import DEFAULT_STEPS, DIALECTS
from ..model.settings import DEFAULT_EFFORT, INITIAL_STATES, OBJECTIVES, OPTION_NAMES


class _Pin(argparse.Action):
    def __call__(self, _: Any, namespace: argparse.Namespace, text: Any, __: Any = None) -> None:
        qubit, _, qpu = text.partition("=")
        pins = getattr(namespace, self.dest) or {}
        if not (qubit.isdecimal() and qpu.isdecimal()) or int(qubit) in pins:
            raise argparse.ArgumentError(self, f"{text!r} must be two numbers, as in 5=0, for a new qubit")
        setattr(namespace, self.dest, pins | {int(qubit): int(qpu)})


def add_search_arguments(parser: argparse._ActionsContainer) -> None:
    """A flag that has the name of a search option is passed on as that option."""
    parser.add_argument("--effort", type=int, choices=range(4), help=f"default {DEFAULT_EFFORT}")
    parser.add_argument("--objective", choices=OBJECTIVES, help="what to optimise; default pairs")
    parser.add_argument(
        "--pin",
        action=_Pin,
        dest="initial_placement",
        metavar="QUBIT=QPU",
        help="start a qubit on that QPU; may be repeated",
    )
    parser.add_argument(
        "--rewrite",
        action=argparse.BooleanOptionalAction,
        help="rewrite gates where that saves pairs; by default for auto from effort 1 on",
    )
    parser.add_argument(
        "--initial-state", choices=INITIAL_STATES, help="zero if every qubit starts in |0>; default any"
    )
    parser.add_argument(
        "--tolerance", type=float, metavar="E", help="how far the output state may be off; default 0"
    )
    parser.add_argument(
        "--fault-tolerant",
        action="store_true",
        default=None,
        help="keep the order of gates and let one fault stay one, as an error-correcting code needs",
    )


def search_options(options: argparse.Namespace) -> dict[str, Any]:
    return {
        name: value for name, value in vars(options).items() if name in OPTION_NAMES and value is not None
    }


def add_reading_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--drop-idle", action="store_true", help="leave out qubits on which only barriers and delays act"
    )
    parser.add_argument(
        "--dialect",
        choices=DIALECTS,
        help="whose meanings OpenQASM 3 has where tools differ; default a guess",
    )
    parser.add_argument(
        "--max-steps",
        type=int,
        metavar="N",
        default=DEFAULT_STEPS,
        help=f"the most work that expanding a file may take; default {DEFAULT_STEPS}",
    )


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    return {"drop_idle": options.drop_idle, "dialect": options.dialect, "max_steps": options.max_steps}
