"""Makes a Pauli product local to one QPU, the site, by taking the other QPUs out of it one at a time.

A QPU leaves for nothing if the product has X or Y on a wire that it shares: it folds its factor into that
wire and gives up its copy. Otherwise it folds its factor into one wire and sends a copy of that to its
parent in a tree, so the leaves go first.
"""

from __future__ import annotations

from typing import NamedTuple

from .frame import Frame
from .masks import bits_of, mask_of
from .reaching import couple_remotely
from .tableau import X, Z
from .trees import Tree


class Choice(NamedTuple):
    """Where and how to gather a row."""

    site: int
    chained: bool = False  # pass factors from one QPU to the next where that is as cheap as sending direct
    plainly: bool = False  # with no copy kept, which needs just one communication qubit on each QPU
    at_any_price: bool = False  # pay for a free step that a wire cannot take because it has no other home


def choices(frame: Frame, row: int) -> list[Choice]:
    involved = 0
    for wire in frame.support(row):
        involved |= frame.holders[wire]
    ways = (True, False) if involved.bit_count() > 2 else (False,)
    return [Choice(site, chained) for chained in ways for site in bits_of(involved)]


def gather(frame: Frame, row: int, choice: Choice, coming: int) -> Choice | None:
    """None if the limits forbid it, which spoils the frame. `coming` has the rows that are still to do.

    Otherwise the result is the choice, unchained if chaining made no difference.
    """
    if choice.plainly:
        return choice if gather_plainly(frame, row, choice.site, coming) else None
    gathering = _Gathering(frame, row, choice, coming)
    for _ in range(4 * len(frame.spare_homes) + 4):  # making room can bring a QPU back in
        if not gathering.survey():
            return choice._replace(chained=gathering.has_chained)
        if not gathering.step():
            break
    return None


def gather_plainly(
    frame: Frame, row: int, site: int, coming: int, keeper: int | None = None, axis: int = Z
) -> bool:
    """Fold each QPU's factor into one wire of its parent in a tree, and keep no copy.

    The site takes them on `keeper` along `axis`, if that is given.
    """
    for wire in frame.shared_wires():
        _make_private(frame, wire)
    factors: dict[int, list[int]] = {}
    for wire in frame.support(row):
        factors.setdefault(frame.homes[wire], []).append(wire)
    if (tree := frame.hardware.tree(site, mask_of(factors))) is None:
        return False
    # A QPU without a factor that cannot pass a copy on is given one, on a wire that is not finished.
    unfinished = {frame.homes[wire]: wire for wire in frame.support(coming | row)}
    stops = {site, *factors, *(qpu for qpu in unfinished if not frame.can_pass_on(qpu))}
    for sender in sorted(tree.parents.keys() & stops, key=lambda qpu: (-tree.depths[qpu], qpu)):
        receiver = tree.parents[sender]
        while receiver not in stops:
            receiver = tree.parents[receiver]
        frame.turn_to_z(wire := frame.reduce(factors[sender], row), row)
        if receiver not in factors:
            if receiver not in unfinished or not couple_remotely(frame, unfinished[receiver], wire, X):
                return False
            factors[receiver] = [unfinished[receiver]]
        if receiver == site and keeper is not None:
            target, pauli = keeper, axis
        else:
            target = factors[receiver][0]
            pauli = X if frame.pauli(target, row) == Z else Z
        if not couple_remotely(frame, wire, target, pauli):
            return False
    return True


def give_up(frame: Frame, wire: int, qpu: int) -> bool:
    """End the QPU's share of the wire, finding the wire another home if need be."""
    if frame.homes[wire] == qpu:
        moves = _rehousing(frame, wire)
        if not moves:
            return False
        for move in moves:
            frame.settle(*move)
    frame.unlink(wire, qpu)
    return True


def _make_private(frame: Frame, wire: int) -> None:
    for qpu in bits_of(frame.holders[wire] ^ 1 << frame.homes[wire]):
        frame.unlink(wire, qpu)


