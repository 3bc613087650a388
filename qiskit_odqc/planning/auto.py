"""`method="auto"`: many passes of the beam search, each started from the best that is known."""

from __future__ import annotations

import numpy as np

from .job import Candidate, Job
from .search.driver import Start, Style


def plan_auto(job: Job, statics: list[Candidate], share: float) -> Candidate:
    out = []
    for s in statics:
        p = job.problems[s.form]
        st = s.outcome.as_start()
        out.append(job.search(s.form, Start(st.homes, st.advice, np.arange(p.num_gates)), Style(width=8)))
    return min(out, key=lambda c: c.cost)
