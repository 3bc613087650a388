"""`odqc sweep`."""

from __future__ import annotations

import argparse
import sys

from ..experiments.rows import Row, as_csv, as_json
from ..experiments.sweeping import sweep
from ..model.network import Network
from ..model.settings import METHODS, PARTITIONER_NAMES, PROTOCOLS
from ..support.errors import DistributionError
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
    add_shape_arguments(parser)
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


def run(options: argparse.Namespace) -> int:
    refuse_unused_shape(options)
    networks = {sizes: build_network(sizes, options) for sizes in options.qpus or ()}
    networks.update({path: Network.load(path) for path in options.network or ()})
    if not networks:
        raise DistributionError("a sweep needs a network; give --qpus or --network")
    rows = sweep(
        options.files,
        networks,
        methods=options.methods,
        partitioners=options.partitioners,
        seeds=options.seeds,
        output=options.output,
        progress=True,
        **search_options(options),
        **reading_options(options),
    )
    if options.output is None:
        print(as_json(rows) if options.json else as_csv(rows), end="")
    return report_failures(rows)


def report_failures(rows: list[Row]) -> int:
    """Return the exit status."""
    failed = [row for row in rows if row["error"]]
    if failed:
        print(
            f"odqc: {len(failed)} of {len(rows)} cases failed, the first with: {failed[0]['error']}",
            file=sys.stderr,
        )
    return int(bool(failed))
