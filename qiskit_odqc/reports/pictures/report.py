"""The self-contained HTML report."""

from __future__ import annotations

from base64 import b64encode
from html import escape

from matplotlib.figure import Figure

from ...circuits.building import registers
from .. import table
from ..summary import as_html
from .pictures import draw
from .style import as_png
from .subject import Subject

_CAPTIONS = {
    "timeline": "Each qubit's QPU over time, with its moves and copies. Dark signs cost pairs.",
    "network": "The Bell pairs that each link makes.",
    "interactions": "Which qubits share gates. Dark lines join qubits that start on different QPUs.",
    "convergence": "The genetic algorithm's least cost in each generation, and the plan's pairs.",
}
_MOST_ROWS = 20_000  # a browser is slow to lay out more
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
<h2>Pictures</h2>
{figures}
<h2>What moves when</h2>
<div class="long">{transfers}</div>
<h2>Where the qubits start</h2>
{placement}
</body>
</html>
"""


def render_report(result: Subject) -> bytes:
    kinds = [kind for kind in _CAPTIONS if kind != "convergence" or result.plan.history]
    return _PAGE.format(
        name=escape(result._marked.frame.name),
        summary=result._repr_html_(),
        figures="\n".join(_figure(result, kind) for kind in kinds),
        transfers=table.as_html(result.timeline.table, _MOST_ROWS),
        placement=as_html(_placement(result)),
    ).encode(errors="replace")


def _figure(result: Subject, kind: str) -> str:
    image, caption = b64encode(as_png(draw(result, kind, Figure))).decode(), escape(_CAPTIONS[kind])
    tag = f'<img alt="{caption}" src="data:image/png;base64,{image}">'
    return f"<figure>{tag}<figcaption>{caption}</figcaption></figure>"


def _placement(result: Subject) -> list[tuple[str, str]]:
    frame = result._marked.frame
    names = {
        bit: f"{register.name}[{i}]" for register in registers(frame.qregs) for i, bit in enumerate(register)
    }
    held: list[list[str]] = [[] for _ in result.plan.network.capacities]
    for index, (qubit, qpu) in enumerate(zip(frame.qubits, result.plan.placement, strict=False)):
        held[qpu].append(names.get(qubit, f"qubit {index}"))
    return [(f"QPU {qpu}", ", ".join(qubits) or "none") for qpu, qubits in enumerate(held)]
