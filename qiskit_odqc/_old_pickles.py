"""Lets the pickles of earlier releases open. A pickle names each class by the module that then held it.

This module answers to all those names. When a pickled class moves, add its old module and its new home.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

_OLD_MODULES = {
    "": ("distribution", "errors", "links", "network", "settings"),
    "emission": ("annotation", "instructions", "lowering", "markers", "wrappers"),
    "frontend": ("operations", "unrolling"),
    "inspection": ("clocks", "estimates", "origins", "table", "timeline", "tracking"),
    "plan": ("steps",),
    "planning": ("genetic", "genetic.options"),
    "running": ("backend", "qubits"),
    "transpiler": ("calibration", "chips", "target"),
    "visualization": ("drawing",),
}
_HOMES = {
    "api.distribution": ("Distribution",),
    "circuits.instructions": ("BellPair", "Marker", "UndrawnNumber"),
    "circuits.operations": ("Action", "Op", "Scope"),
    "model.chips": ("Chips",),
    "model.genetic_options": ("GeneticOptions",),
    "model.links": ("Link",),
    "model.network": ("Network",),
    "model.plan": ("Plan",),
    "model.settings": ("Settings",),
    "model.steps": ("Angle", "Block", "Control", "NewGate", "Region", "Transfer"),
    "model.unrolling": ("Unrolling",),
    "output.annotation.annotating": ("MarkerAction",),
    "output.annotation.wrappers": ("Wrapper",),
    "output.positions": ("QubitPositions",),
    "output.targets.target": ("NetworkTarget", "Site"),
    "output.timing.estimates": ("Estimate",),
    "reports.clocks": ("Clocks",),
    "reports.history": ("Change", "Whereabouts"),
    "reports.origins": ("Origin",),
    "reports.table": ("Row",),
    "reports.timeline": ("Timeline",),
    "reports.pictures.drawing": ("AnnotatedCircuit",),
    "simulation.backend": ("NetworkBackend",),
    "support.errors": ("DistributionError", "VerificationError"),
}
_DERIVED = ("Calibration", "Lowered", "Quality")


class Stale:
    """Takes the place of something that its owner had worked out, and now works out again."""

    def __new__(cls, *fields: Any) -> Stale:
        return super().__new__(cls)

    def __setstate__(self, state: Any) -> None:
        pass


def __getattr__(name: str) -> Any:
    if name in _DERIVED:
        return Stale
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__package__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


for _folder, _modules in _OLD_MODULES.items():
    _parent = f"{__package__}.{_folder}".rstrip(".")
    _is_gone = _folder not in ("", "transpiler")
    for _name in [_parent] * _is_gone + [f"{_parent}.{module}" for module in _modules]:
        sys.modules[_name] = sys.modules[__name__]