def _rehousing(frame: Frame, wire: int) -> list[tuple[int, int]]:
    """Settle the wire on another holder, from which a second shared wire may have to move on."""
    home = frame.homes[wire]
    others = list(bits_of(frame.holders[wire] ^ 1 << home)) if frame.hardware.can_move else []
    for qpu in others:
        if frame.spare_homes[qpu]:
            return [(wire, qpu)]
    for second in frame.shared_wires():
        if (qpu := frame.homes[second]) in others:
            for refuge in bits_of(frame.holders[second] ^ 1 << qpu):
                if refuge == home or frame.spare_homes[refuge]:
                    return [(wire, qpu), (second, refuge)]
    return []


def _fold_into(frame: Frame, pivot: int, row: int, wires: list[int]) -> None:
    """Clear the row on `wires` by gates that the shared `pivot`, on which it has X or Y, controls."""
    for wire in wires:
        if wire != pivot:
            frame.eliminate(wire, row, pivot, Z)


class _Gathering:
    def __init__(self, frame: Frame, row: int, choice: Choice, coming: int) -> None:
        self._frame, self._row, self._choice, self._coming = frame, row, choice, coming
        self._distances = frame.hardware.distances_to[choice.site]
        self._support = frame.support(row)
        self._flipped: list[int] = []  # the shared wires on which the row has X or Y
        self._active = 0  # the QPUs that are still needed, the site among them
        self._tree: Tree | None = None  # which joins them
        self.has_chained = False

    def survey(self) -> bool:
        """Return whether any QPU but the site is still needed."""
        row, site = self._row, 1 << self._choice.site
        xs, zs, holders = self._frame.xs, self._frame.zs, self._frame.holders
        support, flipped, along_z, active = [], [], [], site
        for wire in self._support:  # it only shrinks
            has_x, held = xs[wire] & row, holders[wire]
            if has_x or zs[wire] & row:
                support.append(wire)
                if not held & held - 1:
                    active |= held
                elif has_x:
                    flipped.append(wire)
                    active |= held
                else:
                    along_z.append(wire)
        self._support, self._flipped, self._active = support, flipped, active
        if along_z:
            self._cover(along_z)
        return self._active != site

    def _cover(self, wires: list[int]) -> None:
        """Any one holder can apply Z on a shared wire. Make sure of one for each, and of few in all."""
        holders, needed = self._frame.holders, self._active
        # The most confined first, so that the QPU that one needs may serve the others.
        for wire in sorted(wires, key=lambda wire: holders[wire].bit_count()):
            if not holders[wire] & self._active:
                self._active |= 1 << min(bits_of(holders[wire]), key=self._distances.__getitem__)
        for qpu in bits_of(self._active ^ needed):
            if not self._factor(qpu):
                self._active ^= 1 << qpu

    def step(self) -> bool:
        if self._tree is None or self._active & ~self._tree.qpus:
            self._tree = self._frame.hardware.tree(self._choice.site, self._active)
            if self._tree is None:
                return False
        others, depths = list(bits_of(self._active ^ 1 << self._choice.site)), self._tree.depths
        if self._flipped:
            groups = {self._frame.holders[wire] for wire in self._flipped}
            counts = {qpu: sum([group >> qpu & 1 for group in groups]) for qpu in others}
            # Leaves first, so that each can hand its factor on towards the site.
            return self._leave(min((count, -depths[qpu], qpu) for qpu, count in counts.items() if count)[2])
        spare = self._frame.spare_homes
        sender = max(others, key=lambda qpu: (depths[qpu], -spare[qpu]))
        return self._send(sender, self._receiver(sender, self._tree.parents[sender], others))

    def _factor(self, qpu: int) -> list[int]:
        """The row's wires that no other active QPU holds."""
        holders, active, alone = self._frame.holders, self._active, 1 << qpu
        return [wire for wire in self._support if holders[wire] & active == alone]

    def _leave(self, qpu: int) -> bool:
        frame, site = self._frame, self._choice.site
        held = [wire for wire in self._flipped if frame.holders[wire] >> qpu & 1]
        pivot = max(held, key=lambda wire: (frame.holders[wire] >> site & 1, frame.holders[wire].bit_count()))
        nested = [wire for wire in held if not frame.holders[wire] & ~frame.holders[pivot]]
        _fold_into(frame, pivot, self._row, self._factor(qpu) + nested)
        for wire in held:
            if (wire == pivot or wire not in nested) and not give_up(frame, wire, qpu):
                if not self._choice.at_any_price:
                    return False
                _make_private(frame, wire)
        return True

    def _receiver(self, sender: int, onward: int, others: list[int]) -> int:
        costs, hops = self._frame.hardware.costs[sender], self._frame.hardware.hops[sender]
        near = (qpu for qpu in others if qpu != sender and hops[qpu] == qpu and costs[qpu] <= costs[onward])
        receiver = next(near, onward) if self._choice.chained else onward
        self.has_chained |= receiver != onward
        return receiver

    def _send(self, sender: int, receiver: int) -> bool:
        frame = self._frame
        for qpu in (sender, receiver):
            if not frame.spare_qubits[qpu]:
                return self._make_room(qpu)
        wires = self._factor(sender)
        if not all(map(frame.is_shared, wires)):
            frame.turn_to_z(wire := frame.reduce(wires, self._row), self._row)
        elif len(wires) > 1:
            return self._merge_shared(wires, sender)
        else:
            wire = wires[0]
        if frame.holders[wire] >> receiver & 1:
            return False
        frame.link(wire, sender, receiver)
        return True

    def _merge_shared(self, wires: list[int], qpu: int) -> bool:
        """The factor is a product of Z on shared wires. Get a step nearer to having it on one."""
        frame = self._frame
        first, second = sorted(wires, key=lambda wire: frame.holders[wire].bit_count())[:2]
        if not frame.holders[first] & ~frame.holders[second]:
            frame.couple(second, first, X)
            return True
        return all(give_up(frame, first, other) for other in bits_of(frame.holders[first] ^ 1 << qpu))

    def _make_room(self, qpu: int) -> bool:
        frame = self._frame
        held = [wire for wire in frame.shared_wires() if frame.holders[wire] >> qpu & 1]
        if self._leave_early(qpu, held):
            return True
        factor = self._factor(qpu)
        if all(wire in factor for wire in held) and not all(map(frame.is_shared, factor)):
            frame.reduce(factor, self._row)
            factor = []
        idle = sorted((wire for wire in held if wire not in factor), key=self._next_use, reverse=True)
        return any(give_up(frame, wire, qpu) for wire in idle)

    def _next_use(self, wire: int) -> float:
        uses = self._frame.zs[wire] & self._coming
        return (uses & -uses).bit_length() or float("inf")

    def _leave_early(self, qpu: int, held: list[int]) -> bool:
        """Free a qubit by taking now the free step that a coming row would need."""
        frame = self._frame
        held = [wire for wire in held if not frame.holders[wire] & ~self._active]
        rows = 0
        for wire in held:
            rows |= frame.xs[wire] & self._coming
        row = rows & -rows
        for pivot in (wire for wire in held if frame.xs[wire] & row):
            if frame.homes[pivot] != qpu or _rehousing(frame, pivot):
                outside = ~frame.holders[pivot]
                nested = [wire for wire in held if frame.xs[wire] & row and not frame.holders[wire] & outside]
                private = [wire for wire in frame.support(row) if frame.holders[wire] == 1 << qpu]
                _fold_into(frame, pivot, row, private + nested)
                self._support = frame.support(self._row)
                return give_up(frame, pivot, qpu)
        return False
