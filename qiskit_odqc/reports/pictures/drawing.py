"""Draws an annotated circuit with Qiskit's drawer, with its markers coloured by QPU.

The drawer takes colours from its `style` argument alone, and a circuit has no place for one. So
`Distribution.annotated` is of a subclass that supplies it.
"""

from __future__ import annotations

import inspect
import json
import re
from importlib.util import find_spec
from typing import Any

from qiskit import user_config
from qiskit.circuit import Instruction, QuantumCircuit

from ...circuits.building import circuit_of
from ...circuits.instructions import BEGIN, BLOCK, END, MARKER_NAMES, PLACE, TRANSFER_NAMES, place_marker
from ...circuits.operations import Action, Op, Reader, mapped
from ...model.metadata import PLAN_KEY
from ..timeline import Excerpt

_NUMBERED = TRANSFER_NAMES | {PLACE, BEGIN, END}
_WRAPPER_COLOURS = ("#DDDDDD", "#000000")


class AnnotatedCircuit(QuantumCircuit):
    """A `QuantumCircuit` that differs only in how it is drawn."""

    def draw(self, *arguments: Any, **options: Any) -> Any:
        """As `QuantumCircuit.draw`. Markers have their QPU's colour, unless `style` gives them another."""
        return draw_annotated(self, *arguments, **options)


def drawable(circuit: QuantumCircuit) -> QuantumCircuit:
    """The same object, which from now on draws in the QPUs' colours."""
    if type(circuit) is QuantumCircuit:  # a user's own subclass keeps its methods
        circuit.__class__ = AnnotatedCircuit
    return circuit


def draw_annotated(circuit: QuantumCircuit, *arguments: Any, **options: Any) -> Any:
    call = inspect.signature(QuantumCircuit.draw).bind(circuit, *arguments, **options).arguments
    labels: dict[str, int | None] = {}
    call["self"] = _for_display(circuit, labels)
    config = user_config.get_config()
    if (call.get("output") or config.get("circuit_drawer")) in ("mpl", "auto") and find_spec("matplotlib"):
        style = call.get("style") or config.get("circuit_mpl_style", {})
        call["style"] = _coloured(style, labels, _num_qpus(circuit, labels))
    return QuantumCircuit.draw(**call)


def cut_out(circuit: QuantumCircuit, excerpt: Excerpt) -> QuantumCircuit:
    """The excerpt's instructions, after placement markers that say where the qubits are by then."""
    shown = circuit.copy_empty_like()
    for item in (item for item in circuit.data if item.name == PLACE):
        qubit = int(item.operation.params[0])
        shown.append(item.replace(operation=place_marker(qubit, excerpt.homes[qubit])), copy=False)
    for item in (circuit.data[index] for index in excerpt.indices):
        if item.name != PLACE:
            shown.append(item, copy=False)
    return shown


def _for_display(circuit: QuantumCircuit, labels: dict[str, int | None]) -> QuantumCircuit:
    """A copy whose markers have no parameters. `labels` gains each of our labels, with its QPU."""
    return circuit_of(mapped(Reader().read(circuit), lambda op: _shown_as(op, labels)))


def _shown_as(op: Op, labels: dict[str, int | None]) -> list[Op]:
    name = op.action.name
    if name not in MARKER_NAMES:
        return [op]
    inside = op.action.operation.definition if name == BLOCK else None
    if inside is not None and len(inside.data) == 1:  # only wrapped to shield it from later passes
        return Reader().read(inside, op.qubits).ops
    label = op.action.label or name
    qpu = re.search(r"\d+$", label) if name in _NUMBERED else None
    labels[label] = int(qpu[0]) if qpu else None
    return [Op(Action(Instruction(name, len(op.qubits), 0, [], label)), op.qubits)]


def _num_qpus(circuit: QuantumCircuit, labels: dict[str, int | None]) -> int:
    """The colours depend on it, and must agree with the pictures' even if the last QPU is never used."""
    named = 1 + max((qpu for qpu in labels.values() if qpu is not None), default=0)
    try:
        return max(named, len(json.loads(circuit.metadata[PLAN_KEY])["network"]["capacities"]))
    except (KeyError, TypeError, ValueError):
        return named


def _coloured(style: Any, labels: dict[str, int | None], num_qpus: int) -> Any:
    from .style import qpu_colours, text_colour

    style = {"name": style.removesuffix(".json")} if isinstance(style, str) else style
    if not isinstance(style, dict) or style.get("name") == "bw":
        return style
    colours = [(colour, text_colour(colour)) for colour in qpu_colours(num_qpus)]
    ours = {label: _WRAPPER_COLOURS if qpu is None else colours[qpu] for label, qpu in labels.items()}
    own = {**style.get("dispcol", {}), **style.get("displaycolor", {})}
    if not own.keys().isdisjoint(MARKER_NAMES):  # the drawer would prefer our labels to those names
        return style
    return {key: value for key, value in style.items() if key != "dispcol"} | {"displaycolor": ours | own}
