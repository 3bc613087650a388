"""`odqc distribute`."""

from __future__ import annotations

import argparse
import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..api import distribute
from ..errors import DistributionError
from ..files.reading import read_circuit
from ..files.writing import FORMATS, formats_for, serialise
from ..network import Network
from ..plan import Plan
from ..planning.genetic.options import GeneticOptions
from ..settings import METHODS, OBJECTIVES, PARTITIONER_NAMES, PROTOCOLS
from ..support.text import check_writable, write_whole
from .networks import QPUS_HELP, add_shape_arguments, build_network, refuse_unused_shape

HELP = "distribute one circuit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="OpenQASM 2, OpenQASM 3 or QPY; - for standard input")
    machine = parser.add_argument_group("network")
    source = machine.add_mutually_exclusive_group(required=True)
    source.add_argument("--qpus", metavar="SIZES", help=QPUS_HELP)
    source.add_argument("--network", metavar="FILE", help="a network file")
    source.add_argument("--plan", metavar="FILE", help="apply a saved plan in place of a search")
    add_shape_arguments(machine)
    search = parser.add_argument_group("search")
    search.add_argument("--method", choices=METHODS, help="default auto")
    search.add_argument("--protocols", choices=PROTOCOLS, help="default all")
    search.add_argument("--partitioner", choices=PARTITIONER_NAMES, help="without --method it selects ga")
    search.add_argument("--effort", type=int, choices=range(4), help="default 2")
    search.add_argument("--seed", type=int, metavar="N", help="default 0")
    search.add_argument("--objective", choices=OBJECTIVES, help="what to optimise; default pairs")
    search.add_argument(
        "--rewrite",
        action=argparse.BooleanOptionalAction,
        help="rewrite gates where that saves pairs; by default for auto from effort 1 on",
    )
    genetic = parser.add_argument_group("genetic algorithm (without --method these select ga)")
    for item in fields(GeneticOptions):
        kind, shown = (float, "P") if item.name.endswith("rate") else (int, "N")
        default = f"default {item.default or 'chosen for the circuit'}"
        genetic.add_argument(f"--{item.name.replace('_', '-')}", type=kind, metavar=shown, help=default)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")
    output.add_argument(
        "-o", "--output", metavar="OUT", help="write the circuit to a .qasm, .qasm2, .qasm3 or .qpy file"
    )
    output.add_argument(
        "--emit", choices=("executable", "annotated"), help="which circuit; default executable"
    )
    output.add_argument("--format", choices=FORMATS, help="the format, whatever the name of OUT")
    output.add_argument("--save-plan", metavar="FILE", help="write the plan as JSON")
    output.add_argument("--report", metavar="FILE", help="write an HTML page with the summary and pictures")
    output.add_argument("--verify", action="store_true", help="check the result before writing anything")


def run(options: argparse.Namespace) -> int:
    _check_outputs(options)
    annotated = options.emit == "annotated"
    formats = formats_for(options.output, options.format, annotated) if options.output else ()
    arguments = {**_destination(options), **_search_options(options)}
    circuit = read_circuit(options.file)
    try:
        result = distribute(circuit, progress=True, **arguments)
    except DistributionError as error:
        raise DistributionError(f"{options.plan or options.file}: {error}") from None
    if options.verify:
        from ..verification import verify

        verify(circuit, result)
    # Everything is rendered first, so that one refusal leaves no file changed.
    files = {}
    if options.output:
        files[options.output] = serialise(
            result.annotated if annotated else result.executable, options.output, formats
        )
    if options.save_plan:
        files[options.save_plan] = result.plan.to_json().encode()
    if options.report:
        from ..visualization.report import render_report

        files[options.report] = render_report(result)
    for path, content in files.items():
        write_whole(path, content)
    print(json.dumps(result.to_dict()) if options.json else result)
    return 0


def _check_outputs(options: argparse.Namespace) -> None:
    if not options.output and (options.emit or options.format):
        raise DistributionError("--emit and --format describe an output file; name it with -o")
    used = [Path(path).resolve() for path in (options.file, options.network, options.plan) if path]
    for path in (name for name in (options.output, options.save_plan, options.report) if name is not None):
        check_writable(path)
        if Path(path).resolve() in used:
            raise DistributionError(
                f"{path}: would overwrite an input or another output; choose another name"
            )
        used.append(Path(path).resolve())
    if options.report:
        from ..visualization import require_matplotlib

        require_matplotlib()


def _destination(options: argparse.Namespace) -> dict[str, Any]:
    refuse_unused_shape(options)
    if options.plan is not None:
        return {"plan": Plan.load(options.plan)}
    return {
        "network": build_network(options.qpus, options)
        if options.network is None
        else Network.load(options.network)
    }


def _search_options(options: argparse.Namespace) -> dict[str, Any]:
    def given(names: list[str]) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(options, name)) is not None}

    genetic = given([item.name for item in fields(GeneticOptions)])
    chosen = given(["method", "protocols", "partitioner", "effort", "seed", "objective", "rewrite"])
    return {**chosen, "genetic": GeneticOptions(**genetic) if genetic else None}
