"""The hardware that a sweep varies, and the columns that describe it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from ..model.network import Network
from ..output.timing.hardware import Figures, check_figures
from ..support.errors import DistributionError
from .rows import Row

_LINK_KEYS = {"generation_time": "generation_time", "link_fidelity": "fidelity", "channels": "channels"}
_FIXED_BY_CHIPS = ("communication_qubits", "channels")


class Machine(NamedTuple):
    labels: Row
    network: Network
    figures: dict[str, float]  # the arguments of `estimate`


def machines(networks: Sequence[tuple[str, Network]], varied: Mapping[str, Sequence[Any]]) -> list[Machine]:
    """Each network with each combination of the values."""
    figures = {name: values for name, values in varied.items() if name in Figures._fields}
    changes = {name: values for name, values in varied.items() if name not in figures}
    for chosen in combinations_of(figures):
        check_figures(chosen, [network for _, network in networks])
    found = []
    for (name, network), change in product(networks, combinations_of(changes)):
        changed = _changed(network, change) if change else network
        for chosen in combinations_of(figures if network.chips is None else {}):
            labels = {"network": name, **_columns(changed), **dict.fromkeys(figures), **chosen}
            found.append(Machine(labels, changed, chosen))
    return found


def combinations_of(choices: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(choices, values, strict=True)) for values in product(*choices.values()))


def _changed(network: Network, change: Mapping[str, Any]) -> Network:
    if network.chips is not None and (fixed := [name for name in _FIXED_BY_CHIPS if name in change]):
        raise DistributionError(f"the link qubits of chips decide their {fixed[0]}; pass a network for each")
    data = network.to_dict()
    del data["version"]
    if "communication_qubits" in change:
        data["communication_qubits"] = change["communication_qubits"]
    for link in data["links"]:
        link.update({key: change[name] for name, key in _LINK_KEYS.items() if name in change})
    return Network.from_dict(data)


def _columns(network: Network) -> Row:
    """Where QPUs or links differ, the worst of them."""
    limits = [limit for limit in network.communication_qubits if limit is not None]
    return {
        "qpus": network.num_qpus,
        "communication_qubits": min(limits, default=None),
        "generation_time": max((link.generation_time for link in network.links), default=None),
        "link_fidelity": min((link.fidelity for link in network.links), default=None),
        "channels": min(map(network.channels, network.links), default=None),
    }
