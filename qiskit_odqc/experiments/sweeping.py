"""`sweep`: every combination of circuits, networks and options."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from os import PathLike
from typing import Any, TypeAlias

from qiskit.circuit import QuantumCircuit

from ..circuits.idle import without_idle_qubits
from ..files.reading import DEFAULT_STEPS, DialectName, check_dialect, circuit_files, read_circuit
from ..model.network import CommunicationQubits, Network, as_network
from ..model.settings import OPTION_NAMES, Settings, read_settings, takes_search_options
from ..support.checks import check_type
from ..support.errors import DistributionError
from .cases import Case, run_cases
from .hardware import combinations_of, machines
from .rows import Row, check_destination, write_rows

Circuit: TypeAlias = QuantumCircuit | str | PathLike[str]
Values: TypeAlias = float | Iterable[float] | None

_SWEPT = ("method", "partitioner", "protocols", "seed")


@takes_search_options(but=_SWEPT)
def sweep(
    circuits: Iterable[Circuit] | Mapping[str, Circuit],
    networks: Iterable[Network] | Mapping[str, Network],
    *,
    methods: Iterable[str | None] = (None,),
    partitioners: Iterable[str | Callable[..., Any] | None] = (None,),
    protocols: Iterable[str] = ("all",),
    seeds: Iterable[int] = (0,),
    communication_qubits: int | Iterable[CommunicationQubits] | None = None,
    generation_time: Values = None,
    link_fidelity: Values = None,
    channels: int | Iterable[int] | None = None,
    gate_time: Values = None,
    measurement_time: Values = None,
    gate_error: Values = None,
    measurement_error: Values = None,
    coherence_time: Values = None,
    drop_idle: bool = False,
    dialect: DialectName | None = None,
    max_steps: int = DEFAULT_STEPS,
    executor: Executor | None = None,
    output: str | PathLike[str] | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Row]:
    """Distribute each circuit in each combination, and return a row for each.

    A row is a dict. It describes the case, and gives its pairs and its estimated run time and success; the
    manual's page on sweeps lists the columns. A failed case has its cause in `error`.

    Args:
        circuits: circuits, files or folders of files; a dict gives them their names.
        networks: a dict gives them their names.
        methods, partitioners, protocols, seeds: values of the like-named options of `distribute`.
        communication_qubits: values that take the place of each network's own. `[None]` is no limit.
        generation_time, link_fidelity, channels: likewise, for every link.
        gate_time, measurement_time, gate_error, measurement_error, coherence_time: values of the arguments
            of `Distribution.estimate`. A network of chips has its own, and gets its routed estimate.
        drop_idle: leave out each circuit's idle qubits, as `read_circuit` can.
        dialect, max_steps: how files are read, as in `read_circuit`.
        executor: any `concurrent.futures` executor, such as a Dask client's `get_executor()`.
            By default a process on each local core.
        output: a .csv or .json file to write the rows to.
        progress: show a bar on standard error, if that is a terminal.
        **options: the other search options of `distribute`, for every case. Rows also have those that are
            plain values and differ from their defaults. `genetic` is for the cases whose method is "ga".
    """
    if output is not None:
        check_destination(output)
    check_dialect(dialect)
    load = partial(_load, drop_idle=drop_idle, dialect=dialect, max_steps=max_steps)
    if executor is not None and not hasattr(executor, "submit"):
        raise DistributionError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if not isinstance(circuits, Mapping):
        circuits = [one for item in _listed(circuits, "circuits") for one in _circuits_in(item)]
    named_circuits = _named(
        circuits, "circuits", lambda item: item.name if isinstance(item, QuantumCircuit) else item
    )
    named_networks = [(name, as_network(item)) for name, item in _named(networks, "networks", repr)]
    if swept := [name for name in options if name in _SWEPT]:
        raise DistributionError(f"a sweep takes several values of {swept[0]}; pass {swept[0]}s=[...]")
    hardware = {
        "communication_qubits": communication_qubits,
        "generation_time": generation_time,
        "link_fidelity": link_fidelity,
        "channels": channels,
        "gate_time": gate_time,
        "measurement_time": measurement_time,
        "gate_error": gate_error,
        "measurement_error": measurement_error,
        "coherence_time": coherence_time,
    }
    varied = {
        name: _listed(given, f"values of {name}") for name, given in hardware.items() if given is not None
    }
    choices = {
        "method": _listed(methods, "methods"),
        "partitioner": _named(partitioners, "partitioners", lambda item: getattr(item, "__name__", item)),
        "protocols": _listed(protocols, "protocols"),
        "seed": _listed(seeds, "seeds"),
    }
    searches = [_search(chosen | options) for chosen in combinations_of(choices)]
    cases = [
        Case(
            {"circuit": name, **machine.labels, **labels},
            partial(load, circuit),
            machine.network,
            search,
            machine.figures,
        )
        for (name, circuit), machine, (labels, search) in product(
            named_circuits, machines(named_networks, varied), searches
        )
    ]
    rows = run_cases(cases, executor, progress)
    if output is not None:
        write_rows(rows, output)
    return rows


def _load(circuit: Circuit, drop_idle: bool, **reading: Any) -> QuantumCircuit:
    loaded = circuit if isinstance(circuit, QuantumCircuit) else read_circuit(circuit, **reading)
    return without_idle_qubits(loaded) if drop_idle else loaded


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
    named, seen = [], Counter[str]()
    for item in _listed(given, what):
        text = str(name(item))
        seen[text] += 1  # two lambdas, for example, must not give rows that look alike
        named.append((text if seen[text] == 1 else f"{text} #{seen[text]}", item))
    return named


def _search(options: dict[str, Any]) -> tuple[Row, dict[str, Any]]:
    """The labels and the options of one combination."""
    partitioner_name, options["partitioner"] = options["partitioner"]
    if options["method"] not in ("ga", None):
        options.pop("genetic", None)
    settings, defaults = read_settings(options), Settings()
    labels = {
        name: getattr(settings, name) for name in ("method", "partitioner", "protocols", "effort", "seed")
    }
    if callable(settings.partitioner):
        labels["partitioner"] = partitioner_name
    for name in OPTION_NAMES:
        value = getattr(settings, name)
        if isinstance(value, str | int | float) and value != getattr(defaults, name):
            labels.setdefault(name, value)
    return labels, options
