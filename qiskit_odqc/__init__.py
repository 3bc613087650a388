"""Distribute a Qiskit circuit over several QPUs with as few Bell pairs as possible."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _old_pickles  # noqa: F401

if _TYPE_CHECKING:
    from .api.distribute import distribute
    from .api.distribution import Distribution
    from .experiments.sweeping import sweep
    from .files.reading import read_circuit
    from .model.genetic_options import GeneticOptions
    from .model.links import Link
    from .model.network import Network
    from .model.plan import Plan
    from .model.steps import Transfer
    from .output.positions import find_qubits
    from .output.timing.estimates import Estimate
    from .reports.timeline import Timeline
    from .simulation.backend import NetworkBackend
    from .simulation.counts import user_counts
    from .support.errors import DistributionError, VerificationError
    from .transpiler.passes import DistributionAnalysis, InsertTeleports, LowerTeleports
    from .verification import Verification, check, verify

__version__: str

__all__ = [
    "Distribution",
    "DistributionAnalysis",
    "DistributionError",
    "Estimate",
    "GeneticOptions",
    "InsertTeleports",
    "Link",
    "LowerTeleports",
    "Network",
    "NetworkBackend",
    "Plan",
    "Timeline",
    "Transfer",
    "Verification",
    "VerificationError",
    "check",
    "distribute",
    "find_qubits",
    "read_circuit",
    "sweep",
    "user_counts",
    "verify",
]

# Every transpile() in any program imports this package, so its contents load on first use.
_MODULES = {
    "api.distribute": ["distribute"],
    "api.distribution": ["Distribution"],
    "experiments.sweeping": ["sweep"],
    "files.reading": ["read_circuit"],
    "model.genetic_options": ["GeneticOptions"],
    "model.links": ["Link"],
    "model.network": ["Network"],
    "model.plan": ["Plan"],
    "model.steps": ["Transfer"],
    "output.positions": ["find_qubits"],
    "output.timing.estimates": ["Estimate"],
    "reports.timeline": ["Timeline"],
    "simulation.backend": ["NetworkBackend"],
    "simulation.counts": ["user_counts"],
    "support.errors": ["DistributionError", "VerificationError"],
    "transpiler.passes": ["DistributionAnalysis", "InsertTeleports", "LowerTeleports"],
    "verification": ["Verification", "check", "verify"],
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("qiskit-odqc")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(_import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
