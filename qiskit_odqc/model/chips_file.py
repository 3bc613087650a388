"""Chips and their links as plain data, for network files."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from qiskit.circuit import Gate, Instruction, Parameter, ParameterExpression
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target, TranspilerError

from ..support.checks import check_type, real_number, refuse_unknown_keys, whole_number
from ..support.errors import DistributionError
from ..support.limits import MAX_QUBITS, check_qpus
from ..support.qiskit_internals import AngleBounds, angle_bounds
from .chips import Chips
from .links import LINK_PROPERTIES, describe_link

_TIMING = ("granularity", "min_length", "pulse_alignment", "acquire_alignment")
_QUBIT_KEYS = ("t1", "t2", "frequency")
_INSTRUCTION_KEYS = ("gate", "opaque", "parameters", "angle_bounds", "on")
_CHIP_KEYS = (
    *("num_qubits", "basis_gates", "coupling_map", "instructions"),
    *("dt", *_TIMING, "qubit_properties", "concurrent_measurements"),
)
_DEFAULT_BASIS = ["cx", "rz", "sx", "x"]
_LARGEST = 1e30


def describe_chips(chips: Chips) -> dict[str, Any]:
    """The "chips" and "links" of a network file."""
    links = [
        {
            "qubits": [
                [chip, qubit - chips.offsets[chip]] for chip, qubit in zip(link.qpus, edge, strict=True)
            ],
            **describe_link(link),
        }
        for link in chips.links
        for edge in chips.wiring[link.qpus]
    ]
    return {"chips": [_describe_chip(target) for target in chips.targets], "links": links}


def _describe_chip(target: Target) -> dict[str, Any]:
    """Control flow is left out, since the network's Target adds it to every chip."""
    bounds = angle_bounds(target)
    names = [
        name for name in target.operation_names if not isinstance(target.operation_from_name(name), type)
    ]
    description = {
        "num_qubits": target.num_qubits,
        "dt": target.dt,
        **{key: getattr(target, key) for key in _TIMING if getattr(target, key) != 1},
        "qubit_properties": target.qubit_properties
        and [
            {key: _plain(getattr(qubit, key, None)) for key in _QUBIT_KEYS}
            for qubit in target.qubit_properties
        ],
        "concurrent_measurements": target.concurrent_measurements,
        "instructions": {
            name: _describe_instruction(target, name, bounds.get(name)) for name in sorted(names)
        },
    }
    return {key: value for key, value in description.items() if value is not None}


def _describe_instruction(target: Target, name: str, bounds: AngleBounds | None) -> dict[str, Any]:
    operation, standard = target.operation_from_name(name), get_standard_gate_name_mapping()
    description: dict[str, Any] = {} if operation.name == name else {"gate": operation.name}
    if operation.name not in standard:
        kind = "gate" if isinstance(operation, Gate) else "instruction"
        description["opaque"] = [kind, operation.num_qubits, operation.num_clbits]
    angles = [_plain(value) if isinstance(value, int | float) else None for value in operation.params]
    if angles and ("opaque" in description or set(angles) != {None}):
        description["parameters"] = angles
    if bounds is not None:
        description["angle_bounds"] = [bound and list(bound) for bound in bounds]
    if None not in target[name]:
        description["on"] = [
            [list(qubits), *(() if known is None else (_plain(known.duration), _plain(known.error)))]
            for qubits, known in target[name].items()
        ]
    return description


