"""A plan's headline figures, as data, text and HTML."""

from __future__ import annotations

from collections import Counter
from html import escape
from typing import Any

from ..model.kinds import TRAITS, Kind
from ..model.plan import Plan
from ..model.steps import Region, positions_of, walk_steps

_BUSIEST_LINKS_SHOWN = 6
_CLOSE = 1.5  # times the lower bound; one that is further off tells nothing
_BOUND = "for the gates as written, just to join the QPUs that interacting qubits start on"
_PLURALS = {
    kind: f"{traits.noun}s".replace("copys", "copies") for kind, traits in TRAITS.items() if traits.noun
}
_SIMPLIFIED = {
    "basis": "gates on known states",
    "stabilisers": "states prepared anew",
    "tolerance": "weak gates removed",
}
_PAYING_KINDS = [kind for kind in Kind if TRAITS[kind].pairs_per_link and kind != Kind.RETURN]


def figures(plan: Plan, peaks: tuple[int, ...], per_shot: int) -> dict[str, Any]:
    """The object that `odqc distribute --json` prints."""
    static = plan.static_pairs_per_shot
    return {
        "qubits": len(plan.placement),
        "capacities": list(plan.network.capacities),
        "method": plan.method,
        **_options(plan),
        "bell_pairs": plan.bell_pairs,
        **({} if per_shot == plan.bell_pairs else {"pairs_per_shot": per_shot}),
        "static_pairs": plan.static_pairs,
        **({} if static is None else {"static_pairs_per_shot": static}),
        "saving": plan.saving,
        "pairs_as_written": plan.pairs_as_written,
        "lower_bound": plan.lower_bound,
        "best_for_placement": plan.best_for_placement,
        "rewritten": _rewritten(plan),
        "transfers": dict(sorted(Counter(str(transfer.kind) for transfer in plan.transfers).items())),
        "pairs_per_link": [
            {"qpus": list(ends), "pairs": pairs} for ends, pairs in plan.pairs_per_link.items()
        ],
        "peak_communication_qubits": list(peaks),
        "placement": list(plan.placement),
    }


def rows(name: str, plan: Plan, peaks: tuple[int, ...], per_shot: int) -> list[tuple[str, str]]:
    kinds = Counter(transfer.kind for transfer in plan.transfers)
    loads = Counter(plan.placement)
    busiest = Counter({ends: pairs for ends, pairs in plan.pairs_per_link.items() if pairs})
    links = [f"{a}-{b}: {pairs:,}" for (a, b), pairs in busiest.most_common(_BUSIEST_LINKS_SHOWN)]
    if len(busiest) > len(links):
        links.append(f"and {len(busiest) - len(links)} more")
    return [
        ("Circuit", f"{name} ({len(plan.placement)} qubits)"),
        ("Method", plan.method),
        *_option_rows(plan),
        ("Bell pairs", f"{plan.bell_pairs:,}"),
        *([] if per_shot == plan.bell_pairs else [("Pairs per shot", f"{per_shot:,}")]),
        ("Static baseline", _baseline(plan, per_shot)),
        *_rewriting_rows(plan),
        *_bound_rows(plan),
        (
            "Spent on",
            ", ".join(f"{_PLURALS[kind]}: {kinds[kind]:,}" for kind in _PAYING_KINDS if kinds[kind])
            or "nothing",
        ),
        (
            "Qubits at the start",
            ", ".join(f"{loads[qpu]}/{size}" for qpu, size in enumerate(plan.network.capacities)),
        ),
        ("Communication qubits", ", ".join(map(str, peaks)) + " at the peak"),
        ("Pairs on links", ", ".join(links) or "none"),
    ]


def _options(plan: Plan) -> dict[str, Any]:
    """Those that change what the result promises, if they are given."""
    return {
        **({} if plan.initial_state == "any" else {"initial_state": plan.initial_state}),
        **({"tolerance": plan.tolerance, "tolerance_used": plan.tolerance_used} if plan.tolerance else {}),
        **({"fault_tolerant": True} if plan.fault_tolerant else {}),
    }


def _option_rows(plan: Plan) -> list[tuple[str, str]]:
    rows = {
        "initial_state": ("Initial state", "zero: right only from |0...0>"),
        "tolerance": ("Tolerance", f"{plan.tolerance:g}, of which {plan.tolerance_used:.3g} is used"),
        "fault_tolerant": ("Fault tolerant", "yes: one fault acts like one fault of the circuit"),
    }
    return [rows[name] for name in _options(plan) if name in rows]


def _baseline(plan: Plan, per_shot: int) -> str:
    if not (static := plan.static_pairs_per_shot):
        return f"{plan.static_pairs:,} ({plan.saving:.0%} saved)"
    return f"{static:,} per shot ({1 - per_shot / static:.0%} saved)"


def _rewritten(plan: Plan) -> dict[str, int]:
    """How often each kind of rewrite is used."""
    counts = Counter(
        _PLURALS[item.kind] for item in plan.transfers if item.traits.is_rewrite and item.traits.noun
    )
    for region in (step for step in walk_steps(plan.steps) if isinstance(step, Region)):
        counts.update(
            {"Pauli regions": 1, "gates in those": sum(len(positions_of(s)) for s in region.replaced)}
        )
    for simplification in plan.simplifications:
        counts[_SIMPLIFIED[simplification.reason]] += len(simplification.replacements)
    return dict(counts)


def _bound_rows(plan: Plan) -> list[tuple[str, str]]:
    bound, pairs = plan.lower_bound, plan.pairs_as_written or plan.bell_pairs
    rows = [("Lower bound", f"{bound:,} {_BOUND}")] if bound is not None and pairs <= _CLOSE * bound else []
    return rows + [("Optimality", "proved best for its placement")] * plan.best_for_placement


def _rewriting_rows(plan: Plan) -> list[tuple[str, str]]:
    used = ", ".join(f"{words}: {count:,}" for words, count in _rewritten(plan).items())
    if plan.pairs_as_written is None:
        return [("Rewritten", f"{used} (too long to plan as written)")] if used else []
    saved = plan.pairs_as_written - plan.bell_pairs
    return [
        ("Rewritten", used or "gates with several controls are kept whole"),
        ("As written", f"{plan.pairs_as_written:,}" + f" ({saved:,} saved by rewriting)" * (saved >= 0)),
    ]


def as_html(table: list[tuple[str, str]]) -> str:
    left = 'style="text-align:left"'
    cells = (
        f"<tr><th {left}>{escape(heading)}</th><td {left}>{escape(value)}</td></tr>"
        for heading, value in table
    )
    # The class stops Jupyter's MathJax from typesetting dollar signs in names.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(cells)}</table>'
