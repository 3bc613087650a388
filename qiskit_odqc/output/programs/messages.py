"""The three instructions through which a QPU's program talks to the others."""

from __future__ import annotations

from qiskit.circuit import Instruction

PAIR, SEND, RECEIVE = "odqc_pair", "odqc_send", "odqc_receive"


def message(name: str, peer: int, number: int) -> Instruction:
    """`peer` is the other QPU, and `number` is shared with the counterpart there."""
    return Instruction(name, int(name == PAIR), int(name != PAIR), [peer, number])
