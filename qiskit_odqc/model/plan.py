"""The immutable plan, its cost in Bell pairs, and its JSON form."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from os import PathLike
from typing import Any

from ..support.checks import check_type, real_number, whole_number
from ..support.errors import DistributionError
from ..support.text import check_version, parse_json, read_json, write_whole
from .kinds import TRAITS
from .network import Network
from .saved_steps import (
    ADDED_TO_UNROLLING,
    StepLoader,
    dump_simplification,
    dump_steps,
    fit_version_1,
    load_unrolling,
)
from .settings import INITIAL_STATES, MAX_TOLERANCE
from .simplification import Simplification
from .steps import Step, Transfer, transfers_in
from .unrolling import Unrolling

FORMAT_NAME = "qiskit-odqc plan"
FORMAT_VERSION = 3


@dataclass(frozen=True, repr=False)
class Plan:
    """Everything needed to distribute one circuit again without a search.

    Get one from `Distribution.plan` or `Plan.load`, and apply it with `distribute(circuit, plan=plan)`.

    Attributes:
        network: the network that it is for.
        initial_qubits: where each qubit starts, as an index into the data qubits of all QPUs in order.
        method: the method that made it.
        static_pairs: the pairs of the best fixed placement found.
        static_pairs_per_shot: those with each `for_loop` counted by its rounds; None if that is the same.
        history: the genetic algorithm's best cost in each generation.
        pairs_as_written: if gates were rewritten, the pairs of the best plan found without; otherwise None.
        lower_bound: no plan for the gates as written spends fewer pairs.
        best_for_placement: whether it was proved that no plan for the gates as written costs less, of those
            that keep every qubit where this one does.
        initial_state: "zero" if it is right only for qubits that all start in |0>, and otherwise "any".
        tolerance: the most that its output state was allowed to be off.
        fault_tolerant: whether it was made with that option, which `check` then proves.
    """

    network: Network
    initial_qubits: tuple[int, ...]
    method: str
    static_pairs: int
    history: tuple[int, ...]
    # These three, `openings` and `simplifications` are for the package's own use, and may change.
    steps: tuple[Step, ...] = field(hash=False)
    unrolling: Unrolling
    fingerprint: str
    pairs_as_written: int | None = None
    lower_bound: int | None = None
    # As in the unrolled scope; None in a plan that the first release saved.
    openings: tuple[tuple[int, int], ...] | None = field(default=None, compare=False)
    simplifications: tuple[Simplification, ...] = field(default=(), hash=False)
    fault_tolerant: bool = False
    initial_state: str = "any"
    tolerance: float = 0.0
    best_for_placement: bool = False
    static_pairs_per_shot: int | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.initial_state not in INITIAL_STATES:
            raise DistributionError(f"there is no initial state {self.initial_state!r}")
        if repeated := [seat for seat, count in Counter(self.initial_qubits).items() if count > 1]:
            raise DistributionError(f"two qubits start on data qubit {repeated[0]}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases began some fields' names with an underscore."""
        vars(self).update({name.removeprefix("_"): value for name, value in state.items()})

    @cached_property
    def placement(self) -> tuple[int, ...]:
        """The QPU on which each qubit starts."""
        owners = self.network.data_owners()
        return tuple(owners[index] for index in self.initial_qubits)

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """Every transfer in order, those in control-flow bodies included."""
        return tuple(transfers_in(self.steps))

    @cached_property
    def bell_pairs(self) -> int:
        """The pairs in the executable circuit."""
        return sum(transfer.bell_pairs for transfer in self.transfers)

    @property
    def tolerance_used(self) -> float:
        """The most by which its output state differs from the exact one."""
        return math.fsum(item.error for item in self.simplifications)

    @property
    def saving(self) -> float:
        """The share of the static baseline's pairs that the plan saves."""
        return 1 - self.bell_pairs / self.static_pairs if self.static_pairs else 0.0

    @property
    def pairs_per_link(self) -> dict[tuple[int, int], int]:
        """The pairs that each link of the network makes."""
        counts = dict.fromkeys((link.qpus for link in self.network.links), 0)
        for (kind, path), times in Counter((item.kind, item.path) for item in self.transfers).items():
            for hop in pairwise(path if TRAITS[kind].pairs_per_link else ()):
                counts[min(hop), max(hop)] += times * TRAITS[kind].pairs_per_link
        return counts

    def to_json(self) -> str:
        """The saved form, in the lowest version that can hold it, so that earlier releases may read it."""
        unrolling = self.unrolling._asdict()
        added = {key: unrolling.pop(key) for key in ADDED_TO_UNROLLING}
        # What version 3 adds is written only where it is used.
        third: dict[str, Any] = {"simplifications": [*map(dump_simplification, self.simplifications)]}
        third |= {"fault_tolerant": self.fault_tolerant, "tolerance": self.tolerance}
        third |= {} if self.initial_state == "any" else {"initial_state": self.initial_state}
        third = {key: value for key, value in third.items() if value}
        version = 3 if third else 1 if fit_version_1(self.steps) and not any(added.values()) else 2
        data = {
            "format": FORMAT_NAME,
            "version": version,
            "network": self.network.to_dict(),
            "initial_qubits": self.initial_qubits,
            "method": self.method,
            "static_pairs": self.static_pairs,
            "static_pairs_per_shot": self.static_pairs_per_shot,
            "pairs_as_written": self.pairs_as_written,
            "lower_bound": self.lower_bound,
            **({"best_for_placement": True} if self.best_for_placement else {}),
            "history": self.history,
            "unrolling": unrolling if version == 1 else unrolling | added,
            "fingerprint": self.fingerprint,
            "openings": self.openings,
            "steps": dump_steps(self.steps),
        }
        return json.dumps(data | third, separators=(",", ":"))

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


