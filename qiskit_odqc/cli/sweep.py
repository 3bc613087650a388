"""`odqc sweep`."""

from __future__ import annotations

import argparse
import sys

from ..experiments.plotting import plot_sweep
from ..experiments.rows import Row, as_csv, as_json
from ..experiments.sweeping import sweep
from ..model.network import Network
from ..model.settings import METHODS, PARTITIONER_NAMES, PROTOCOLS
from ..reports.pictures import require_matplotlib
from ..support.errors import DistributionError
from ..support.text import check_writable, write_whole
from .figures import add_figure_arguments, figure_options
from .networks import QPUS_HELP, add_shape_arguments, build_network, refuse_unused_shape
from .options import add_reading_arguments, add_search_arguments, reading_options, search_options

HELP = "compare methods, partitioners, networks and seeds over many circuits"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", help="circuit files, or folders of them")
    parser.add_argument("--qpus", metavar="SIZES", action="append", help=f"{QPUS_HELP}; may be repeated")
    parser.add_argument(
        "--network",
        metavar="FILE",
        action="append",
        help="a network file, which may describe chips; may be repeated",
    )
    add_shape_arguments(parser, repeatable=True)
    links = parser.add_argument_group("values that take the place of every link's own")
    links.add_argument("--generation-time", nargs="+", type=float, metavar="SECONDS", help="of one pair")
    links.add_argument("--link-fidelity", nargs="+", type=float, metavar="F", help="of each pair")
    links.add_argument("--channels", nargs="+", type=int, metavar="N", help="the pairs made at once")
    add_figure_arguments(parser.add_argument_group("values for the estimate, on networks without chips"), "+")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=[None], help="default auto")
    parser.add_argument("--partitioners", nargs="+", choices=PARTITIONER_NAMES, default=[None])
    parser.add_argument("--protocols", nargs="+", choices=PROTOCOLS, default=["all"], help="default all")
    parser.add_argument("--seeds", nargs="+", type=int, metavar="N", default=[0], help="default 0")
    add_search_arguments(parser)
    add_reading_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of CSV")
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="write the rows to a .csv or .json file instead"
    )
    parser.add_argument(
        "--plot", nargs=3, metavar=("X", "Y", "PNG"), help="also plot column Y against column X"
    )


def run(options: argparse.Namespace) -> int:
    refuse_unused_shape(options)
    if options.plot:
        _check_picture(options.plot[-1])
    limits = options.communication_qubits or [None]
    networks = {
        f"{sizes} with {limit}" if limits[1:] else sizes: build_network(sizes, options.topology, limit)
        for sizes in options.qpus or ()
        for limit in limits
    }
    networks.update({path: Network.load(path) for path in options.network or ()})
    if not networks:
        raise DistributionError("a sweep needs a network; give --qpus or --network")
    rows = sweep(
        options.files,
        networks,
        methods=options.methods,
        partitioners=options.partitioners,
        seeds=options.seeds,
        generation_time=options.generation_time,
        link_fidelity=options.link_fidelity,
        channels=options.channels,
        output=options.output,
        progress=True,
        **figure_options(options),
        **search_options(options),
        **reading_options(options),
    )
    if options.output is None:
        print(as_json(rows) if options.json else as_csv(rows), end="")
    status = report_failures(rows)
    if options.plot:
        from ..reports.pictures.style import as_png

        x, y, picture = options.plot
        write_whole(picture, as_png(plot_sweep(rows, x, y)))
    return status


def _check_picture(path: str) -> None:
    require_matplotlib()
    check_writable(path)
    if not path.lower().endswith(".png"):
        raise DistributionError(f"{path}: the plot is a PNG file; end its name in .png")


def report_failures(rows: list[Row]) -> int:
    """Return the exit status."""
    failed = [row for row in rows if row["error"]]
    if failed:
        print(
            f"odqc: {len(failed)} of {len(rows)} cases failed, the first with: {failed[0]['error']}",
            file=sys.stderr,
        )
    return int(bool(failed))
