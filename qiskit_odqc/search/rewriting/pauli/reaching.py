"""One controlled Pauli between two QPUs, even where those between them cannot relay a pair."""

from __future__ import annotations

from ...problem.topology import UNREACHABLE
from .frame import Frame
from .tableau import X

_MOST_BRIDGES = 4  # each doubles the cost of what lies beyond it


def couple_remotely(frame: Frame, control: int, target: int, pauli: int, bridges: int = 0) -> bool:
    """Apply the gate, and leave no copy. False if no way is found, which spoils the frame."""
    hardware, home, goal = frame.hardware, frame.homes[control], frame.homes[target]
    if hardware.distances_to[goal][home] >= UNREACHABLE:
        return False
    holder = home
    while hardware.costs[holder][goal] == UNREACHABLE:
        onward = hardware.hops[holder][goal]
        if frame.spare_qubits[onward] < 2:
            break
        frame.link(control, holder, onward)  # the copy waits in a spare data qubit
        _release(frame, control, holder)
        holder = onward
    if hardware.costs[holder][goal] < UNREACHABLE:
        _couple_from(frame, holder, control, target, pauli)
    elif bridges == _MOST_BRIDGES or not _bridge(frame, holder, control, target, pauli, bridges + 1):
        return False
    _release(frame, control, holder)
    return True


def _bridge(frame: Frame, holder: int, control: int, target: int, pauli: int, bridges: int) -> bool:
    """A wire on the next QPU controls the gate twice: with the control's value added, and without."""
    onward = frame.hardware.hops[holder][frame.homes[target]]
    if onward not in frame.homes:
        return False
    middle = frame.homes.index(onward)
    for _ in range(2):
        _couple_from(frame, holder, control, middle, X)
        if not couple_remotely(frame, middle, target, pauli, bridges):
            return False
    return True


def _couple_from(frame: Frame, holder: int, control: int, target: int, pauli: int) -> None:
    frame.link(control, holder, frame.homes[target])
    frame.couple(control, target, pauli)
    frame.unlink(control, frame.homes[target])


def _release(frame: Frame, wire: int, qpu: int) -> None:
    if qpu != frame.homes[wire]:
        frame.unlink(wire, qpu)
