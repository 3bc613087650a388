"""The options of a search: their one definition, for every way in.

To add one, give `Settings` a field, its description and its check, and give it a flag in cli/options.py.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from ..support.checks import check_type, real_number, whole_number
from ..support.errors import DistributionError
from .genetic_options import GeneticOptions

METHODS = ("auto", "ga", "static")
PROTOCOLS = ("all", "basic")
PARTITIONER_NAMES = ("kway", "kl", "gpa", "multilevel")
OBJECTIVES = ("pairs", "time", "fidelity")
INITIAL_STATES = ("any", "zero")
DEFAULT_EFFORT = 2
MAX_TOLERANCE = 2.0  # no two states are further apart

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The search options. `distribute` shows these descriptions as its own.

    Args:
        method: "auto" (the default), "ga" (the published genetic algorithm) or "static" (one placement).
        protocols: "all", or "basic" for one pair for each remote CX and each moved qubit.
        partitioner: "kway", "kl", "gpa", "multilevel", or a callable `(networkx.Graph, capacities, seed)`
            that returns each qubit's QPU. Without a `method` it selects "ga".
        genetic: the genetic algorithm's parameters. Without a `method` it selects "ga".
        effort: 0 (fastest) to 3 (fewest pairs).
        seed: the same seed gives the same result on any number of cores. None means 0.
        initial_placement: the QPU on which each qubit must start, or a dict of that for only some qubits.
        rewrite: False keeps the gates as written. By default "auto" with all protocols rewrites from
            effort 1 on, wherever that saves pairs.
        objective: what to optimise: "pairs", the estimated run "time", or the estimated "fidelity".
        initial_state: "any", or "zero" if every qubit starts in |0>. The result is then exact for that input
            alone, and often needs fewer pairs.
        tolerance: how far the output state may be from the exact one, for any input and up to a global phase.
            Weak gates between QPUs are removed within it, where that saves pairs.
        fault_tolerant: keep every qubit's gates in the order written, and let one fault in the executable act
            like one fault of the circuit. An error-correcting code needs this to keep its distance.
    """

    method: str | None = None
    protocols: str = "all"
    partitioner: str | Callable[..., Any] | None = field(default=None, hash=False)
    genetic: GeneticOptions | None = None
    effort: int = DEFAULT_EFFORT
    seed: int | None = 0
    initial_placement: Any = field(default=None, hash=False)  # Qiskit hashes a pass's arguments
    rewrite: bool | None = None
    objective: str = "pairs"
    initial_state: str = "any"
    tolerance: float = 0.0
    fault_tolerant: bool = False

    def __post_init__(self) -> None:
        wants_ga = self.partitioner is not None or self.genetic is not None
        method = self.method if self.method is not None else "ga" if wants_ga else "auto"
        _check_choice(method, METHODS, "method")
        _check_choice(self.protocols, PROTOCOLS, "protocols")
        _check_choice(self.objective, OBJECTIVES, "objective")
        _check_choice(self.initial_state, INITIAL_STATES, "initial_state")
        check_type(self.fault_tolerant, bool, "fault_tolerant")
        object.__setattr__(self, "tolerance", real_number(self.tolerance, "tolerance", 0, MAX_TOLERANCE))
        if self.fault_tolerant and (self.tolerance or self.initial_state == "zero"):
            option = "a tolerance" if self.tolerance else "initial_state='zero'"
            raise DistributionError(
                f"{option} removes gates, and fault_tolerant=True keeps them; give only one"
            )
        if self.rewrite is not None:
            check_type(self.rewrite, bool, "rewrite")
        if self.rewrite and self.protocols == "basic":
            raise DistributionError("protocols 'basic' counts the gates as written; leave out rewrite")
        if self.partitioner is not None and not callable(self.partitioner):
            _check_choice(self.partitioner, PARTITIONER_NAMES, "partitioner, unless it is a callable,")
        if callable(self.partitioner):
            _check_signature(self.partitioner)
        if self.genetic is not None:
            check_type(self.genetic, GeneticOptions, "genetic")
        if self.genetic is not None and method != "ga":
            raise DistributionError(f"method {method!r} has no use for genetic options; choose method 'ga'")
        if self.partitioner is not None and self.initial_placement is not None and method != "ga":
            raise DistributionError("a partitioner and an initial placement both choose the start; give one")
        object.__setattr__(self, "method", method)
        object.__setattr__(self, "effort", whole_number(self.effort, "effort", 0, 3))
        object.__setattr__(self, "seed", 0 if self.seed is None else whole_number(self.seed, "seed"))

    @property
    def rewrites(self) -> bool:
        """By default the published figures and the static baseline keep the gates as written."""
        by_default = self.method == "auto" and self.protocols == "all" and self.effort > 0
        return by_default if self.rewrite is None else self.rewrite

    @property
    def replaces_gates(self) -> bool:
        """Fault tolerance allows one rewrite alone, the free move of a qubit that has just been reset."""
        return self.rewrites and not self.fault_tolerant


OPTION_NAMES = tuple(item.name for item in fields(Settings))


def read_settings(options: Mapping[str, Any]) -> Settings:
    for name in options:
        if name not in OPTION_NAMES:
            raise DistributionError(f"there is no option {name!r}; the options are {', '.join(OPTION_NAMES)}")
    return Settings(**options)


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The checked options that are not None, for those who supply the others later."""
    given = {name: value for name, value in options.items() if value is not None or name not in OPTION_NAMES}
    read_settings(given)
    return given


def takes_search_options(*, but: Collection[str] = (), **defaults: Any) -> Callable[[F], F]:
    """Shows each option by name in place of a function's `**options`, for `help` and the manual.

    The line "**options" of its docstring, if it says no more, becomes their descriptions.
    """

    def decorate(function: Any) -> Any:
        own = inspect.signature(function)
        named = [
            option.replace(default=defaults.get(name, option.default))
            for name, option in inspect.signature(Settings).parameters.items()
            if name not in but
        ]
        function.__signature__ = own.replace(parameters=[*list(own.parameters.values())[:-1], *named])
        if function.__doc__:
            descriptions = str(Settings.__doc__).partition("Args:")[2].strip()
            function.__doc__ = function.__doc__.replace("**options\n", f"{descriptions}\n")
        return function

    return decorate


def _check_signature(partitioner: Callable[..., Any]) -> None:
    try:
        inspect.signature(partitioner).bind("graph", "capacities", "seed")
    except TypeError as error:
        raise DistributionError(f"a partitioner must take (graph, capacities, seed): {error}") from None
    except ValueError:  # a compiled function need not have a signature
        pass


def _check_choice(value: object, choices: tuple[str, ...], what: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise DistributionError(f"{what} must be one of {', '.join(map(repr, choices))}, not {value!r}")
