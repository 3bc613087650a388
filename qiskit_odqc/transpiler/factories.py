"""What stands behind `Network.to_target`, `to_backend` and `to_pass_manager`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import StagedPassManager, generate_preset_pass_manager

from ..model.network import Network
from ..model.settings import given_options
from ..output.targets.target import NetworkTarget, build_target
from ..support.checks import check_type, real_number, whole_number
from ..support.errors import DistributionError
from . import NAME, SCHEDULERS

_MOST_FOR_UNLIMITED = 64  # a Target lists every pair of communication qubits on each link


def make_target(network: Network, markers: bool, options: Mapping[str, Any]) -> NetworkTarget:
    check_type(markers, bool, "markers")
    if not markers and network.chips is None:
        network = _with_finite_limits(network)
    return build_target(network, markers, given_options(options))


def make_backend(network: Network, options: Mapping[str, Any]) -> BackendV2:
    from ..simulation.backend import NetworkBackend  # keeps Aer out of programs that only transpile

    return NetworkBackend(make_target(network, False, options))


def make_pass_manager(
    target: NetworkTarget, level: int, scheduling_method: str | None, **arguments: Any
) -> StagedPassManager:
    """`arguments` are those of `generate_preset_pass_manager`."""
    if (degree := arguments.get("approximation_degree")) is not None:
        real_number(degree, "approximation_degree", 0, 1)
    if scheduling_method not in (None, *SCHEDULERS):
        raise DistributionError(
            f"scheduling_method must be 'alap', 'asap' or None, not {scheduling_method!r}"
        )
    seed = target.site.options.get("seed")
    return generate_preset_pass_manager(
        whole_number(level, "optimization_level", 0, 3),
        target=target,
        init_method=NAME,
        layout_method=None if target.site.markers else NAME,
        scheduling_method=scheduling_method and SCHEDULERS[scheduling_method],
        seed_transpiler=None if seed is None else int(seed) % 2**63,
        **arguments,
    )


def _with_finite_limits(network: Network) -> Network:
    """No QPU can use more than one communication qubit for each qubit elsewhere, and two to relay."""
    total = sum(network.capacities)
    limits = [
        min(total - capacity + 2, _MOST_FOR_UNLIMITED) if limit is None else limit
        for capacity, limit in zip(network.capacities, network.communication_qubits, strict=True)
    ]
    return Network(network.capacities, limits, network.links)
