"""Distribute a Qiskit circuit over several QPUs with as few Bell pairs as possible."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from .api import distribute
    from .distribution import Distribution
    from .errors import DistributionError, VerificationError
    from .experiments.sweeping import sweep
    from .files.reading import read_circuit
    from .inspection.estimates import Estimate
    from .inspection.timeline import Timeline
    from .links import Link
    from .network import Network
    from .plan import Plan, Transfer
    from .planning.genetic.options import GeneticOptions
    from .running.backend import NetworkBackend
    from .running.counts import user_counts
    from .running.qubits import find_qubits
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
    "api": ["distribute"],
    "running.backend": ["NetworkBackend"],
    "running.counts": ["user_counts"],
    "running.qubits": ["find_qubits"],
    "distribution": ["Distribution"],
    "errors": ["DistributionError", "VerificationError"],
    "experiments.sweeping": ["sweep"],
    "files.reading": ["read_circuit"],
    "inspection.estimates": ["Estimate"],
    "inspection.timeline": ["Timeline"],
    "links": ["Link"],
    "network": ["Network"],
    "plan": ["Plan", "Transfer"],
    "planning.genetic.options": ["GeneticOptions"],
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
