"""The immutable plan, its cost in Bell pairs, and its JSON form."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from os import PathLike
from typing import Any, NamedTuple

from .errors import DistributionError
from .frontend.unrolling import Unrolling
from .network import Network
from .support.checks import check_type, real_number, whole_number
from .support.limits import check_nesting
from .support.text import check_version, parse_json, read_json, write_whole

FORMAT_NAME = "qiskit-odqc plan"
FORMAT_VERSION = 1
MOVES = ("teleport", "settle", "exchange")  # the transfers that change a qubit's home
_PAIRS_PER_LINK = {"link": 1, "unlink": 0, "settle": 0, "teleport": 1, "visit": 1, "return": 1, "exchange": 3}


class Transfer(NamedTuple):
    """One use of the network by `qubit`, along the QPUs of `path`.

    `kind` is one of:

    - "link": make a copy on the last QPU from the qubit, or a copy of it, on the first.
    - "unlink": give up the copy on the one QPU of the path.
    - "teleport": move the qubit.
    - "settle": make the copy on the last QPU the qubit's home, and the old home a copy.
    - "visit" and "return": take the qubit to a gate and back, without changing its home.
    - "exchange": swap places with `partner` by three remote gates.
    """

    kind: str
    qubit: int
    path: tuple[int, ...]
    axis: tuple[float, float, float] | None = None  # of a link: the Pauli axis that is copied
    partner: int | None = None

    @property
    def bell_pairs(self) -> int:
        """The pairs it consumes."""
        return _PAIRS_PER_LINK[self.kind] * (len(self.path) - 1)


class Block(NamedTuple):
    """Operations that were planned as one gate.

    A "whole" block acts on a linked qubit and only keeps its axis as a whole; an "open" one does not
    need that; a "relabel" is a swap that is done by renaming.
    """

    kind: str
    members: tuple[int, ...]


class Control(NamedTuple):
    """A control-flow operation with the steps of each body."""

    position: int
    bodies: tuple[tuple[Step, ...], ...]


Step = int | Block | Control | Transfer  # an int is the position of an operation in its unrolled scope


@dataclass(frozen=True, repr=False)
class Plan:
    """Everything needed to distribute one circuit again without a search.

    Get one from `Distribution.plan` or `Plan.load`, and apply it with `distribute(circuit, plan=plan)`.
    Attributes that start with an underscore are internal; docs/formats.md describes the saved form.
    """

    network: Network
    initial_qubits: tuple[int, ...]  # indices into the data qubits of all QPUs in order
    method: str
    static_pairs: int  # what the best fixed placement found would cost
    history: tuple[int, ...]  # the genetic algorithm's best cost in each generation
    _steps: tuple[Step, ...] = field(hash=False)
    _unrolling: Unrolling
    _fingerprint: str

    @cached_property
    def placement(self) -> tuple[int, ...]:
        """The QPU on which each qubit starts."""
        owners = self.network._data_owners()
        return tuple(owners[index] for index in self.initial_qubits)

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """Every transfer in order, those in control-flow bodies included."""
        return tuple(step for step in walk_steps(self._steps) if isinstance(step, Transfer))

    @cached_property
    def bell_pairs(self) -> int:
        """The pairs in the executable circuit."""
        return sum(transfer.bell_pairs for transfer in self.transfers)

    @property
    def saving(self) -> float:
        """The share of the static baseline's pairs that the plan saves."""
        return 1 - self.bell_pairs / self.static_pairs if self.static_pairs else 0.0

    @property
    def pairs_per_link(self) -> dict[tuple[int, int], int]:
        """The pairs that each link of the network makes."""
        counts = dict.fromkeys((link.qpus for link in self.network.links), 0)
        for (kind, path), times in Counter((item.kind, item.path) for item in self.transfers).items():
            for hop in pairwise(path if _PAIRS_PER_LINK[kind] else ()):
                counts[min(hop), max(hop)] += times * _PAIRS_PER_LINK[kind]
        return counts

    def to_json(self) -> str:
        """The saved form."""
        data = {
            "format": FORMAT_NAME,
            "version": FORMAT_VERSION,
            "network": self.network.to_dict(),
            "initial_qubits": self.initial_qubits,
            "method": self.method,
            "static_pairs": self.static_pairs,
            "history": self.history,
            "unrolling": self._unrolling._asdict(),
            "fingerprint": self._fingerprint,
            "steps": _dump_steps(self._steps),
        }
        return json.dumps(data, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> Plan:
        """The inverse of `to_json`."""
        check_type(text, str, "the plan's JSON")
        return parse_json(text, "the plan", _load_plan)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan to a JSON file."""
        write_whole(path, self.to_json().encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Plan:
        """Read a plan from a JSON file."""
        return read_json(path, _load_plan)

    def __repr__(self) -> str:
        return f"<Plan: {len(self.initial_qubits)} qubits on {self.network!r}, {self.bell_pairs} Bell pairs>"


def walk_steps(steps: Sequence[Step]) -> Iterator[Step]:
    for step in steps:
        yield step
        if isinstance(step, Control):
            for body in step.bodies:
                yield from walk_steps(body)


def lowest_data_qubits(network: Network, placement: Sequence[int]) -> tuple[int, ...]:
    """Seat the qubits of each QPU in order."""
    free = [0, *accumulate(network.capacities)]
    seats = []
    for qpu in placement:
        seats.append(free[qpu])
        free[qpu] += 1
    return tuple(seats)


def _dump_steps(steps: Sequence[Step]) -> list[Any]:
    return [step if isinstance(step, int) else _dump_step(step) for step in steps]


def _dump_step(step: Block | Control | Transfer) -> list[Any]:
    if isinstance(step, Block):
        return [step.kind, step.members]
    if isinstance(step, Control):
        return ["control", step.position, [_dump_steps(body) for body in step.bodies]]
    return [step.kind, step.qubit, step.path, *(x for x in (step.axis, step.partner) if x is not None)]


def _load_plan(data: Any) -> Plan:
    if not isinstance(data, Mapping) or data.get("format") != FORMAT_NAME:
        raise DistributionError("this is not a saved plan; write one with Plan.save or --save-plan")
    check_version(data.get("version"), FORMAT_VERSION, "plan")
    try:
        network, kept = Network.from_dict(data["network"]), data["unrolling"]
        for key in ("initial_qubits", "history", "steps"):
            check_type(data[key], list, key)
        last = sum(network.capacities) - 1
        seats = tuple(whole_number(seat, "an initial qubit", 0, last) for seat in data["initial_qubits"])
        return Plan(
            network,
            seats,
            str(data["method"]),
            whole_number(data["static_pairs"], "static_pairs"),
            tuple(whole_number(cost, "a cost in the history") for cost in data["history"]),
            _StepLoader(network, len(seats)).load(data["steps"], 0),
            Unrolling(int(kept["linkable_width"]), int(kept["general_width"]), bool(kept["keep_swaps"])),
            str(data["fingerprint"]),
        )
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise DistributionError(f"the plan is damaged ({cause}); distribute the circuit again") from None


class _StepLoader:
    def __init__(self, network: Network, num_qubits: int) -> None:
        self._last_qpu, self._last_qubit = network.num_qpus - 1, num_qubits - 1
        self._links = {link.qpus for link in network.links}

    def load(self, items: Any, depth: int) -> tuple[Step, ...]:
        check_nesting(depth)
        return tuple(self._step(item, depth) if isinstance(item, list) else _position(item) for item in items)

    def _step(self, item: list[Any], depth: int) -> Step:
        kind, *rest = item
        if kind in ("whole", "open", "relabel") and rest[0]:
            return Block(kind, tuple(map(_position, rest[0])))
        if kind == "control":
            return Control(_position(rest[0]), tuple(self.load(body, depth + 1) for body in rest[1]))
        if kind not in _PAIRS_PER_LINK:
            raise ValueError(f"unknown step {kind!r}")
        path = tuple(whole_number(qpu, "a QPU", 0, self._last_qpu) for qpu in rest[1])
        hops = {(min(hop), max(hop)) for hop in pairwise(path)}
        if not path or bool(hops) == (kind == "unlink") or (_PAIRS_PER_LINK[kind] and hops - self._links):
            raise ValueError(f"{list(path)} is no path for a {kind}")
        transfer = Transfer(kind, whole_number(rest[0], "a qubit", 0, self._last_qubit), path)
        if kind == "link":
            x, y, z = (real_number(value, "an axis component", -1.001, 1.001) for value in rest[2])
            return transfer._replace(axis=(x, y, z))
        if kind == "exchange":
            return transfer._replace(partner=whole_number(rest[2], "a qubit", 0, self._last_qubit))
        return transfer


def _position(value: Any) -> int:
    return value if type(value) is int and value >= 0 else whole_number(value, "an operation's position")
