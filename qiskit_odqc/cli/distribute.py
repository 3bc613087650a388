"""`odqc distribute`."""

from __future__ import annotations

import argparse
import json
import math
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..api.distribute import distribute
from ..api.distribution import Distribution, closest_estimate
from ..circuits.instructions import BELL_PAIR
from ..circuits.operations import Reader, is_directive, walk
from ..files.reading import read_circuit
from ..files.writing import FORMATS
from ..model.genetic_options import GeneticOptions
from ..model.network import Network
from ..model.plan import Plan
from ..model.settings import METHODS, PARTITIONER_NAMES, PROTOCOLS
from ..output.positions import find_qubits
from ..output.timing.estimates import Estimate
from ..output.timing.hardware import check_figures
from ..support.errors import DistributionError
from .figures import add_figure_arguments, figure_options
from .networks import QPUS_HELP, add_shape_arguments, build_network, refuse_unused_shape
from .options import add_reading_arguments, add_search_arguments, reading_options, search_options
from .outputs import check_outputs, write_outputs

HELP = "distribute one circuit"
_ROUTED = (
    "On the chips          {two_qubit_gates} two-qubit gates, {run_time:.3g} s, "
    "success probability {success_probability:.3g}"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="OpenQASM 2, OpenQASM 3 or QPY; - for standard input")
    add_reading_arguments(parser)
    machine = parser.add_argument_group("network")
    source = machine.add_mutually_exclusive_group(required=True)
    source.add_argument("--qpus", metavar="SIZES", help=QPUS_HELP)
    source.add_argument("--network", metavar="FILE", help="a network file, which may describe chips")
    source.add_argument("--plan", metavar="FILE", help="apply a saved plan in place of a search")
    add_shape_arguments(machine)
    search = parser.add_argument_group("search")
    search.add_argument("--method", choices=METHODS, help="default auto")
    search.add_argument("--protocols", choices=PROTOCOLS, help="default all")
    search.add_argument("--partitioner", choices=PARTITIONER_NAMES, help="without --method it selects ga")
    search.add_argument("--seed", type=int, metavar="N", help="default 0")
    add_search_arguments(search)
    genetic = parser.add_argument_group("genetic algorithm (without --method these select ga)")
    for item in fields(GeneticOptions):
        kind, shown = (float, "P") if item.name.endswith("rate") else (int, "N")
        default = f"default {item.default or 'chosen for the circuit'}"
        genetic.add_argument(f"--{item.name.replace('_', '-')}", type=kind, metavar=shown, help=default)
    estimate = parser.add_argument_group(
        "estimate (any of these adds it to the summary; chips have their own figures)"
    )
    estimate.add_argument(
        "--estimate", action="store_true", help="the run time and success, and what limits them"
    )
    add_figure_arguments(estimate)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")
    output.add_argument(
        "-o", "--output", metavar="OUT", help="write the circuit to a .qasm, .qasm2, .qasm3 or .qpy file"
    )
    output.add_argument(
        "--emit",
        choices=("executable", "annotated", "routed"),
        help="which circuit; default executable, and routed needs a network of chips",
    )
    output.add_argument("--format", choices=FORMATS, help="the format, whatever the name of OUT")
    output.add_argument("--programs", metavar="DIR", help="write each QPU's own program, and a manifest")
    output.add_argument("--save-plan", metavar="FILE", help="write the plan as JSON")
    output.add_argument("--report", metavar="FILE", help="write an HTML page with the summary and pictures")
    output.add_argument("--verify", action="store_true", help="check the result before writing anything")


def run(options: argparse.Namespace) -> int:
    formats = check_outputs(options)
    refuse_unused_shape(options)
    plan = None if options.plan is None else Plan.load(options.plan)
    if options.qpus is not None:
        network = build_network(options.qpus, options.topology, options.communication_qubits)
    else:
        network = plan.network if plan else Network.load(options.network)
    arguments = search_options(options) | {
        "network": network,
        "plan": plan,
        "genetic": _genetic_options(options),
    }
    if options.emit == "routed" and network.chips is None:
        raise DistributionError("--emit routed needs chips; give --network a file that describes them")
    figures = figure_options(options)
    check_figures(figures, [network])
    circuit, result = _distributed(options, arguments)
    lines: list[object] = [result]
    extras: dict[str, Any] = {}
    estimated = cache(lambda: closest_estimate(result, figures))
    if options.estimate or figures:
        extras["estimate"] = _as_data(estimated())
        lines.append(f"\n{estimated()}")
    if options.emit == "routed":
        extras["routed"] = _routed_figures(result, estimated())
        lines.append(_ROUTED.format(**extras["routed"]))
    if options.verify:
        from ..verification import check
        from ..verification.simulation import simulate

        lines.append(verified := check(circuit, result))
        extras["verified"] = asdict(verified)
        if options.emit == "routed":
            from_zero, error = result.plan.initial_state == "zero", result.plan.tolerance_used
            ends = find_qubits(result.routed)
            simulated = simulate(circuit, result.routed, *ends, 0, from_zero=from_zero, error=error)
            extras["routed"]["simulated"] = simulated
            outcome = "simulated too" if simulated else "not simulated"
            lines.append(f"The routed circuit was {outcome}")
    write_outputs(result, estimated, options, formats)
    print(json.dumps(result.to_dict() | extras) if options.json else "\n".join(map(str, lines)))
    return 0


def _distributed(
    options: argparse.Namespace, arguments: dict[str, Any]
) -> tuple[QuantumCircuit, Distribution]:
    failure = None
    # A saved plan may be for the circuit with its gates as the file defines them.
    for recognise in (True, False) if options.plan and Path(options.file).is_file() else (True,):
        circuit = read_circuit(options.file, recognise=recognise, **reading_options(options))
        try:
            return circuit, distribute(circuit, progress=True, **arguments)
        except DistributionError as error:
            failure = failure or error
    raise DistributionError(f"{options.plan or options.file}: {failure}")


def _as_data(estimate: Estimate) -> dict[str, Any]:
    """JSON has no infinity, which is the loss of a certain failure."""
    names = ("run_time", "computing_time", "waiting_time", "success_probability", "busiest_link")
    losses = {cause: loss if loss < math.inf else None for cause, loss in estimate.losses._asdict().items()}
    return {name: getattr(estimate, name) for name in names} | {"losses": losses}


def _routed_figures(result: Distribution, estimate: Estimate) -> dict[str, Any]:
    ops = walk(Reader().read(result.routed).ops)
    gates = sum(len(op.qubits) == 2 and not is_directive(op) and op.action.name != BELL_PAIR for op in ops)
    return {
        "two_qubit_gates": gates,
        "run_time": estimate.run_time,
        "success_probability": estimate.success_probability,
    }


def _genetic_options(options: argparse.Namespace) -> GeneticOptions | None:
    names = (item.name for item in fields(GeneticOptions))
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    return GeneticOptions(**given) if given else None
