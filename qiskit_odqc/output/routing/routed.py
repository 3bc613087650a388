"""From a lowered circuit to one that the chips' couplers can run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...model.chips import Chips
from ...model.route import Route
from ...model.settings import Settings
from ..lowering.lowering import Lowered
from .native import open_gates, turn_cx_gates


@dataclass(frozen=True)
class Routed(Lowered):
    """A circuit on the chips' qubits, and how it came from the lowered one."""

    route: Route


def on_chips(
    lowered: Lowered, chips: Chips, settings: Settings, seats: Mapping[int, int] | None = None
) -> Routed:
    """The circuit seated and routed on the chips' qubits, for the objective, effort and seed of `settings`.

    `seats` gives the qubit on which each wire must start. By default the router chooses.
    """
    from .router import route  # keeps Numba out of programs that never route

    opened = replace(lowered, scope=open_gates(lowered.scope, widest=1))
    routed, taken = route(opened, chips, settings, seats)
    return Routed(**vars(routed) | {"scope": turn_cx_gates(routed.scope, chips)}, route=taken)
