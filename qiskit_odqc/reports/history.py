"""Follows an annotated circuit: where each qubit is, where each gate runs, and which transfers it uses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..circuits.blocks import is_local
from ..circuits.controlled import SYMMETRIC_BASES, base_of
from ..circuits.instructions import BLOCK, MIRROR, PLACE, RELABEL, TRANSFER_NAMES, number_of
from ..circuits.operations import Op, collapse_of, is_directive
from ..model.kinds import Kind
from ..model.plan import Plan
from ..model.steps import Transfer
from ..output.annotation.tracker import TrackedQubit, Tracker, covering, meeting_site, partial_sites
from ..output.annotation.wrappers import Wrapper, content_of

_NOWHERE: frozenset[int] = frozenset()  # shared, since a long timeline has very many


class Whereabouts(NamedTuple):
    home: int
    copies: frozenset[int] = frozenset()
    visiting: int | None = None
    conjunctions: frozenset[int] = frozenset()  # the QPUs that hold an AND of which it is a part
    is_read: bool = False  # it has a classical copy


class Change(NamedTuple):
    step: int  # in the plan's order of instructions
    gates: int  # multi-qubit gates before it
    after: Whereabouts


@dataclass(slots=True, eq=False)
class Use:
    """A transfer, and the steps of the gates that rely on it."""

    transfer: Transfer
    step: int
    gates: int  # multi-qubit gates before it
    served: list[int] = field(default_factory=list)
    sources: Sequence[Use] = ()  # the transfers that brought what it passes on

    def serve(self, step: int) -> None:
        if self.served[-1:] != [step]:
            self.served.append(step)
            for source in self.sources:
                source.serve(step)


@dataclass(slots=True, eq=False)
class _Qubit(TrackedQubit[Use | None]):
    """Its holders are the transfers that brought it, or a copy, to each place."""

    read: Use | None = None  # its latest
    arrival: Use | None = None  # during a visit: what had brought it home

    def whereabouts(self) -> Whereabouts:
        visiting = None if self.left_home is None else self.qpu
        conjoined = frozenset(item.path[-1] for item in self.conjunctions) or _NOWHERE
        return Whereabouts(self.home, frozenset(self.copies) or _NOWHERE, visiting, conjoined, self.is_read)


class History:
    """Chooses each gate's QPU by the rules of output/lowering/gates.py."""

    def __init__(self, ops: Sequence[Op], plan: Plan) -> None:
        self._plan, self._tracker = plan, Tracker(_Qubit(qpu, None) for qpu in plan.placement)
        self.changes = [[Change(-1, 0, Whereabouts(qpu))] for qpu in plan.placement]
        self.uses: list[Use] = []
        self.gate_steps: list[int] = []  # of each multi-qubit gate
        self.renamings: list[tuple[int, int]] = []  # (gates before, qubit) where a swap changes its QPU
        self.gates_per_qpu = [0] * plan.network.num_qpus
        self.sites = [self._follow(op, step) for step, op in enumerate(ops)]

    def _follow(self, op: Op, step: int) -> int | None:
        name = op.action.name
        if name in TRANSFER_NAMES:
            self._transfer(self._plan.transfers[number_of(op)], step)
        elif name == RELABEL:
            self._relabel(op, step)
        elif op.bodies:
            self._control_flow(op, step)
        elif op.qubits and name != PLACE and not is_directive(op):
            return self._local(op, step) if is_local(op) else self._gate(op, step)
        return None

    def _relabel(self, op: Op, step: int) -> None:
        self._tracker.swap(*op.qubits)
        self._note(op.qubits, step)
        if len({qubit.home for qubit in self._tracker.at(op.qubits)}) > 1:
            self.renamings += [(len(self.gate_steps), qubit) for qubit in op.qubits]

    def _control_flow(self, op: Op, step: int) -> None:
        earlier = len(self.uses)
        for inner in (inner for body in op.bodies for inner in body.ops):
            self._follow(inner, step)
        for use in self.uses[earlier:]:  # also those that only put the qubits back at the body's end
            use.serve(step)

    def _note(self, qubits: Sequence[int], step: int) -> None:
        for qubit in qubits:
            now = self._tracker.qubits[qubit].whereabouts()
            self.changes[qubit].append(Change(step, len(self.gate_steps), now))

    def _local(self, op: Op, step: int) -> int:
        qubit = self._tracker.qubits[op.qubits[0]]
        if qubit.is_read and collapse_of(op):
            self._tracker.collapse(qubit)
            self._note(op.qubits, step)
        return qubit.qpu

    def _gate(self, op: Op, step: int) -> int | None:
        qubits = self._tracker.at(op.qubits)
        if op.action.name == MIRROR:
            sites = [qubits[1].qpu, *qubits[1].copies]
            uses = [use for site in sites for use in _reaching(qubits, site)]
        elif (site := meeting_site(qubits)) is not None:
            sites, uses = [site], _reaching(qubits, site)
        else:
            sites, uses = _run_apart(op, qubits)
        self.gate_steps.append(step)
        for site in sites:
            self.gates_per_qpu[site] += 1
        for use in uses:
            use.serve(step)
        return sites[0] if sites else None

    def _transfer(self, transfer: Transfer, step: int) -> None:
        use = Use(transfer, step, len(self.gate_steps))
        self.uses.append(use)
        self._tracker.apply(transfer, _credit(use, self._tracker.at(transfer.qubits)))
        self._note(transfer.qubits, step)


def _credit(use: Use, qubits: list[_Qubit]) -> Use | None:
    """Note what the transfer builds on, and return the one that pays for the gates at its path's end."""
    qubit, source, target = qubits[0], use.transfer.path[0], use.transfer.path[-1]
    match use.transfer.kind:
        case Kind.LINK if copy := qubit.copies.get(source):
            use.sources = [copy]
        case Kind.SETTLE if link := qubit.copies.get(target):
            qubit.holder = link  # its pair now pays for the copy that the old home becomes
            use.sources = () if link.served else [link]
        case Kind.VISIT:
            qubit.arrival = qubit.holder
        case Kind.RETURN:
            use.served += qubit.holder.served if qubit.holder else ()
            return qubit.arrival
        case Kind.EXCHANGE:
            qubit.holder = qubits[1].holder = use
        case Kind.CONJOIN:
            use.sources = [conjunction.holder for conjunction in covering(qubits, source).values()]
        case Kind.READ:
            qubit.read = use
    return use


def _run_apart(op: Op, qubits: list[_Qubit]) -> tuple[list[int], list[Use]]:
    """Conjunctions and classical copies take the place of the absent qubits."""
    gates = content_of(op) if op.action.name == BLOCK and isinstance(op.action, Wrapper) else [op]
    base = base_of(gates[0].action) if len(gates) == 1 else None
    for site in partial_sites(qubits):
        target = [qubit for qubit in qubits if qubit.is_on(site)][-1]
        is_controlled = base is not None and (target is qubits[-1] or base.name in SYMMETRIC_BASES)
        covered = covering([qubit for qubit in qubits if is_controlled and qubit is not target], site)
        rest = [qubit for qubit in qubits if qubit not in covered]
        if all(qubit.is_on(site) or qubit.is_read for qubit in rest):
            return [site], [conjunction.holder for conjunction in covered.values()] + _reaching(rest, site)
    return [], []


def _reaching(qubits: Sequence[_Qubit], qpu: int) -> list[Use]:
    """The transfers by which the qubits are at hand on `qpu`."""
    uses = [qubit.on(qpu) if qubit.is_on(qpu) else qubit.read for qubit in qubits]
    return [use for use in uses if use is not None]
