"""`method="static"`: one placement throughout. Its placements also start the other methods."""

from __future__ import annotations

from functools import partial

import numpy as np

from .job import Candidate, Job, cheapest
from .partitioning import partitioned
from .placement.splitter import Partitioner
from .search.driver import Start, Style
from .search.tables import default_advice
from .starts import fixed_start

_LARGEST_FOR_A_BEAM = 300_000  # gates times qubits


def plan_static(job: Job, partitioner: Partitioner | None, share: float) -> list[Candidate]:
    """An outcome for each form. A named or custom partitioner is taken at its word."""
    count = len(job.problems)
    first, *others = (partial(_plan_form, job, form, partitioner, share / count) for form in range(count))
    # The first goes alone so that any compiling happens where Ctrl-C reaches it, and a caller's own
    # partitioner may not be safe in threads.
    return [first(), *([task() for task in others] if callable(partitioner) else job.pace.run(others))]


def _plan_form(job: Job, form: int, partitioner: Partitioner | None, share: float) -> Candidate:
    problem = job.problems[form]
    if job.pinned is not None or partitioner is not None:
        homes = partitioned(job, form, partitioner) if job.pinned is None else job.pinned
        start = Start(homes, default_advice(problem), np.arange(problem.num_gates))
    else:
        start = fixed_start(job, form, 0)
    return follow_placements(job, form, start, share)


def follow_placements(job: Job, form: int, start: Start, share: float) -> Candidate:
    """Pay for remote gates as cheaply as possible, moving qubits only where `start` says so."""
    styles = [Style(frozen=True, obedient=True)]
    problem = job.problems[form]
    if problem.sharing:
        narrow = not job.effort or problem.num_gates * problem.num_qubits > _LARGEST_FOR_A_BEAM
        styles.append(Style(frozen=True, width=1 if narrow else 4 * job.effort, decay=0.85))
    return cheapest([job.search(form, start, style, share / len(styles)) for style in styles])
