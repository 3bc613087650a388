"""The genetic algorithm's progress, against the pairs that the finished plan spends."""

from __future__ import annotations

from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .style import INK, PALETTE, NewAxes
from .subject import Subject

_NOTE_WIDTH = 84


def draw_convergence(new_axes: NewAxes, result: Subject) -> Axes:
    ax, plan = new_axes(6, 4.5), result.plan
    marker = "." if len(plan.history) < 30 else None
    ax.plot(plan.history, color=PALETTE[5], marker=marker, label="least cost: cut gates plus moved qubits")
    ax.axhline(plan.bell_pairs, color=PALETTE[6], linestyle="dashed", label=f"the plan: {plan.bell_pairs:,}")
    ax.set(xlabel="generation", ylabel="Bell pairs", title="Convergence")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.grid(color=INK, alpha=0.1)
    ax.legend(fontsize="small")
    note = fill(_why_they_differ(result), _NOTE_WIDTH)
    ax.annotate(
        note, (0.5, 0), (0, -6), ax.xaxis.label, "offset points", ha="center", va="top", fontsize="small"
    )
    return ax


def _why_they_differ(result: Subject) -> str:
    plan = result.plan
    least, final = min(plan.history), plan.bell_pairs
    if least == final:
        return f"The plan spends the {final:,} pairs of the best blocks found."
    counted = f"The search counts one pair for each cut gate and moved qubit, and reaches {least:,}."
    if final > least:
        return (
            f"{counted} The plan spends {final:,}, because that count assumes that all QPUs are linked, "
            "that each has two communication qubits, and that there is no control flow."
        )
    reasons = []
    if plan.pairs_as_written is not None:
        reasons.append("gates were rewritten")
    if final == plan.static_pairs:
        reasons.append("the best fixed placement does as well as those blocks or better")
    if _shares_copies(result):
        reasons.append("one linked copy serves several cut gates")
    reason = ", and ".join(reasons) or "it runs those blocks with fewer transfers than that"
    return f"{counted} The plan spends {final:,}, because {reason}."


def _shares_copies(result: Subject) -> bool:
    return any(row.what == "linked copy" and len(row.instructions or ()) > 1 for row in result.timeline.table)
