"""The benchmark command. Each suite prints a Markdown table."""

from __future__ import annotations

import argparse
from pathlib import Path

from . import compare, genetic, networks, scale, startup
from .cases import generated_cases, listed_cases


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suite", nargs="?", default="compare", choices=("compare", "genetic", "networks", "scale", "startup")
    )
    parser.add_argument(
        "--circuits",
        type=Path,
        help="a folder of QASM files, or a JSON list of {id, file, capacities}; by default generated ones",
    )
    parser.add_argument("--qpus", type=int, default=4, help="equal QPUs for each circuit of a folder")
    parser.add_argument("--only", default="", help="just the cases whose names hold this text")
    parser.add_argument("--protocols", choices=("all", "basic"), default="all")
    parser.add_argument("--communication-qubits", type=int, help="for compare; by default unlimited")
    parser.add_argument("--no-peer", action="store_true", help="leave out memq-dqc")
    options = parser.parse_args()
    if options.circuits and not options.circuits.exists():
        parser.error(f"{options.circuits} does not exist")
    if options.suite == "scale":
        scale.run(options.only)
    elif options.suite == "startup":
        startup.run()
    else:
        cases = listed_cases(options.circuits, options.qpus) if options.circuits else generated_cases()
        cases = [case for case in cases if options.only in case.name]
        if not cases:
            parser.error("no case matches")
        if options.suite == "networks":
            networks.run(cases)
        elif options.suite == "genetic":
            genetic.run(cases)
        else:
            compare.run(cases, options.protocols, options.communication_qubits, not options.no_peer)


if __name__ == "__main__":
    main()
