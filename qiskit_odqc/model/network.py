"""A network of QPUs and its limits."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from numbers import Number
from os import PathLike
from typing import TYPE_CHECKING, Any, Never

from qiskit.providers import Backend, BackendV2
from qiskit.transpiler import StagedPassManager, Target
from qiskit.transpiler.passes import HLSConfig

from ..support.checks import whole_number
from ..support.errors import DistributionError
from ..support.limits import MAX_QUBITS, check_limit, check_qpus
from ..support.text import read_json, write_whole
from .chips import Chips
from .links import Link, read_links
from .network_file import describe_network, read_network
from .settings import DEFAULT_EFFORT, takes_search_options

# What Qiskit first asks of a backend or a Target.
_BACKEND_ATTRIBUTES = frozenset(
    ("build_coupling_map", "coupling_map", "dt", "num_qubits", "operation_names", "run", "target")
)

CommunicationQubits = int | Sequence[int | None] | None


class _NotABackend(DistributionError, AttributeError):
    """Also an AttributeError, so that `hasattr` still works on a network."""


class Network:
    """Several QPUs and the links between them.

    Args:
        capacities: the number of data qubits on each QPU.
        communication_qubits: how many each QPU has: one number, one for each QPU, or None for no limit.
        links: pairs of QPUs, `Link` objects, or a networkx or rustworkx graph whose edges may carry
            `fidelity`, `generation_time` and `channels`. By default every two QPUs are linked.

    >>> Network([8, 8, 6], links=[(0, 1), (1, 2)])
    Network([8, 8, 6], communication_qubits=2, links=[(0, 1), (1, 2)])
    """

    def __init__(
        self,
        capacities: Iterable[int],
        communication_qubits: CommunicationQubits = 2,
        links: Any = None,
    ) -> None:
        self._capacities = _read_capacities(capacities)
        self._communication_qubits = _read_communication_qubits(communication_qubits, self.num_qpus)
        self._links = read_links(links, self.num_qpus)
        self.chips: Chips | None = None  # for the package's own use, like the methods marked private

    @property
    def capacities(self) -> tuple[int, ...]:
        """Data qubits on each QPU."""
        return self._capacities

    @property
    def communication_qubits(self) -> tuple[int | None, ...]:
        """Communication qubits on each QPU; None is no limit."""
        return self._communication_qubits

    @property
    def links(self) -> tuple[Link, ...]:
        """The links, ordered by their ends."""
        return self._links

    @property
    def num_qpus(self) -> int:
        """How many QPUs there are."""
        return len(self._capacities)

    @classmethod
    def line(cls, capacities: Iterable[int], communication_qubits: CommunicationQubits = 2) -> Network:
        """QPUs linked one after another."""
        sizes = _read_capacities(capacities)
        return cls(sizes, communication_qubits, pairwise(range(len(sizes))))

    @classmethod
    def ring(cls, capacities: Iterable[int], communication_qubits: CommunicationQubits = 2) -> Network:
        """A line whose last QPU is linked to its first."""
        sizes = _read_capacities(capacities)
        closing = [0] if len(sizes) > 2 else []
        return cls(sizes, communication_qubits, pairwise([*range(len(sizes)), *closing]))

    @classmethod
    def star(cls, capacities: Iterable[int], communication_qubits: CommunicationQubits = 2) -> Network:
        """QPU 0 linked to each of the others."""
        sizes = _read_capacities(capacities)
        return cls(sizes, communication_qubits, [(0, leaf) for leaf in range(1, len(sizes))])

    @classmethod
    def grid(
        cls,
        rows: int,
        columns: int,
        capacities: int | Iterable[int],
        communication_qubits: CommunicationQubits = 2,
    ) -> Network:
        """QPUs numbered row by row and linked to their neighbours. One capacity serves for all."""
        count = whole_number(rows, "rows", 1) * whole_number(columns, "columns", 1)
        check_qpus(count)
        sizes = _read_capacities(capacities if isinstance(capacities, Iterable) else [capacities] * count)
        if len(sizes) != count:
            raise DistributionError(f"a {rows}x{columns} grid needs {count} capacities, not {len(sizes)}")
        across = [(qpu, qpu + 1) for qpu in range(count) if (qpu + 1) % columns]
        down = [(qpu, qpu + columns) for qpu in range(count - columns)]
        return cls(sizes, communication_qubits, across + down)

    @classmethod
    def from_backends(cls, backends: Sequence[Any], links: Iterable[Sequence[Any]]) -> Network:
        """Join Qiskit backends or Targets, which keep their coupling maps and basis gates.

        Each link is `((chip, qubit), (chip, qubit))`, with an optional third item: a dict of
        `fidelity` and `generation_time`. The qubits named are the communication qubits.
        """
        chips = Chips(backends, links)
        network = cls(map(len, chips.data), [len(ports) for ports in chips.ports], chips.links)
        network.chips = chips
        return network

    @takes_search_options(effort=None, seed=None)
    def to_target(self, *, markers: bool = False, **options: Any) -> Target:
        """The network as a Target, for `transpile(circuit, target=...)` with our stage plugins.

        It has every data and communication qubit, the gates inside each QPU, and `bell_pair` on the links.

        A stage plugin can receive the search options only through the Target. By default `effort` is the
        `optimization_level` of `transpile`, and `seed` is its `seed_transpiler`.

        Args:
            markers: make `transpile` return the annotated circuit in place of the executable. The Target
                then has only the data qubits, and goes with `init_method="odqc"` alone.
            **options: the search options of `distribute`.
        """
        return _factories().make_target(self, markers, options)

    @takes_search_options(effort=None, seed=None)
    def to_backend(self, **options: Any) -> BackendV2:
        """A `NetworkBackend`, which simulates the network with its links' and chips' errors as noise.

        Its Target is `to_target(**options)`. Run what `transpile` returns for it.
        """
        return _factories().make_backend(self, options)

    @takes_search_options(effort=None, seed=None)
    def to_pass_manager(
        self,
        optimization_level: int = DEFAULT_EFFORT,
        *,
        markers: bool = False,
        initial_layout: Any = None,
        hls_config: HLSConfig | None = None,
        qubits_initially_zero: bool = True,
        approximation_degree: float | None = 1.0,
        scheduling_method: str | None = None,
        **options: Any,
    ) -> StagedPassManager:
        """A complete pass manager: its `run` distributes circuits and fits them to the network's Target.

        Args:
            optimization_level: 0 to 3, for Qiskit's optimisation within each QPU. It is also the default
                `effort`.
            markers: give the annotated circuit in place of the executable.
            initial_layout: the data qubit of the Target on which each qubit starts.
            hls_config: gates that it names are synthesised that way before planning.
            qubits_initially_zero: whether that synthesis may take idle qubits to be in `|0>`.
            approximation_degree: below 1, Qiskit removes gates near the identity, before planning too.
            scheduling_method: on chips, "alap" or "asap" turns idle time into delays.
            **options: the search options of `distribute`.

        >>> from qiskit import QuantumCircuit
        >>> ghz = QuantumCircuit(6)
        >>> _ = ghz.h(0), ghz.cx(0, range(1, 6))
        >>> Network([3, 3]).to_pass_manager().run(ghz).count_ops()["bell_pair"]
        1
        """
        return _factories().make_pass_manager(
            self.to_target(markers=markers, **options),
            optimization_level,
            scheduling_method,
            initial_layout=initial_layout,
            hls_config=hls_config,
            qubits_initially_zero=qubits_initially_zero,
            approximation_degree=approximation_degree,
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of a network file."""
        return describe_network(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Network:
        """The inverse of `to_dict`. Only `capacities` is required, or else `chips`."""
        return read_network(cls, data)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a network file."""
        write_whole(path, json.dumps(self.to_dict(), indent=1).encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Network:
        """Read a network file."""
        return read_json(path, cls.from_dict)

    def check_fits(self, num_qubits: int) -> None:
        """:meta private:"""
        if num_qubits > sum(self.capacities):
            raise DistributionError(
                f"the circuit has {num_qubits} qubits but the QPUs hold {sum(self.capacities)} in all; "
                "add a QPU or use larger ones"
            )

    def channels(self, link: Link) -> int:
        """How many pairs the link can make at once. Between chips, each two link qubits make one.

        :meta private:
        """
        return link.channels if self.chips is None else len(self.chips.wiring[link.qpus])

    def data_owners(self) -> list[int]:
        """The QPU of each data qubit, with the QPUs in order.

        :meta private:
        """
        return [qpu for qpu, capacity in enumerate(self.capacities) for _ in range(capacity)]

    if not TYPE_CHECKING:  # or type checkers would accept any attribute

        def __getattr__(self, name: str) -> Never:
            if name in _BACKEND_ATTRIBUTES:
                raise _NotABackend(
                    f"a Network has no '{name}': where Qiskit takes a Target pass network.to_target(), "
                    "and where it takes a backend pass network.to_backend()"
                )
            raise AttributeError(f"'Network' object has no attribute {name!r}", name=name, obj=self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_chips" in state:  # as earlier releases named it
            self.chips = vars(self).pop("_chips")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return self.capacities, self.communication_qubits, self.links, self._chips_digest

    @cached_property
    def _chips_digest(self) -> str | None:
        if self.chips is None:
            return None
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()

    def without_chips(self) -> Network:
        """:meta private:"""
        return Network(self.capacities, self.communication_qubits, self.links)

    def __repr__(self) -> str:
        limits = self.communication_qubits
        text = f"{list(self.capacities)}, communication_qubits="
        text += str(limits[0] if len(set(limits)) == 1 else list(limits))
        if self.links != read_links(None, self.num_qpus):
            text += f", links={[link.qpus if link == Link(*link.qpus) else link for link in self.links]}"
        return f"Network({text})" if self.chips is None else f"<Network({text}) of chips>"


def _factories() -> Any:
    """The model's one import from a higher layer, which its released `to_` methods need."""
    from ..transpiler import factories

    return factories


def as_network(given: Any) -> Network:
    """A network, from one or from the QPUs' sizes."""
    if given is None:
        raise DistributionError("a network is needed; pass one such as Network([8, 8])")
    return given if isinstance(given, Network) else Network(given)


def _read_capacities(capacities: Iterable[int]) -> tuple[int, ...]:
    _refuse_backend(capacities)
    if not isinstance(capacities, Iterable) or isinstance(capacities, str | Mapping):
        raise DistributionError(f"capacities must list each QPU's size, as in [8, 8], not {capacities!r}")
    listed = list(capacities)
    for item in listed:
        _refuse_backend(item)
    if not listed:
        raise DistributionError("a network needs at least one QPU; list their sizes, as in [8, 8]")
    check_qpus(len(listed))
    sizes = tuple(whole_number(size, f"the capacity of QPU {qpu}", 1) for qpu, size in enumerate(listed))
    check_limit(sum(sizes), MAX_QUBITS, "data qubits", "use smaller QPUs")
    return sizes


def _refuse_backend(given: object) -> None:
    if not isinstance(given, Backend | Target):
        return
    if hasattr(getattr(given, "target", given), "site"):
        raise DistributionError(
            "a network's Target or backend is for transpile; here, pass the Network that it came from"
        )
    raise DistributionError(
        "backends and Targets are not a network until links join them; "
        "pass Network.from_backends(backends, links)"
    )


def _read_communication_qubits(given: Any, num_qpus: int) -> tuple[int | None, ...]:
    one_for_all = isinstance(given, Number | str) or not isinstance(given, Iterable)
    limits = [given] * num_qpus if one_for_all else list(given)
    if len(limits) != num_qpus:
        raise DistributionError(
            f"communication_qubits lists {len(limits)} QPUs but the network has {num_qpus}; give one for each"
        )
    return tuple(
        None
        if limit is None
        else whole_number(limit, "communication_qubits, if not None (null in a file),", 0, MAX_QUBITS)
        for limit in limits
    )
