"""Identifiers that are valid, and clash with nothing."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from ...output.programs.messages import PAIR, RECEIVE, SEND
from ..qasm.libraries import STANDARD

_RESERVED = """
    OPENQASM include defcalgrammar def cal defcal gate opaque extern box let break continue if else end
    return for while in switch case default nop pragma input output const readonly mutable qreg qubit
    creg bool bit int uint float angle complex array void duration stretch gphase inv pow ctrl negctrl
    durationof delay reset measure barrier true false im dt ns us ms pi tau euler π τ U sin cos tan exp
    ln log sqrt arccos arcsin arctan acos asin atan ceiling floor mod popcount rotl rotr real imag sizeof
    cs csdg
"""


class Unwritable(Exception):
    """The version of OpenQASM has no way to say something."""


class Names:
    def __init__(self, version: int) -> None:
        self._version = version
        self._taken = {*_RESERVED.split(), *STANDARD, PAIR, SEND, RECEIVE}
        self._numbers: dict[str, Iterator[int]] = defaultdict(count)

    def new(self, wanted: str) -> str:
        letters = "A-Za-z" if self._version == 2 else "A-Za-z\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9"
        stem = re.sub(f"[^{letters}0-9_]", "_", wanted.rstrip("]"))
        if not re.match("[a-z]" if self._version == 2 else r"\D", stem):
            stem = f"n_{stem}"
        name = stem
        while name in self._taken:
            name = f"{stem}_{next(self._numbers[stem])}"
        self._taken.add(name)
        return name
