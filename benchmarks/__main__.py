"""The benchmark command. Each suite prints Markdown tables."""

from __future__ import annotations

import argparse
import pkgutil
from importlib import import_module
from pathlib import Path
from types import ModuleType

from .request import Request

_LAST_RELEASE = "25c4e9c"


def main() -> None:
    suites = _suites()
    flags = vars(_parser(suites).parse_args())
    chosen, request = flags.pop("suite"), Request(**flags)
    if request.circuits and not request.circuits.exists():
        raise SystemExit(f"{request.circuits} does not exist")
    if chosen != "all":
        suites[chosen].run(request)
        return
    for name, suite in suites.items():
        print(f"\n## {name}\n", flush=True)
        suite.run(request)


def _suites() -> dict[str, ModuleType]:
    """A suite is a module of this folder that has a function `run(request)`."""
    names = [found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {name: import_module(f".{name}", __package__) for name in names if name != "__main__"}
    return {name: module for name, module in modules.items() if hasattr(module, "run")}


def _parser(suites: dict[str, ModuleType]) -> argparse.ArgumentParser:
    summaries = (f"  {name:<12}{str(suite.__doc__).splitlines()[0]}" for name, suite in suites.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="\n".join(["suites:", *summaries]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suite", nargs="?", default="compare", choices=[*suites, "all"])
    parser.add_argument("--small", action="store_true", help="one small case, to see that a suite works")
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
    parser.add_argument(
        "--against", default=_LAST_RELEASE, help="the commit or checkout that release compares with"
    )
    return parser


if __name__ == "__main__":
    main()
