"""Running many distributions on an executor, so that one failure loses no other."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from ..api.distribute import distribute
from ..api.distribution import Distribution, closest_estimate
from ..model.network import Network
from ..support.errors import DistributionError
from ..support.progress import progress_bar
from .rows import Row

RESULTS = ("qubits", "bell_pairs", "static_pairs", "saving", "seconds")
ESTIMATED = (
    "pairs_per_shot",
    "peak_communication_qubits",
    "run_time",
    "waiting_time",
    "success_probability",
    "loss",
)


class Case(NamedTuple):
    labels: Row  # the columns that say which case this is
    load: Callable[[], QuantumCircuit]  # called in the worker, where a bad file loses only its own case
    network: Network
    options: dict[str, Any]
    figures: dict[str, float] | None = None  # for the estimate; None if there is to be none


def run_cases(cases: Sequence[Case], executor: Executor | None, progress: bool) -> list[Row]:
    """A row for each case, in order."""
    with progress_bar(len(cases), f"{len(cases)} cases", progress) as bar:
        report = bar or (lambda _: None)
        outcomes = _collect(cases, executor, report) if executor else _collect_locally(cases, report)
    return [_row(case, outcome) for case, outcome in zip(cases, outcomes, strict=True)]


def _collect(
    cases: Sequence[Case], executor: Executor, report: Callable[[float], object]
) -> list[Row | BaseException]:
    futures = [executor.submit(_measure, case) for case in cases]
    try:
        for _ in as_completed(futures):
            report(1)
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return [future.exception() or future.result() for future in futures]


def _collect_locally(cases: Sequence[Case], report: Callable[[float], object]) -> list[Row | BaseException]:
    import loky

    pool = loky.ProcessPoolExecutor(min(len(cases), loky.cpu_count()))
    try:
        outcomes = _collect(cases, pool, report)
    finally:
        pool.shutdown(kill_workers=True)
    # A worker that dies takes the unfinished cases with it, so halve those until the cause is alone.
    lost = [index for index, outcome in enumerate(outcomes) if isinstance(outcome, BrokenExecutor)]
    if len(cases) > 1:
        for half in filter(None, (lost[: len(lost) // 2], lost[len(lost) // 2 :])):
            again = _collect_locally([cases[index] for index in half], lambda _: None)
            for index, outcome in zip(half, again, strict=True):
                outcomes[index] = outcome
    return outcomes


def _measure(case: Case) -> Row:
    row: Row = {}
    try:
        loaded = case.load()
        started = time.perf_counter()
        result = distribute(loaded, case.network, **case.options)
        seconds, plan = round(time.perf_counter() - started, 3), result.plan
        found = loaded.num_qubits, plan.bell_pairs, plan.static_pairs, round(plan.saving, 6), seconds
        row.update(zip(RESULTS, found, strict=True))
        if case.figures is not None:
            row.update(_estimated(result, case.figures))
    except Exception as error:  # described here, since not every exception can travel between processes
        row["error"] = _described(error)
    return row


def _estimated(result: Distribution, figures: dict[str, float]) -> Row:
    estimate = closest_estimate(result, figures)
    return {
        "pairs_per_shot": result.pairs_per_shot,
        "peak_communication_qubits": max(estimate.peak_communication_qubits),
        "run_time": estimate.run_time,
        "waiting_time": estimate.waiting_time,
        "success_probability": estimate.success_probability,
        "loss": estimate.losses.total if estimate.losses.total < math.inf else None,  # JSON has no infinity
    }


def _described(error: BaseException) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, DistributionError) else f"{type(error).__name__}: {text}"


def _row(case: Case, outcome: Row | BaseException) -> Row:
    columns = [*RESULTS, *(() if case.figures is None else ESTIMATED), "error"]
    measured = {"error": _described(outcome)} if isinstance(outcome, BaseException) else outcome
    return {**case.labels, **dict.fromkeys(columns), **measured}
