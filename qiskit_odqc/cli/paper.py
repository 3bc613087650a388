"""`odqc paper`."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..experiments.paper import SIZES, mean_savings, run_experiments
from ..experiments.rows import write_rows
from ..files.reading import circuit_files, read_circuit
from ..reports.pictures import require_matplotlib
from ..support.text import make_folder, write_whole
from .sweep import report_failures

HELP = "rerun the four experiments of doi:10.32604/jqc.2025.061275"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--size", choices=SIZES, default="quick", help="default quick")
    parser.add_argument(
        "--circuits",
        nargs="+",
        metavar="FILE",
        help="benchmarks for experiment (a), in place of generated ones",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        default="odqc-paper",
        help="for rows.csv and savings.png; default odqc-paper",
    )


def run(options: argparse.Namespace) -> int:
    require_matplotlib()
    from ..reports.pictures.savings import draw_savings
    from ..reports.pictures.style import as_png

    benchmarks = [read_circuit(path) for name in options.circuits or () for path in circuit_files(name)]
    folder = Path(options.output)
    make_folder(folder, parents=True)
    rows = run_experiments(SIZES[options.size], benchmarks)
    write_rows(rows, folder / "rows.csv")
    write_whole(folder / "savings.png", as_png(draw_savings(mean_savings(rows))))
    print(f"Wrote rows.csv and savings.png to {folder}")
    return report_failures(rows)
