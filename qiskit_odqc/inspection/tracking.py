"""Follows an annotated circuit: where each qubit is, where each gate runs, and which transfers it uses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..emission.instructions import BLOCK, MIRROR, PLACE, RELABEL, TRANSFER_NAMES
from ..emission.markers import number_of
from ..emission.qubits import meeting_site
from ..emission.wrappers import Wrapper, content_of
from ..frontend.blocks import is_local
from ..frontend.controlled import SYMMETRIC_BASES, base_of
from ..frontend.operations import Op, collapse_of, is_directive
from ..plan import Plan, Transfer


class Whereabouts(NamedTuple):
    home: int
    copies: frozenset[int] = frozenset()
    visiting: int | None = None
    conjunctions: frozenset[int] = frozenset()  # the QPUs that hold an AND of which it is a part
    is_read: bool = False  # it has a classical copy

    @property
    def qpu(self) -> int:
        return self.home if self.visiting is None else self.visiting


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
class _State:
    """A qubit's state, with the transfer behind each way to reach it. A relabelling swaps two of them."""

    home: int
    arrival: Use | None = None
    visit: Use | None = None
    reading: Use | None = None
    copies: dict[int, Use] = field(default_factory=dict)
    conjunctions: list[_Conjunction] = field(default_factory=list)

    @property
    def qpu(self) -> int:
        return self.home if self.visit is None else self.visit.transfer.path[-1]

    def is_on(self, qpu: int) -> bool:
        return qpu == self.qpu or qpu in self.copies

    def whereabouts(self) -> Whereabouts:
        visiting, held = None if self.visit is None else self.qpu, [item.qpu for item in self.conjunctions]
        return Whereabouts(self.home, _shared(self.copies), visiting, _shared(held), self.reading is not None)


class _Conjunction(NamedTuple):
    controls: frozenset[_State]
    qpu: int
    use: Use


_NOWHERE: frozenset[int] = frozenset()


def _shared(qpus: Sequence[int] | dict[int, Use]) -> frozenset[int]:
    return frozenset(qpus) if qpus else _NOWHERE


class Tracker:
    """Chooses each gate's QPU by the rules of emission/gates.py."""

    def __init__(self, ops: Sequence[Op], plan: Plan) -> None:
        self._plan = plan
        self._states = [_State(qpu) for qpu in plan.placement]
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
        self._swap(*op.qubits)
        self._note(op.qubits, step)
        if len({self._states[qubit].home for qubit in op.qubits}) > 1:
            self.renamings += [(len(self.gate_steps), qubit) for qubit in op.qubits]

    def _control_flow(self, op: Op, step: int) -> None:
        earlier = len(self.uses)
        for inner in (inner for body in op.bodies for inner in body.ops):
            self._follow(inner, step)
        for use in self.uses[earlier:]:  # also those that only put the qubits back at the body's end
            use.serve(step)

    def _note(self, qubits: Sequence[int], step: int) -> None:
        for qubit in qubits:
            self.changes[qubit].append(Change(step, len(self.gate_steps), self._states[qubit].whereabouts()))

    def _swap(self, first: int, second: int) -> None:
        self._states[first], self._states[second] = self._states[second], self._states[first]

    def _local(self, op: Op, step: int) -> int:
        state = self._states[op.qubits[0]]
        if state.reading is not None and collapse_of(op):
            state.reading = None
            self._note(op.qubits, step)
        return state.qpu

    def _gate(self, op: Op, step: int) -> int | None:
        states = [self._states[qubit] for qubit in op.qubits]
        if op.action.name == MIRROR:
            sites = [states[1].qpu, *states[1].copies]
            uses = [use for site in sites for use in _reaching(states, site)]
        elif (site := meeting_site([s.qpu for s in states], [s.copies for s in states])) is not None:
            sites, uses = [site], _reaching(states, site)
        else:
            sites, uses = self._run_apart(op, states)
        self.gate_steps.append(step)
        for site in sites:
            self.gates_per_qpu[site] += 1
        for use in uses:
            use.serve(step)
        return sites[0] if sites else None

    def _run_apart(self, op: Op, states: list[_State]) -> tuple[list[int], list[Use]]:
        """Conjunctions and classical copies stand in for the absent qubits."""
        gates = content_of(op) if op.action.name == BLOCK and isinstance(op.action, Wrapper) else [op]
        base = base_of(gates[0].action) if len(gates) == 1 else None
        holders = [qpu for state in states[::-1] for qpu in (state.qpu, *state.copies)]
        for site in sorted(dict.fromkeys(holders), key=holders.count, reverse=True):
            target = [state for state in states if state.is_on(site)][-1]
            conjunctions, rest = list[Use](), states
            if base is not None and (target is states[-1] or base.name in SYMMETRIC_BASES):
                conjunctions, rest = _cover([state for state in states if state is not target], site)
                rest.append(target)
            if all(state.is_on(site) or state.reading for state in rest):
                return [site], conjunctions + _reaching(rest, site)
        return [], []

    def _transfer(self, transfer: Transfer, step: int) -> None:
        use = Use(transfer, step, len(self.gate_steps))
        self.uses.append(use)
        states = [self._states[qubit] for qubit in transfer.qubits]
        if transfer.kind == "conjoin":
            _conjoin(states, use)
        elif transfer.kind == "disjoin":
            _disjoin(states, transfer.path[0])
        elif transfer.partner is not None:
            self._swap(transfer.qubit, transfer.partner)
            states[0].arrival = states[1].arrival = use
        else:
            _carry_out(states[0], use)
        self._note(transfer.qubits, step)