def _plain(value: float | None) -> float | None:
    """JSON has no infinity and no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None


def read_chips(chips: Any, links: Any) -> tuple[list[Target], list[Any]]:
    """The arguments of `Network.from_backends`, from the "chips" and "links" of a network file."""
    check_type(chips, list, "chips")
    check_type(links, list, "links")
    check_qpus(len(chips))
    return [_read_chip(chip, number) for number, chip in enumerate(chips)], list(map(_read_link, links))


def _read_link(link: Any) -> Any:
    if not isinstance(link, Mapping):
        return link
    refuse_unknown_keys(link, ("qubits", *LINK_PROPERTIES), "a link between chips")
    if not isinstance(ends := link.get("qubits"), list) or len(ends) != 2:
        raise DistributionError(f'a link needs "qubits": [[chip, qubit], [chip, qubit]], not {ends!r}')
    return (*ends, {key: value for key, value in link.items() if key != "qubits"})


def _read_chip(description: Any, number: int) -> Target:
    """The inverse of `_describe_chip`, which also takes a bare `basis_gates` and `coupling_map`."""
    if not isinstance(description, Mapping) or "num_qubits" not in description:
        raise DistributionError(f'chip {number} needs its size, as in {{"num_qubits": 5}}')
    refuse_unknown_keys(description, _CHIP_KEYS, f"chip {number}")
    try:
        return _read_target(description)
    except (TranspilerError, TypeError, ValueError, OverflowError) as error:
        raise DistributionError(f"chip {number}: {getattr(error, 'message', error)}") from None


def _read_target(description: Mapping[str, Any]) -> Target:
    width = whole_number(description["num_qubits"], "num_qubits", 1, MAX_QUBITS)
    groups = description.get("concurrent_measurements")
    target = Target(
        num_qubits=width,
        dt=_number(description.get("dt"), "dt", least=1 / _LARGEST),
        qubit_properties=_read_qubit_properties(description.get("qubit_properties"), width),
        concurrent_measurements=groups and [list(_read_qubits(group, width)) for group in groups],
        **{key: whole_number(description.get(key, 1), key, 1) for key in _TIMING},
    )
    instructions = description.get("instructions")
    if instructions is None:
        instructions = _from_basis(description, width)
    elif "basis_gates" in description or "coupling_map" in description:
        raise DistributionError("instructions take the place of basis_gates and coupling_map; give one form")
    check_type(instructions, Mapping, "instructions")
    for name, entry in instructions.items():
        _add_instruction(target, name, entry)
    return target


def _from_basis(description: Mapping[str, Any], width: int) -> dict[str, Any]:
    basis, edges = description.get("basis_gates", _DEFAULT_BASIS), description.get("coupling_map")
    check_type(basis, list, "basis_gates")
    if edges is not None:
        check_type(edges, list, "coupling_map")
    on_qubits = {"on": [[[qubit]] for qubit in range(width)]}
    on_edges = {} if edges is None else {"on": [[edge] for edge in edges]}
    return {name: on_qubits if _standard(name).num_qubits == 1 else on_edges for name in basis}


def _read_qubit_properties(listed: Any, width: int) -> list[QubitProperties] | None:
    if listed is None:
        return None
    if not isinstance(listed, list) or len(listed) != width:
        raise DistributionError(f"qubit_properties must list all {width} qubits")
    for qubit in listed:
        check_type(qubit, Mapping, "a qubit's properties")
        refuse_unknown_keys(qubit, _QUBIT_KEYS, "a qubit")
    return [QubitProperties(**{key: _number(value, key) for key, value in qubit.items()}) for qubit in listed]


def _add_instruction(target: Target, name: str, entry: Any) -> None:
    check_type(entry, Mapping, f"the instruction {name!r}")
    refuse_unknown_keys(entry, _INSTRUCTION_KEYS, f"the instruction {name!r}")
    operation, places, options = _read_operation(entry.get("gate", name), entry), None, {}
    if "on" in entry:
        check_type(entry["on"], list, f"'on' of {name!r}")
        places = dict(_read_place(place, operation, target.num_qubits) for place in entry["on"])
    if "angle_bounds" in entry:
        if not hasattr(target, "has_angle_bounds"):
            raise DistributionError(f"{name!r} has angle bounds, which need Qiskit 2.2 or later; upgrade it")
        options["angle_bounds"] = [bound and tuple(bound) for bound in entry["angle_bounds"]]
    target.add_instruction(operation, places, name, **options)


def _read_operation(name: Any, entry: Mapping[str, Any]) -> Instruction:
    angles: list[float | ParameterExpression] = [
        Parameter(f"angle{index}")
        if value is None
        else real_number(value, "a parameter", -_LARGEST, _LARGEST)
        for index, value in enumerate(entry.get("parameters", ()))
    ]
    if "opaque" not in entry:
        return _standard(name).base_class(*angles) if angles else _standard(name)
    match entry["opaque"]:
        case ["gate", int(qubits), 0]:
            return Gate(name, qubits, angles)
        case ["instruction", int(qubits), int(clbits)]:
            return Instruction(name, qubits, clbits, angles)
    raise DistributionError(f'"opaque" of {name!r} must be ["gate" or "instruction", qubits, classical bits]')


def _standard(name: Any) -> Instruction:
    standard = get_standard_gate_name_mapping()
    if not isinstance(name, str) or name not in standard:
        raise DistributionError(f'Qiskit has no gate {name!r}; correct the name, or describe it as "opaque"')
    return standard[name]


def _read_place(place: Any, operation: Instruction, width: int) -> tuple[tuple[int, ...], Any]:
    if not isinstance(place, list) or len(place) not in (1, 3):
        raise DistributionError(f"a place must be [qubits] or [qubits, duration, error], not {place!r}")
    qubits = _read_qubits(place[0], width)
    if len(qubits) != operation.num_qubits or len(set(qubits)) != len(qubits):
        raise DistributionError(
            f"{operation.name!r} needs {operation.num_qubits} different qubits, not {place[0]}"
        )
    if len(place) == 1:
        return qubits, None
    return qubits, InstructionProperties(_number(place[1], "a duration"), _number(place[2], "an error"))


def _read_qubits(listed: Any, width: int) -> tuple[int, ...]:
    if not isinstance(listed, Sequence):
        raise DistributionError(f"qubits must be given as a list, not {listed!r}")
    return tuple(whole_number(qubit, "a qubit", 0, width - 1) for qubit in listed)


def _number(value: Any, what: str, least: float = 0) -> float | None:
    return None if value is None else real_number(value, what, least, _LARGEST)
