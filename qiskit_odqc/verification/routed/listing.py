"""Reads the executable and the routed circuit into one form, whose only gates are CX and 2x2 matrices."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, cached_property

from qiskit.circuit import Clbit, Gate
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from ...circuits.operations import JUMPS, Action, Op, Scope, collapse_of, standard_action, wires_of
from ...circuits.unrolling import TO_CX, unroll
from ..identity import BELL_PAIR
from ..matrices import IDENTITY, Frame, Matrices, trial_value

LOOPS = ("for_loop", "while_loop")
_ENTRY = -1  # the place from which a bit has its value if nothing in the scope has written it


class Kind(Enum):
    ROTATION = auto()  # any one-qubit gate
    CX = auto()
    SWAP = auto()
    CORRECTION = auto()  # gates that depend on bits which distribution added
    MEASURE = auto()
    RESET = auto()
    CONTROL_FLOW = auto()
    JUMP = auto()
    OPAQUE = auto()  # pairs, stores, delays, and whatever has no definition


@dataclass(slots=True, eq=False)
class Item:
    """An operation with the qubits, bits and variables that it really uses, named as at the top level."""

    kind: Kind
    op: Op
    qubits: tuple[int, ...]
    frame: Frame = IDENTITY  # of a rotation
    gates: Sequence[Item] = ()  # of a correction
    reads: Sequence[Hashable] = ()
    writes: Sequence[Hashable] = ()
    bodies: Sequence[Listing] = ()
    escapes: bool = False  # it can jump out of the scope
    live: frozenset[Hashable] = frozenset()  # what is needed at a jump, or at each end of each body
    names: Mapping[Hashable, Hashable] | None = None  # the top level's for the bits that it names itself


@dataclass
class Listing:
    """The items of a circuit or body."""

    items: list[Item] = field(default_factory=list)

    def source_of(self, bit: Hashable, place: int) -> tuple[int, Hashable]:
        """Which item gave `bit` the value that it has before `place`, and as which of its outputs."""
        writers = self._writers[bit]
        writer = writers[bisect_left(writers, place) - 1]
        return writer, None if writer != _ENTRY and self.items[writer].kind is Kind.MEASURE else bit

    @cached_property
    def _writers(self) -> dict[Hashable, list[int]]:
        writers: dict[Hashable, list[int]] = defaultdict(lambda: [_ENTRY])
        for place, item in enumerate(self.items):
            for bit in item.writes:
                writers[bit].append(place)
        return writers


class Lister:
    """In the executable a swap only renames wires, and each gate of a wide correction is routed alone."""

    def __init__(self, user_bits: Collection[Clbit], num_qubits: int, is_routed: bool) -> None:
        self._user_bits, self._everywhere = set(user_bits), tuple(range(num_qubits))
        self._is_routed, self._matrices = is_routed, Matrices()
        self._opened, self._gates = cache(self._open), cache(self._list_gates)
        self._scope: Scope

    def read(self, scope: Scope) -> Listing:
        self._scope = scope
        return self._listing(scope, {})

    def _listing(self, scope: Scope, outer: Mapping[Hashable, Hashable]) -> Listing:
        listing = Listing()
        for op in scope.ops:
            if op.action.standard and op.action.name == "swap" and not self._is_routed:
                listing.items.append(Item(Kind.SWAP, op, op.qubits))
            elif _is_gate(op):
                listing.items += self._gates(op)
            elif op.bodies:
                listing.items += self._corrections(op, outer) or [self._control_flow(op, outer)]
            elif not op.action.is_barrier:
                listing.items.append(self._other(op, outer))
        return listing

    def _open(self, action: Action, width: int) -> list[Op]:
        return unroll(Scope(self._scope.frame, [Op(action, tuple(range(width)))]), TO_CX).ops

    def _list_gates(self, gate: Op) -> list[Item]:
        items = []
        for part in self._opened(gate.action, len(gate.qubits)):
            qubits = tuple([gate.qubits[wire] for wire in part.qubits])
            if len(qubits) == 1 and isinstance(part.action.operation, Gate):
                items.append(Item(Kind.ROTATION, gate, qubits, self._frame(part.action)))
            elif not part.action.is_barrier:
                items.append(Item(Kind.CX if part.action.standard else Kind.OPAQUE, part, qubits))
        return items

    def _frame(self, action: Action) -> Frame:
        if action.standard:
            return self._matrices.frame(action)
        if isinstance(action.operation, UnitaryGate):  # its matrix may be unitary to five digits only
            angles = list(OneQubitEulerDecomposer("U").angles(action.operation.to_matrix()))
        else:  # an opaque gate could be any, so it is given an arbitrary meaning
            angles = [trial_value(f"{angle} {action.name} {action.params}") for angle in "abc"]
        return self._matrices.frame(standard_action("u", angles))

    def _corrections(self, op: Op, outer: Mapping[Hashable, Hashable]) -> list[Item]:
        """Nothing, if the operation is other control flow."""
        condition = getattr(op.action.operation, "condition", None)
        if op.action.name != "if_else" or len(op.bodies) > 1 or not isinstance(condition, tuple):
            return []
        tested = [condition[0]] if isinstance(condition[0], Clbit) else condition[0]
        reads = [outer.get(bit, bit) for bit in tested]
        body = [inner for inner in op.bodies[0].ops if not inner.action.is_barrier]
        if not self._user_bits.isdisjoint(reads) or not all(map(_is_gate, body)):
            return []
        gates = [gate for inner in body for gate in self._gates(inner)]
        if any(gate.kind is Kind.OPAQUE for gate in gates):
            return []
        groups = [gates] if self._is_routed or len(op.qubits) == 1 else [[gate] for gate in gates]
        return [Item(Kind.CORRECTION, op, _qubits_of(own), gates=own, reads=reads) for own in groups]

    def _control_flow(self, op: Op, outer: Mapping[Hashable, Hashable]) -> Item:
        clbits = [outer.get(bit, bit) for bit in op.clbits]
        bodies = [
            self._listing(body, dict(zip(body.frame.clbits, clbits, strict=True))) for body in op.bodies
        ]
        inside = [item for body in bodies for item in body.items]
        names = {bit: outer.get(bit, bit) for bit in wires_of(op._replace(qubits=(), clbits=()))}
        escapes = op.action.name not in LOOPS and any(item.escapes for item in inside)
        return Item(
            Kind.CONTROL_FLOW,
            op,
            _qubits_of(inside),
            reads=list({*names.values(), *(bit for item in inside for bit in item.reads)}),
            writes=list({bit for item in inside for bit in item.writes}),
            bodies=bodies,
            escapes=escapes,
            names=names,
        )

    def _other(self, op: Op, outer: Mapping[Hashable, Hashable]) -> Item:
        if isinstance(op.action.operation, JUMPS):
            return Item(Kind.JUMP, op, self._everywhere if self._is_routed else (), escapes=True)
        names = {bit: outer.get(bit, bit) for bit in wires_of(op)[len(op.qubits) :]}
        bits = list(names.values())
        if collapse := collapse_of(op):
            return Item(Kind.MEASURE if collapse == "measure" else Kind.RESET, op, op.qubits, writes=bits)
        return Item(Kind.OPAQUE, op, op.qubits, reads=bits, writes=bits, names=names)


def _is_gate(op: Op) -> bool:
    return op.action.standard or (op.action.name != BELL_PAIR and isinstance(op.action.operation, Gate))


def _qubits_of(items: Iterable[Item]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(qubit for item in items for qubit in item.qubits))
