"""A network of QPUs and its limits."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from numbers import Number
from os import PathLike
from typing import TYPE_CHECKING, Any, Never

from qiskit.providers import Backend
from qiskit.transpiler import Target, generate_preset_pass_manager

from .errors import DistributionError
from .links import Link, read_links
from .settings import DEFAULT_EFFORT
from .support.checks import check_type, refuse_unknown_keys, whole_number, with_whole_numbers
from .support.limits import MAX_QUBITS, check_limit, check_qpus
from .support.text import check_version, read_json, write_whole
from .transpiler.options import search_options

if TYPE_CHECKING:
    from qiskit.transpiler import StagedPassManager
    from qiskit.transpiler.passes import HLSConfig

    from .planning.genetic.options import GeneticOptions
    from .running.backend import NetworkBackend
    from .transpiler.chips import Chips
    from .transpiler.target import NetworkTarget

FORMAT_VERSION = 2
_MOST_FOR_UNLIMITED = 64  # a Target lists every pair of communication qubits on each link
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
            `fidelity` and `generation_time`. By default every two QPUs are linked.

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
        self._chips: Chips | None = None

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
        from .transpiler.chips import Chips

        chips = Chips(backends, links)
        network = cls(map(len, chips.data), [len(ports) for ports in chips.ports], chips.links)
        network._chips = chips
        return network

    def to_target(
        self,
        *,
        markers: bool = False,
        method: str | None = None,
        protocols: str = "all",
        effort: int | None = None,
        seed: int | None = None,
        partitioner: str | Callable[..., Any] | None = None,
        genetic: GeneticOptions | None = None,
        initial_placement: Any = None,
        rewrite: bool | None = None,
        objective: str = "pairs",
        **unknown: Never,
    ) -> Target:
        """The network as a Target, for `transpile(circuit, target=..., layout_method="odqc")`.

        It has every data and communication qubit, the gates inside each QPU, and `bell_pair` on the links.

        Args:
            markers: make `transpile` return the annotated circuit in place of the executable. The Target
                then has only the data qubits, and goes with `init_method="odqc"`.
            effort: by default the `optimization_level` of `transpile`.
            seed: by default its `seed_transpiler`.

        The other arguments are the search options of `distribute`. A stage plugin can receive them only
        through the Target.
        """
        return self._target(markers, search_options(locals()))

    def to_backend(
        self,
        *,
        method: str | None = None,
        protocols: str = "all",
        effort: int | None = None,
        seed: int | None = None,
        partitioner: str | Callable[..., Any] | None = None,
        genetic: GeneticOptions | None = None,
        initial_placement: Any = None,
        rewrite: bool | None = None,
        objective: str = "pairs",
        **unknown: Never,
    ) -> NetworkBackend:
        """A `BackendV2` that simulates the network, with its links' fidelities and chips' errors as noise.

        Its Target is `to_target()`, and the arguments are the same. Run what
        `transpile(circuit, backend, layout_method="odqc")` returns.
        """
        options = search_options(locals())
        from .running.backend import NetworkBackend

        return NetworkBackend(self._target(False, options))

    def to_pass_manager(
        self,
        optimization_level: int = DEFAULT_EFFORT,
        *,
        markers: bool = False,
        initial_layout: Any = None,
        hls_config: HLSConfig | None = None,
        qubits_initially_zero: bool = True,
        method: str | None = None,
        protocols: str = "all",
        effort: int | None = None,
        seed: int | None = None,
        partitioner: str | Callable[..., Any] | None = None,
        genetic: GeneticOptions | None = None,
        initial_placement: Any = None,
        rewrite: bool | None = None,
        objective: str = "pairs",
        **unknown: Never,
    ) -> StagedPassManager:
        """A complete pass manager: its `run` distributes circuits and fits them to the network's Target.

        Args:
            optimization_level: 0 to 3, for Qiskit's optimisation within each QPU. It is also the default
                `effort`.
            markers: give the annotated circuit in place of the executable.
            initial_layout: the data qubit of the Target on which each qubit starts.
            hls_config: gates that it names are synthesised that way before planning.
            qubits_initially_zero: whether that synthesis may take idle qubits to be in |0>.

        The other arguments are the search options of `distribute`.

        >>> from qiskit import QuantumCircuit
        >>> ghz = QuantumCircuit(6)
        >>> _ = ghz.h(0), ghz.cx(0, range(1, 6))
        >>> Network([3, 3]).to_pass_manager().run(ghz).count_ops()["bell_pair"]
        1
        """
        target = self._target(markers, search_options(locals()))
        return generate_preset_pass_manager(
            whole_number(optimization_level, "optimization_level", 0, 3),
            target=target,
            init_method="odqc",
            layout_method=None if markers else "odqc",
            initial_layout=initial_layout,
            hls_config=hls_config,
            qubits_initially_zero=qubits_initially_zero,
            seed_transpiler=None if seed is None else int(seed) % 2**63,
        )

    def _target(self, markers: bool, options: Mapping[str, Any]) -> NetworkTarget:
        from .transpiler.target import build_target

        check_type(markers, bool, "markers")
        network = self if markers or self._chips is not None else self._with_finite_limits()
        return build_target(network, self._chips, markers, options)

    def _with_finite_limits(self) -> Network:
        """No QPU can use more than one communication qubit for each qubit elsewhere, and two to relay."""
        total = sum(self.capacities)
        limits = [
            min(total - capacity + 2, _MOST_FOR_UNLIMITED) if limit is None else limit
            for capacity, limit in zip(self.capacities, self.communication_qubits, strict=True)
        ]
        return Network(self.capacities, limits, self.links)

    def to_dict(self) -> dict[str, Any]:
        """The content of a network file: version 2 if the network has chips, and otherwise version 1."""
        if self._chips is not None:
            from .transpiler.descriptions import describe_chips

            return {
                "version": FORMAT_VERSION,
                "capacities": list(self.capacities),
                **describe_chips(self._chips),
            }
        return {
            "version": 1,
            "capacities": list(self.capacities),
            "communication_qubits": list(self.communication_qubits),
            "links": [
                {"qpus": list(link.qpus), "fidelity": link.fidelity, "generation_time": link.generation_time}
                for link in self.links
            ],
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Network:
        """The inverse of `to_dict`. Only `capacities` is required, or else `chips`."""
        if isinstance(data, Mapping):
            data = with_whole_numbers(data)
            check_version(data.get("version", FORMAT_VERSION), FORMAT_VERSION, "network")
        if not isinstance(data, Mapping) or not {"capacities", "chips"} & set(data):
            raise DistributionError('a network needs its capacities, as in {"capacities": [8, 8]}')
        if "chips" in data:
            return cls._from_described_chips(data)
        refuse_unknown_keys(data, ("version", "capacities", "communication_qubits", "links"), "a network")
        return cls(data["capacities"], data.get("communication_qubits", 2), data.get("links"))

    @classmethod
    def _from_described_chips(cls, data: Mapping[str, Any]) -> Network:
        from .transpiler.descriptions import read_chips

        refuse_unknown_keys(data, ("version", "capacities", "chips", "links"), "a network of chips")
        if data.get("version") == 1:
            raise DistributionError('a version 1 network has no chips; write "version": 2')
        network = cls.from_backends(*read_chips(data["chips"], data.get("links", [])))
        if "capacities" in data and _read_capacities(data["capacities"]) != network.capacities:
            raise DistributionError(
                f"the capacities are given as {data['capacities']}, but the chips have "
                f"{list(network.capacities)} working data qubits; leave the capacities out"
            )
        return network

    def save(self, path: str | PathLike[str]) -> None:
        """Write a network file."""
        write_whole(path, json.dumps(self.to_dict(), indent=1).encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Network:
        """Read a network file."""
        return read_json(path, cls.from_dict)

    def _check_fits(self, num_qubits: int) -> None:
        if num_qubits > sum(self.capacities):
            raise DistributionError(
                f"the circuit has {num_qubits} qubits but the QPUs hold {sum(self.capacities)} in all; "
                "add a QPU or use larger ones"
            )

    def _data_owners(self) -> list[int]:
        """The QPU of each data qubit, with the QPUs in order."""
        return [qpu for qpu, capacity in enumerate(self.capacities) for _ in range(capacity)]

    if not TYPE_CHECKING:  # or type checkers would accept any attribute

        def __getattr__(self, name: str) -> Never:
            if name in _BACKEND_ATTRIBUTES:
                raise _NotABackend(
                    f"a Network has no '{name}': where Qiskit takes a Target pass network.to_target(), "
                    "and where it takes a backend pass network.to_backend()"
                )
            raise AttributeError(f"'Network' object has no attribute {name!r}", name=name, obj=self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return self.capacities, self.communication_qubits, self.links, self._chips_digest

    @cached_property
    def _chips_digest(self) -> str | None:
        if self._chips is None:
            return None
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()

    def _without_chips(self) -> Network:
        return Network(self.capacities, self.communication_qubits, self.links)

    def __repr__(self) -> str:
        limits = self.communication_qubits
        text = f"{list(self.capacities)}, communication_qubits="
        text += str(limits[0] if len(set(limits)) == 1 else list(limits))
        if self.links != read_links(None, self.num_qpus):
            text += f", links={[link.qpus if link == Link(*link.qpus) else link for link in self.links]}"
        return f"Network({text})"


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
