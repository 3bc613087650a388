"""A network as plain data. docs/formats.md describes the form."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..support.checks import refuse_unknown_keys, with_whole_numbers
from ..support.errors import DistributionError
from ..support.text import check_version
from .chips_file import describe_chips, read_chips
from .links import describe_link

if TYPE_CHECKING:
    from .network import Network

FORMAT_VERSION = 3


def describe_network(network: Network) -> dict[str, Any]:
    """In the lowest version that can hold it, which earlier releases may read."""
    head = {"version": _least_version(network), "capacities": list(network.capacities)}
    if network.chips is not None:
        return head | describe_chips(network.chips)
    links = [{"qpus": list(link.qpus), **describe_link(link)} for link in network.links]
    return head | {"communication_qubits": list(network.communication_qubits), "links": links}


def _least_version(network: Network) -> int:
    if any(link.channels > 1 for link in network.links):
        return 3
    return 1 if network.chips is None else 2


def read_network(kind: type[Network], data: Any) -> Network:
    if isinstance(data, Mapping):
        data = with_whole_numbers(data)
        check_version(data.get("version", FORMAT_VERSION), FORMAT_VERSION, "network")
    if not isinstance(data, Mapping) or not {"capacities", "chips"} & set(data):
        raise DistributionError('a network needs its capacities, as in {"capacities": [8, 8]}')
    if "chips" in data:
        return _read_network_of_chips(kind, data)
    refuse_unknown_keys(data, ("version", "capacities", "communication_qubits", "links"), "a network")
    return kind(data["capacities"], data.get("communication_qubits", 2), data.get("links"))


def _read_network_of_chips(kind: type[Network], data: Mapping[str, Any]) -> Network:
    refuse_unknown_keys(data, ("version", "capacities", "chips", "links"), "a network of chips")
    if data.get("version") == 1:
        raise DistributionError('a version 1 network has no chips; write "version": 2')
    network = kind.from_backends(*read_chips(data["chips"], data.get("links", [])))
    if "capacities" in data and kind(data["capacities"]).capacities != network.capacities:
        raise DistributionError(
            f"the capacities are given as {data['capacities']}, but the chips have "
            f"{list(network.capacities)} working data qubits; leave the capacities out"
        )
    return network
