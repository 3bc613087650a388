"""One controlled Pauli between two QPUs, even where those between them cannot relay a pair."""

from __future__ import annotations

from itertools import pairwise

from ...problem.topology import UNREACHABLE
from .frame import Frame
from .tableau import X


def couple_remotely(frame: Frame, control: int, target: int, pauli: int) -> bool:
    """Apply the gate, on a frame without copies. False if no way is found.

    A QPU that can neither relay nor hold a copy lends a wire. A ladder of CX gates adds the control's value
    to those wires, and the last of them controls the gate twice: with that value added, and without.
    """
    hardware, qpu, goal = frame.hardware, frame.homes[control], frame.homes[target]
    if hardware.distances_to[goal][qpu] >= UNREACHABLE:
        return False
    wires = [control]
    while (qpu := hardware.hops[qpu][goal]) != goal:
        if not frame.can_pass_on(qpu):
            if qpu not in frame.homes:
                return False
            wires.append(frame.homes.index(qpu))
    for ladder in (wires, wires[1:]) if wires[1:] else (wires,):
        rungs = [(*rung, X) for rung in pairwise(ladder)]
        for gate in (*rungs, (wires[-1], target, pauli), *reversed(rungs)):
            _couple_through_copies(frame, *gate, goal)
    return True


def _couple_through_copies(frame: Frame, control: int, target: int, pauli: int, towards: int) -> None:
    """The control's copy goes from QPU to QPU on the way to `towards`, until it meets the target."""
    home = holder = frame.homes[control]
    while holder != frame.homes[target]:
        onward = frame.hardware.hops[holder][towards]
        frame.link(control, holder, onward)
        if holder != home:
            frame.unlink(control, holder)
        holder = onward
    frame.couple(control, target, pauli)
    frame.unlink(control, holder)