def _carry_out(state: _State, use: Use) -> None:
    kind, source, target = use.transfer.kind, use.transfer.path[0], use.transfer.path[-1]
    if kind == "link":
        use.sources = [state.copies[source]] if source in state.copies else ()
        state.copies[target] = use
    elif kind == "unlink":
        state.copies.pop(target, None)
    elif kind in ("read", "forget"):
        state.reading = use if kind == "read" else None
    elif kind == "visit":
        state.visit = use
    elif kind == "return":
        use.served, state.visit = [*state.visit.served] if state.visit else [], None
    else:
        if kind == "settle":  # the pair that made the copy also pays for what follows
            state.copies[state.home] = link = state.copies.pop(target, use)
            use.sources = () if link.served or link is use else [link]
        state.home, state.arrival = target, use


def _conjoin(controls: list[_State], use: Use) -> None:
    source, target = use.transfer.path[0], use.transfer.path[-1]
    use.sources, _ = _cover(controls, source)
    conjunction = _Conjunction(frozenset(controls), target, use)
    for control in controls:
        control.conjunctions.append(conjunction)


def _disjoin(controls: list[_State], qpu: int) -> None:
    matching = [item for item in controls[0].conjunctions if (item.controls, item.qpu) == ({*controls}, qpu)]
    for control in controls if matching else ():
        control.conjunctions.remove(matching[-1])


def _cover(controls: list[_State], qpu: int) -> tuple[list[Use], list[_State]]:
    """The conjunctions on `qpu` that stand in for some of the controls, and the other controls."""
    wanted, uses, rest = set(controls), [], []
    for control in controls:
        usable = [item for item in control.conjunctions if item.qpu == qpu and item.controls <= wanted]
        if usable:
            uses.append(max(reversed(usable), key=lambda item: len(item.controls)).use)
        else:
            rest.append(control)
    return list(dict.fromkeys(uses)), rest


def _reaching(states: Sequence[_State], qpu: int) -> list[Use]:
    """The transfers by which the states are at hand on `qpu`."""
    uses = [(s.visit or s.arrival) if s.qpu == qpu else s.copies.get(qpu, s.reading) for s in states]
    return [use for use in uses if use is not None]
