"""The way into routing.

1. Find when each wire is live, and cut the circuit into tasks on lanes (liveness, tasks).
2. Group each lane's tasks that commute, and put everything into arrays (commuting, lanes).
3. Propose several sets of starting seats (seating).
4. Take many attempts through the tasks side by side, keeping the best (search, stepping, moves).
5. Write the best attempt's operations (writing, signals).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..emission.lowering import Lowered
from ..settings import Settings
from ..transpiler.chips import Chips
from .device import build_device
from .lanes import lay_out
from .search import search
from .seating import propose_seats
from .tables import NONE, Tuning
from .tasks import Tasks, build_tasks
from .writing import Writer

_WIDTHS = (4, 16, 48, 192)  # attempts side by side, at each effort
_PROPOSALS = (2, 8, 16, 48)


def route(lowered: Lowered, chips: Chips, settings: Settings, keep_seats: bool) -> Lowered:
    """`lowered` may hold no gate on several qubits but CX, swaps, pairs and opaque two-qubit gates."""
    device = build_device(chips, settings.objective, len(lowered.initial))
    tasks = build_tasks(lowered, [len(qubits) for qubits in device.usable])
    layout = lay_out(tasks, device, Tuning(device.time_weight))
    rng = np.random.default_rng(settings.seed)
    if keep_seats:
        seats = _given_seats(lowered, tasks, chips)
    else:
        seats = propose_seats(layout.problem, tasks, device, _PROPOSALS[settings.effort], rng)
    starts = seats[np.arange(_WIDTHS[settings.effort]) % len(seats)]
    best = search(layout, starts, not keep_seats, rng)
    routed = Writer(lowered, tasks, layout, device).write(*best)
    return replace(routed, data=chips.data, ports=chips.ports)


def _given_seats(lowered: Lowered, tasks: Tasks, chips: Chips) -> np.ndarray:
    groups = zip([*lowered.data, *lowered.ports], [*chips.data, *chips.ports], strict=True)
    qubit_of = {wire: qubit for group in groups for wire, qubit in zip(*group, strict=False)}
    seats = np.full((1, len(tasks.slot_chips)), NONE)
    for wire, slot in tasks.starting.items():
        seats[0, slot] = qubit_of[wire]
    return seats
