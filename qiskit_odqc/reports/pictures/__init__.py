"""Pictures of a distribution. Only the modules of this package import matplotlib."""

from __future__ import annotations

from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ...support.checks import check_type
from ...support.errors import DistributionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...output.timing.estimates import Estimate
    from .style import NewAxes
    from .subject import Subject


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise DistributionError("pictures need matplotlib; install it with: pip install 'qiskit-odqc[plot]'")


def plot(result: Subject, kind: str, ax: Any, gates: range | None, estimate: Estimate | None) -> Figure:
    require_matplotlib()
    from .kinds import PICTURES

    if not isinstance(kind, str) or kind not in PICTURES:
        raise DistributionError(
            f"the kind of plot must be one of {', '.join(map(repr, PICTURES))}, not {kind!r}"
        )
    if kind == "convergence" and not result.plan.history:
        raise DistributionError("only the genetic algorithm has a convergence; distribute with method='ga'")
    if gates is not None and kind != "timeline":
        raise DistributionError(f"only the timeline takes gates; leave them out for {kind!r}")
    if estimate is not None and kind != "links":
        raise DistributionError(f"only the plot of 'links' takes an estimate; leave it out for {kind!r}")
    details = [detail for detail in (gates, estimate) if detail is not None]
    return show(lambda new_axes: PICTURES[kind].draw(new_axes, result, *details), ax)


def show(draw: Callable[[NewAxes], Any], ax: Any) -> Figure:
    """Draw on the user's axes, or on a new figure of pyplot's."""
    require_matplotlib()
    from matplotlib import pyplot
    from qiskit.visualization.utils import matplotlib_close_if_inline

    if ax is not None:
        check_type(ax, pyplot.Axes, "ax")
        return draw(lambda *_: ax).figure
    figure = draw(lambda *size: pyplot.figure(figsize=size, layout="constrained").add_subplot()).figure
    matplotlib_close_if_inline(figure)  # or a notebook shows it twice
    return figure
