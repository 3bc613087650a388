"""Distribute a Qiskit circuit over several QPUs with as few Bell pairs as possible."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _old_pickles  # noqa: F401

if _TYPE_CHECKING:
    from .api.distribute import distribute as distribute
    from .api.distribution import Distribution as Distribution
    from .experiments.plotting import plot_sweep as plot_sweep
    from .experiments.sweeping import sweep as sweep
    from .files.reading import read_circuit as read_circuit
    from .model.genetic_options import GeneticOptions as GeneticOptions
    from .model.links import Link as Link
    from .model.network import Network as Network
    from .model.plan import Plan as Plan
    from .model.steps import Transfer as Transfer
    from .output.positions import find_qubits as find_qubits
    from .output.timing.estimates import Estimate as Estimate
    from .output.timing.estimates import LinkUse as LinkUse
    from .output.timing.estimates import Period as Period
    from .output.timing.losses import Losses as Losses
    from .reports.timeline import Timeline as Timeline
    from .simulation.backend import NetworkBackend as NetworkBackend
    from .simulation.counts import user_counts as user_counts
    from .support.errors import DistributionError as DistributionError
    from .support.errors import VerificationError as VerificationError
    from .transpiler.passes import DistributionAnalysis as DistributionAnalysis
    from .transpiler.passes import InsertTeleports as InsertTeleports
    from .transpiler.passes import LowerTeleports as LowerTeleports
    from .verification import Verification as Verification
    from .verification import check as check
    from .verification import verify as verify

__version__: str

# Every transpile() in any program imports this package, so its contents load on first use.
_MODULES = {
    "api.distribute": ["distribute"],
    "api.distribution": ["Distribution"],
    "experiments.plotting": ["plot_sweep"],
    "experiments.sweeping": ["sweep"],
    "files.reading": ["read_circuit"],
    "model.genetic_options": ["GeneticOptions"],
    "model.links": ["Link"],
    "model.network": ["Network"],
    "model.plan": ["Plan"],
    "model.steps": ["Transfer"],
    "output.positions": ["find_qubits"],
    "output.timing.estimates": ["Estimate", "LinkUse", "Period"],
    "output.timing.losses": ["Losses"],
    "reports.timeline": ["Timeline"],
    "simulation.backend": ["NetworkBackend"],
    "simulation.counts": ["user_counts"],
    "support.errors": ["DistributionError", "VerificationError"],
    "transpiler.passes": ["DistributionAnalysis", "InsertTeleports", "LowerTeleports"],
    "verification": ["Verification", "check", "verify"],
}
if not _TYPE_CHECKING:  # type checkers cannot compute it, and go by the imports above
    __all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("qiskit-odqc")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(_import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [name for names in _MODULES.values() for name in names] + ["__version__"]
