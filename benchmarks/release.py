"""This checkout against an earlier commit, taking turns in one run."""

from __future__ import annotations

import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from qiskit_odqc.experiments.families import rotated_cx

from .measuring import print_row
from .request import Request

ROOT = Path(__file__).parent.parent
_REPEATS = 3  # the least time counts, since other programs can only add to it


class Timing(NamedTuple):
    pairs: int
    seconds: float
    verifying: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.pairs:,} / {self.seconds:.2f}"


def run(request: Request) -> None:
    with checked_out(request) as earlier:
        _cases(request, earlier)
        print()
        _long_circuit(request, earlier)


def _cases(request: Request, earlier: Path) -> None:
    print("Each cell is Bell pairs / seconds.\n")
    print_row(["case", request.against, "as written", "default", "time ratio"], header=True)
    ratios = []
    for case in request.cases():
        job = case.build(), (case.capacities, request.communication_qubits, None)
        runs = [(earlier, {}), (ROOT, {"rewrite": False}), (ROOT, {})]
        old, written, new = fastest([(folder, (*job, options, False)) for folder, options in runs], request)
        ratios.append((new.seconds / old.seconds, new.seconds / written.seconds, new.pairs == written.pairs))
        print_row([case.name, old, written, new, f"{ratios[-1][0]:.2f}"])
    print_row(["geometric mean", "", "", "", f"{geometric_mean(ratio for ratio, *_ in ratios):.2f}"])
    if futile := [overhead for _, overhead, is_futile in ratios if is_futile]:
        print(
            f"\nWhere rewriting gains nothing, trying it multiplies the time by {geometric_mean(futile):.2f} "
            f"in the geometric mean of {len(futile)} cases, and by {max(futile):.2f} at most."
        )


def _long_circuit(request: Request, earlier: Path) -> None:
    gates = 50 if request.small else 50_000
    job = rotated_cx(32, gates), ([16, 16], 2, None), {"effort": 0}, True
    old, new = fastest([(earlier, job), (ROOT, job)], request)
    print_row([f"{gates:,} CX and as many rotations, effort 0", request.against, "now", "ratio"], header=True)
    print_row(["Bell pairs", f"{old.pairs:,}", f"{new.pairs:,}", f"{new.pairs / old.pairs:.2f}"])
    for name, before, now in zip(
        ("seconds to the executable", "seconds to verify"), old[1:3], new[1:3], strict=True
    ):
        print_row([name, f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}"])


def fastest(runs: list[tuple[Path, tuple[Any, ...]]], request: Request) -> list[Timing]:
    rounds = [[_timed(*run) for run in runs] for _ in request.some(range(_REPEATS))]
    return [Timing(*map(min, zip(*timings, strict=True))) for timings in zip(*rounds, strict=True)]


def _timed(folder: Path, job: tuple[Any, ...]) -> Timing:
    command = [sys.executable, str(Path(__file__).with_name("stopwatch.py"))]
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    return Timing(*json.loads(subprocess.check_output(command, input=pickle.dumps(job), env=environment)))


@contextmanager
def checked_out(request: Request) -> Iterator[Path]:
    commit = str(ROOT) if request.small else request.against  # any other would first compile its kernels
    if Path(commit, "qiskit_odqc").is_dir():
        yield Path(commit).resolve()
        return
    archive = subprocess.run(["git", "archive", commit, "qiskit_odqc"], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"git cannot export {commit!r}; give --against a commit of a full clone")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)
