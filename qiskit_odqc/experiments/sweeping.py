"""`sweep`: every combination of circuits, networks and options."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from os import PathLike
from typing import Any, TypeAlias

from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..files.reading import DEFAULT_STEPS, DialectName, check_dialect, circuit_files, read_circuit
from ..network import Network, as_network
from ..planning.genetic.options import GeneticOptions
from ..settings import DEFAULT_EFFORT, Settings
from ..support.checks import check_type
from .cases import Case, run_cases
from .rows import Row, check_destination, write_rows

Circuit: TypeAlias = QuantumCircuit | str | PathLike[str]


def sweep(
    circuits: Iterable[Circuit] | Mapping[str, Circuit],
    networks: Iterable[Network] | Mapping[str, Network],
    *,
    methods: Iterable[str | None] = (None,),
    partitioners: Iterable[str | Callable[..., Any] | None] = (None,),
    protocols: Iterable[str] = ("all",),
    seeds: Iterable[int] = (0,),
    effort: int = DEFAULT_EFFORT,
    rewrite: bool | None = None,
    objective: str = "pairs",
    genetic: GeneticOptions | None = None,
    drop_idle: bool = False,
    dialect: DialectName | None = None,
    max_steps: int = DEFAULT_STEPS,
    executor: Executor | None = None,
    output: str | PathLike[str] | None = None,
    progress: bool = False,
) -> list[Row]:
    """Distribute each circuit in each combination, and return a row for each.

    A row has `circuit`, `network`, `method`, `partitioner`, `protocols`, `effort`, `seed`, `qubits`,
    `bell_pairs`, `static_pairs`, `saving`, `seconds` and `error`. A failed case has its cause in `error`.

    Args:
        circuits: circuits, files or folders of files; a dict gives them their names.
        networks: a dict gives them their names.
        methods, partitioners, protocols, seeds: values of the like-named options of `distribute`.
        effort, rewrite, objective: for every case. Rows also have the last two, if they are given.
        genetic: for the cases whose method is "ga".
        drop_idle: leave out each circuit's idle qubits, as `read_circuit` can.
        dialect, max_steps: how files are read, as in `read_circuit`.
        executor: any `concurrent.futures` executor, such as a Dask client's `get_executor()`.
            By default a process on each local core.
        output: a .csv or .json file to write the rows to.
        progress: show a bar on standard error, if that is a terminal.
    """
    if output is not None:
        check_destination(output)
    check_dialect(dialect)
    read = partial(read_circuit, dialect=dialect, max_steps=max_steps)
    if executor is not None and not hasattr(executor, "submit"):
        raise DistributionError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if not isinstance(circuits, Mapping):
        circuits = [one for item in _listed(circuits, "circuits") for one in _circuits_in(item)]
    named_circuits = _named(
        circuits, "circuits", lambda item: item.name if isinstance(item, QuantumCircuit) else item
    )
    named_networks = [(name, as_network(item)) for name, item in _named(networks, "networks", repr)]
    choices = {"method": methods, "partitioner": partitioners, "protocols": protocols, "seed": seeds}
    values = product(*(_listed(given, f"values of {name}") for name, given in choices.items()))
    common: dict[str, Any] = {} if rewrite is None else {"rewrite": rewrite}
    common |= {} if objective == "pairs" else {"objective": objective}
    searches = [
        _search(dict(zip(choices, chosen, strict=True)), effort, genetic, common) for chosen in values
    ]
    cases = [
        Case(
            {"circuit": circuit_name, "network": network_name, **labels},
            circuit,
            network,
            options,
            drop_idle,
            read,
        )
        for (circuit_name, circuit), (network_name, network), (labels, options) in product(
            named_circuits, named_networks, searches
        )
    ]
    rows = run_cases(cases, executor, progress)
    if output is not None:
        write_rows(rows, output)
    return rows


def _circuits_in(item: Any) -> Sequence[Circuit]:
    if isinstance(item, str | PathLike):
        return circuit_files(item)
    check_type(item, QuantumCircuit, "each circuit, unless it is a file,")
    return [item]


def _listed(given: Any, what: str) -> list[Any]:
    single = isinstance(given, str | QuantumCircuit) or not isinstance(given, Iterable)
    listed = [given] if single else list(given)
    if not listed:
        raise DistributionError(f"the sweep has no {what}; give at least one")
    return listed


def _named(given: Any, what: str, name: Callable[[Any], Any]) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        return [(str(key), given[key]) for key in _listed(given, what)]
    return [(str(name(item)), item) for item in _listed(given, what)]


def _search(
    options: dict[str, Any], effort: int, genetic: GeneticOptions | None, common: dict[str, Any]
) -> tuple[Row, dict[str, Any]]:
    """The labels and the options of one combination."""
    options = {**options, "effort": effort, "genetic": genetic if options["method"] in ("ga", None) else None}
    settings = Settings(**options, **common)
    partitioner = settings.partitioner
    labels = {
        "method": settings.method,
        "partitioner": getattr(partitioner, "__name__", repr(partitioner))
        if callable(partitioner)
        else partitioner,
        "protocols": settings.protocols,
        "effort": settings.effort,
        "seed": settings.seed,
    }
    return labels | common, options | common
