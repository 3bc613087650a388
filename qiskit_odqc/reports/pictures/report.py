"""The self-contained HTML report."""

from __future__ import annotations

from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable
from html import escape
from typing import cast

from matplotlib.figure import Figure
from qiskit.transpiler import TranspilerError

from ...circuits.building import registers
from ...output.timing.estimates import Estimate
from .. import table
from ..summary import as_html
from .kinds import PICTURES
from .style import as_png
from .subject import Subject

_MOST_ROWS = 20_000  # a browser is slow to lay out more
_BASIS = (
    "These are estimates for one shot. Chips have their own durations and errors. Without chips only "
    "the links have errors, unless figures for gates, measurements and coherence were given."
)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>Distribution of {name}</title>
<style>
body {{ font-family: system-ui, sans-serif; color: #222; background: #fff;
  max-width: 76rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }}
th, td {{ padding: 0.2rem 1.5rem 0.2rem 0; vertical-align: top }}
th {{ min-width: 6rem }}
figure {{ display: inline-block; margin: 1rem 0; vertical-align: top }}
img {{ max-width: 100% }}
.long {{ max-height: 40rem; overflow: auto }}
.long th {{ min-width: 0; position: sticky; top: 0; background: #fff }}
</style>
</head>
<body>
<h1>Distribution of {name}</h1>
{summary}
<h2>What limits a run</h2>
{limits}
<h2>Pictures</h2>
{figures}
<h2>What moves when</h2>
<div class="long">{transfers}</div>
<h2>Where the qubits start</h2>
{placement}
</body>
</html>
"""


def render_report(result: Subject, estimated: Callable[[], Estimate]) -> bytes:
    kinds = ["timeline", "network", "interactions"] + ["convergence"] * bool(result.plan.history)
    return _PAGE.format(
        name=escape(result._marked.frame.name),
        summary=result._repr_html_(),
        limits=_limits(result, estimated),
        figures="\n".join(_figure(kind, result) for kind in kinds),
        transfers=table.as_html(result.timeline.table, _MOST_ROWS),
        placement=as_html(_placement(result)),
    ).encode(errors="replace")


def _limits(result: Subject, estimated: Callable[[], Estimate]) -> str:
    try:
        estimate = estimated()
    except TranspilerError as error:  # the chips cannot run the circuit, but the rest is still worth showing
        return f"<p>There is no estimate: {escape(error.message)}</p>"
    return f"{as_html(estimate.rows())}\n<p>{_BASIS}</p>\n{_figure('links', result, estimate)}"


def _figure(kind: str, *subject: object) -> str:
    ax = PICTURES[kind].draw(lambda *size: Figure(size, layout="constrained").add_subplot(), *subject)
    image, caption = b64encode(as_png(cast(Figure, ax.figure))).decode(), escape(PICTURES[kind].caption)
    tag = f'<img alt="{caption}" src="data:image/png;base64,{image}">'
    return f"<figure>{tag}<figcaption>{caption}</figcaption></figure>"


def _placement(result: Subject) -> list[tuple[str, str]]:
    """Each QPU's qubits, as in q[0-3, 7]."""
    frame = result._marked.frame
    names = {bit: (register.name, i) for register in registers(frame.qregs) for i, bit in enumerate(register)}
    held: list[dict[str, list[int]]] = [defaultdict(list) for _ in result.plan.network.capacities]
    for position, (qubit, qpu) in enumerate(zip(frame.qubits, result.plan.placement, strict=False)):
        name, index = names.get(qubit, ("qubits", position))
        held[qpu][name].append(index)
    listed = [[f"{name}[{table.as_runs(own, len(own))}]" for name, own in each.items()] for each in held]
    return [(f"QPU {qpu}", ", ".join(parts) or "none") for qpu, parts in enumerate(listed)]
