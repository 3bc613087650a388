"""The benchmark command. Each suite prints Markdown tables."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from . import chips, compare, fidelity, genetic, library, networks, reading, release, scale, startup, tuning
from .cases import Case, generated_cases, listed_cases

_FIRST_RELEASE = "b4ec50c"
_SUITES: dict[str, Callable[[argparse.Namespace], None]] = {
    "compare": lambda given: compare.run(
        _cases(given), given.protocols, given.communication_qubits, not given.no_peer
    ),
    "release": lambda given: release.run(_cases(given), given.against, given.communication_qubits),
    "library": lambda given: library.run(given.only),
    "networks": lambda given: networks.run(_cases(given)),
    "chips": lambda _: chips.run(),
    "fidelity": lambda _: fidelity.run(),
    "scale": lambda given: scale.run(given.only),
    "startup": lambda _: startup.run(),
    "reading": lambda _: reading.run(),
    "genetic": lambda given: genetic.run(_cases(given)),
    "tuning": lambda given: tuning.run(_cases(given)),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suite", nargs="?", default="compare", choices=_SUITES)
    parser.add_argument(
        "--circuits",
        type=Path,
        help="a folder of QASM files, or a JSON list of {id, file, capacities}; by default generated ones",
    )
    parser.add_argument("--qpus", type=int, default=4, help="equal QPUs for each circuit of a folder")
    parser.add_argument("--only", default="", help="just the cases whose names hold this text")
    parser.add_argument("--protocols", choices=("all", "basic"), default="all")
    parser.add_argument(
        "--communication-qubits", type=int, help="for compare and release; by default unlimited"
    )
    parser.add_argument("--no-peer", action="store_true", help="leave out memq-dqc")
    parser.add_argument("--against", default=_FIRST_RELEASE, help="the commit that release compares with")
    options = parser.parse_args()
    if options.circuits and not options.circuits.exists():
        parser.error(f"{options.circuits} does not exist")
    _SUITES[options.suite](options)


def _cases(options: argparse.Namespace) -> list[Case]:
    cases = listed_cases(options.circuits, options.qpus) if options.circuits else generated_cases()
    if not (cases := [case for case in cases if options.only in case.name]):
        raise SystemExit(f"no case has {options.only!r} in its name")
    return cases


if __name__ == "__main__":
    main()