def lowest_data_qubits(network: Network, placement: Sequence[int]) -> tuple[int, ...]:
    """Seat the qubits of each QPU in order."""
    free = [0, *accumulate(network.capacities)]
    seats = []
    for qpu in placement:
        seats.append(free[qpu])
        free[qpu] += 1
    return tuple(seats)


def _load_plan(data: Any) -> Plan:
    if not isinstance(data, Mapping) or data.get("format") != FORMAT_NAME:
        raise DistributionError("this is not a saved plan; write one with Plan.save or --save-plan")
    check_version(data.get("version"), FORMAT_VERSION, "plan")
    try:
        network = Network.from_dict(data["network"])
        for key in ("initial_qubits", "history", "steps"):
            check_type(data[key], list, key)
        last = sum(network.capacities) - 1
        openings = data.get("openings")
        seats = tuple(whole_number(seat, "an initial qubit", 0, last) for seat in data["initial_qubits"])
        loader = StepLoader(network, len(seats))
        return Plan(
            network,
            seats,
            str(data["method"]),
            whole_number(data["static_pairs"], "static_pairs"),
            tuple(whole_number(cost, "a cost in the history") for cost in data["history"]),
            loader.load(data["steps"]),
            load_unrolling(data["unrolling"]),
            str(data["fingerprint"]),
            _count_if_any(data, "pairs_as_written"),
            _count_if_any(data, "lower_bound"),
            None
            if openings is None
            else tuple((whole_number(a, "an opening"), whole_number(b, "its size")) for a, b in openings),
            initial_state=str(data.get("initial_state", "any")),
            best_for_placement=data.get("best_for_placement") is True,
            tolerance=real_number(data.get("tolerance", 0), "the tolerance", 0, MAX_TOLERANCE),
            fault_tolerant=bool(data.get("fault_tolerant")),
            static_pairs_per_shot=_count_if_any(data, "static_pairs_per_shot"),
            simplifications=tuple(map(loader.simplification, data.get("simplifications", ()))),
        )
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise DistributionError(f"the plan is damaged ({cause}); distribute the circuit again") from None


def _count_if_any(data: Mapping[str, Any], key: str) -> int | None:
    return None if data.get(key) is None else whole_number(data[key], key)
