"""From a lowered circuit to one that the chips' couplers can run."""

from __future__ import annotations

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


def on_chips(lowered: Lowered, chips: Chips, settings: Settings, keep_seats: bool = False) -> Routed:
    """The circuit seated and routed on the chips' qubits, for the objective, effort and seed of `settings`.

    With `keep_seats`, the k-th data wire starts on the k-th of the chips' data qubits.
    """
    from .router import route  # keeps Numba out of programs that never route

    opened = replace(lowered, scope=open_gates(lowered.scope, widest=1))
    routed, taken = route(opened, chips, settings, keep_seats)
    return Routed(**vars(routed) | {"scope": turn_cx_gates(routed.scope, chips)}, route=taken)
