"""The kinds of transfer, and the facts about each. The `Tracker` says what each does to a qubit."""

from __future__ import annotations

from enum import StrEnum
from typing import Any, Literal, NamedTuple


class Kind(StrEnum):
    """Prints and pickles as its string, so an unpickled plan holds strings. Compare with `==`, never `is`."""

    LINK = "link"  # make a copy on the last QPU from the qubit, or a copy of it, on the first
    UNLINK = "unlink"  # give up a copy
    TELEPORT = "teleport"  # move the qubit
    SETTLE = "settle"  # make the copy on the last QPU the qubit's home, and the old home a copy
    VISIT = "visit"  # take the qubit to a gate, without changing its home
    RETURN = "return"  # bring it back
    EXCHANGE = "exchange"  # swap places with the partner, by three remote gates
    CONJOIN = "conjoin"  # put the AND of the controls on the last QPU
    DISJOIN = "disjoin"  # give up that AND
    READ = "read"  # measure the qubit ahead of its own measurement or reset, for every QPU to use
    FORGET = "forget"  # end a read that followed a measurement or reset instead
    REBIRTH = "rebirth"  # give a qubit that has just been reset a new home

    __repr__ = str.__repr__

    def __reduce_ex__(self, protocol: Any) -> tuple[type[str], tuple[str]]:
        return str, (self.value,)


class Traits(NamedTuple):
    pairs_per_link: int
    label: str  # of its marker, before the number of the last QPU
    noun: str | None = None  # in tables, which leave out the kinds that only end another
    detail: Literal["axis", "partner", "controls"] | None = None  # the further field that it fills
    moves: bool = False  # it changes a qubit's home
    on_one_qpu: bool = False  # its path is a single QPU
    is_rewrite: bool = False  # only rewriting uses it
    pending: int = 0  # 1 if it starts something that cannot be dropped and made again later, -1 if it ends it


TRAITS = {
    Kind.LINK: Traits(1, "copy→", "linked copy", "axis"),
    Kind.UNLINK: Traits(0, "drop@", on_one_qpu=True),
    Kind.TELEPORT: Traits(1, "move→", "teleport", moves=True),
    Kind.SETTLE: Traits(0, "stay@", "stay", moves=True),
    Kind.VISIT: Traits(1, "visit→", "visit", pending=1),
    Kind.RETURN: Traits(1, "back→", "return", pending=-1),
    Kind.EXCHANGE: Traits(3, "trade→", "exchange", "partner", moves=True),
    Kind.CONJOIN: Traits(1, "and→", "conjunction", "controls", is_rewrite=True, pending=1),
    Kind.DISJOIN: Traits(0, "unand@", None, "controls", on_one_qpu=True, is_rewrite=True, pending=-1),
    Kind.READ: Traits(0, "read@", "classical copy", "axis", on_one_qpu=True, is_rewrite=True, pending=1),
    Kind.FORGET: Traits(0, "forget@", on_one_qpu=True, is_rewrite=True, pending=-1),
    Kind.REBIRTH: Traits(0, "reborn→", "rebirth", moves=True, is_rewrite=True),
}
