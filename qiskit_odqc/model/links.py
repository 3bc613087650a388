"""Links between QPUs, and the many ways to give them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from itertools import combinations
from typing import Any

from ..support.checks import real_number, refuse_unknown_keys, whole_number
from ..support.errors import DistributionError
from ..support.limits import MAX_QUBITS

LINK_PROPERTIES = ("fidelity", "generation_time", "channels")


@dataclass(frozen=True)
class Link:
    """A link that makes Bell pairs between two QPUs.

    Attributes:
        first: the QPU at one end.
        second: the QPU at the other.
        fidelity: each pair's overlap with a perfect one.
        generation_time: the seconds that a pair takes.
        channels: how many pairs it can make at once, as far as communication qubits allow. A link that is
            listed twice is still one link, with its own number of channels.
    """

    first: int
    second: int
    _: KW_ONLY
    fidelity: float = 1.0
    generation_time: float = 1e-3
    channels: int = 1

    def __post_init__(self) -> None:
        low, high = sorted(whole_number(end, "the QPU at a link's end") for end in (self.first, self.second))
        if low == high:
            raise DistributionError(f"a link joins QPU {low} to itself; name two different QPUs")
        checked = {
            "first": low,
            "second": high,
            "fidelity": real_number(self.fidelity, f"the fidelity of link {low}-{high}", 0.25, 1),
            "generation_time": real_number(
                self.generation_time, f"the generation_time of link {low}-{high}", 1e-15, 1e9
            ),
            "channels": whole_number(self.channels, f"the channels of link {low}-{high}", 1, MAX_QUBITS),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def qpus(self) -> tuple[int, int]:
        """The two ends, lower first."""
        return self.first, self.second


def describe_link(link: Link) -> dict[str, Any]:
    """Its properties. One channel goes unsaid, so that earlier releases can read the file."""
    return {key: getattr(link, key) for key in LINK_PROPERTIES if key != "channels" or link.channels > 1}


def read_links(given: Any, num_qpus: int) -> tuple[Link, ...]:
    if given is None:
        given = combinations(range(num_qpus), 2)
    elif isinstance(given, Mapping):
        given = [{"qpus": ends, **_properties_of(ends, value)} for ends, value in given.items()]
    elif hasattr(given, "weighted_edge_list"):
        given = [_edge_link(*edge) for edge in given.weighted_edge_list()]
    elif hasattr(given, "adjacency"):
        given = [_edge_link(*edge) for edge in given.edges(data=True)]
    elif not isinstance(given, Iterable):
        raise DistributionError(f"links must be a list of QPU pairs or a graph, not {given!r}")
    links: dict[tuple[int, int], Link] = {}
    for link in map(read_link, given):
        if link.second >= num_qpus:
            raise DistributionError(
                f"link {link.qpus} names QPU {link.second}, but the QPUs are 0 to {num_qpus - 1}; "
                "correct the link or add the QPU"
            )
        if links.setdefault(link.qpus, link) != link:
            raise DistributionError(f"link {link.qpus} is given twice with different properties; keep one")
    return tuple(links[ends] for ends in sorted(links))


def _edge_link(first: Any, second: Any, payload: Any) -> Link:
    if isinstance(first, tuple | str):
        raise DistributionError(
            f"the graph's nodes must be QPU numbers, not {first!r}; "
            "renumber them with networkx.convert_node_labels_to_integers"
        )
    attributes = payload if isinstance(payload, Mapping) else {}
    return Link(first, second, **{key: attributes[key] for key in LINK_PROPERTIES if key in attributes})


def _properties_of(ends: Any, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise DistributionError(f"a dict of links must give {ends!r} a dict of properties, not {value!r}")
    return value


def read_link(item: Any) -> Link:
    if isinstance(item, Link):
        return item
    properties = {}
    if isinstance(item, Mapping):
        refuse_unknown_keys(item, ("qpus", *LINK_PROPERTIES), "a link")
        properties = {key: value for key, value in item.items() if key != "qpus"}
        item = item.get("qpus")
    ends = list(item) if isinstance(item, Iterable) else []
    if len(ends) != 2:
        raise DistributionError(f"a link must name two QPUs, as in (0, 1), not {item!r}")
    return Link(*ends, **properties)
