"""Pictures of a distribution. Only the modules of this package import matplotlib."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ...support.checks import check_type
from ...support.errors import DistributionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .subject import Subject


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise DistributionError("pictures need matplotlib; install it with: pip install 'qiskit-odqc[plot]'")


def plot(result: Subject, kind: str, ax: Any, gates: range | None) -> Figure:
    require_matplotlib()
    from matplotlib import pyplot
    from qiskit.visualization.utils import matplotlib_close_if_inline

    from .pictures import PICTURES, draw

    if not isinstance(kind, str) or kind not in PICTURES:
        raise DistributionError(
            f"the kind of plot must be one of {', '.join(map(repr, PICTURES))}, not {kind!r}"
        )
    if kind == "convergence" and not result.plan.history:
        raise DistributionError("only the genetic algorithm has a convergence; distribute with method='ga'")
    if gates is not None and kind != "timeline":
        raise DistributionError(f"only the timeline takes gates; leave them out for {kind!r}")
    if gates is not None:
        gates = result.timeline._checked_stretch(gates)
    if ax is not None:
        check_type(ax, pyplot.Axes, "ax")
    figure = draw(result, kind, pyplot.figure, ax, gates)
    if ax is None:
        matplotlib_close_if_inline(figure)  # or a notebook shows it twice
    return figure
