"""Reading a circuit file. Its content tells the format; its name is not consulted."""

from __future__ import annotations

import re
import sys
import warnings
from os import PathLike
from pathlib import Path
from typing import NamedTuple, get_args

from qiskit.circuit import QuantumCircuit

from ..circuits.idle import without_idle_qubits
from ..support.checks import whole_number
from ..support.errors import DistributionError
from ..support.text import read_bytes
from .qasm.budget import DEFAULT_STEPS, Budget
from .qasm.dialects import DialectName
from .qasm.faults import Fault
from .qasm2 import DECLARED, read_qasm2
from .qpy import read_qpy
from .source import Source, line_at, load_source

STANDARD_INPUT = "-"
DIALECTS = get_args(DialectName)
_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".qpy")
_HEADER = re.compile(r"\s*OPENQASM\s+(\d+)")
_DEFINES_WIDE_GATE = re.compile(r"\bgate\s+(mc|c\d+)[a-z]")
_TYPES = "qubit|bit|bool|int|uint|float|angle|complex|array|duration|stretch"
_KEYWORDS = "const|input|output|let|def|defcal|cal|extern|for|while|else|switch|box|delay|end"
_ONLY_IN_QASM3 = re.compile(
    rf"stdgates\.inc|\$\d|@|(?:\A|[;{{}}])\s*({_TYPES}|{_KEYWORDS})\b|\b({_TYPES})\s*[(\[]"
)
# Stim 1.16 exports these gates with the matrices of others.
_STIMS_SLIPS = {
    "cnxyz": "pi/2, pi/2",
    "cxynz": "pi/2, -pi/2",
    "cznyx": "-pi/2, pi/2",
    "czyx": "pi/2, pi/2",
    "hnxy": "0, -pi/2",
    "hnxz": "pi/2, 0",
    "hxy": "0, pi/2",
    "sydg": "pi/2, pi/2",
}
_STIMS_DEFINITION = re.compile(r"gate (\w+) q0 \{ U\(pi/2, ([^)]*)\) q0; \}")


class _Options(NamedTuple):
    recognise: bool
    dialect: DialectName | None
    budget: Budget


def read_circuit(
    path: str | PathLike[str],
    *,
    drop_idle: bool = False,
    recognise: bool = True,
    dialect: DialectName | None = None,
    max_steps: int = DEFAULT_STEPS,
) -> QuantumCircuit:
    """Read OpenQASM 2, OpenQASM 3 or QPY from a file, or from standard input if `path` is "-".

    Args:
        path: the file. Its content tells the format.
        drop_idle: leave out the qubits on which nothing but barriers and delays act.
        recognise: turn a gate whose definition proves to be one of Qiskit's, such as `mcx`, into that gate.
        dialect: whose meanings OpenQASM 3 has where tools differ: "qiskit", "specification" or "braket".
            By default it is guessed, with a warning if the guess matters.
        max_steps: the most work that loops, calls and growing values may take. A step is about a microsecond.

    Raises:
        DistributionError: with the file's name, the line and the cause.
    """
    if not isinstance(path, str | PathLike):
        raise DistributionError(f"the path must name a file, not be a {type(path).__name__}")
    check_dialect(dialect)
    circuit = _read(path, _Options(recognise, dialect, Budget(whole_number(max_steps, "max_steps", 1))))
    return without_idle_qubits(circuit) if drop_idle else circuit


def check_dialect(dialect: object) -> None:
    if dialect is not None and dialect not in DIALECTS:
        raise DistributionError(f"dialect must be one of {', '.join(DIALECTS)}, not {dialect!r}")


def _read(path: str | PathLike[str], options: _Options) -> QuantumCircuit:
    piped = str(path) == STANDARD_INPUT
    if piped and sys.stdin is None:
        raise DistributionError("standard input is closed; name a file")
    raw, name = (sys.stdin.buffer.read(), "<stdin>") if piped else (read_bytes(path), str(path))
    try:
        if raw.startswith(b"QISKIT"):
            return read_qpy(raw, name)
        circuit = _read_qasm(load_source(raw, name, Path(path).parent, options.budget), options)
    except RecursionError:
        raise DistributionError(f"{name}: the program is nested too deeply; flatten it") from None
    circuit.name = "stdin" if piped else Path(path).stem.encode(errors="replace").decode()
    return circuit


def circuit_files(name: str | PathLike[str]) -> list[Path]:
    """The file itself, or the circuit files in the folder."""
    path = Path(name)
    if not path.is_dir():
        return [path]
    if files := sorted(inner for inner in path.iterdir() if inner.suffix.lower() in _SUFFIXES):
        return files
    raise DistributionError(f"{path}: holds no {', '.join(_SUFFIXES)} file; name the files themselves")


def _read_qasm(source: Source, options: _Options) -> QuantumCircuit:
    text = source.text
    if not text.strip():
        raise source.error(1, "the file holds no circuit; give OpenQASM 2, OpenQASM 3 or QPY")
    if "\0" in text:
        raise source.error(line_at(text, text.index("\0")), "this is neither OpenQASM text nor QPY")
    _warn_of_stims_slips(text)
    meant, *others = _versions(text)
    faults: dict[int, list[Fault]] = {}
    for version in (meant, *others):
        for by_qiskit in _parsers(text, version, options.recognise):
            try:
                return read_qasm2(text) if by_qiskit else _read_ourselves(source, version, options)
            except Fault as fault:
                if "past the limit" in str(fault):
                    raise source.error(fault.line or 1, fault) from None
                faults.setdefault(version, []).append(fault)
    # The parser that came furthest knows the extensions that the file uses.
    furthest = max(faults[meant], key=lambda fault: fault.line or 1)
    raise source.error(furthest.line or 1, furthest)


def _warn_of_stims_slips(text: str) -> None:
    if names := [
        name for name, angles in _STIMS_DEFINITION.findall(text) if _STIMS_SLIPS.get(name) == angles
    ]:
        warnings.warn(
            f"the file defines {', '.join(names)} as Stim's exporter does, not as Stim means them; "
            "they are read as written, so export circuit.decomposed() instead",
            stacklevel=5,
        )


def _versions(text: str) -> tuple[int, ...]:
    """The versions to try, starting with the one that the text looks like."""
    if header := _HEADER.match(text):
        return (3,) if header[1] == "3" else (2,)
    own = set(DECLARED.findall(text))
    return (
        (3, 2)
        if any((found[1] or found[2]) not in own for found in _ONLY_IN_QASM3.finditer(text))
        else (2, 3)
    )


def _parsers(text: str, version: int, recognise: bool) -> tuple[bool, ...]:
    """For each parser to try, whether it is Qiskit's."""
    if version == 3:
        return (False,)
    needs_ours = "hqslib1" in text or (recognise and _DEFINES_WIDE_GATE.search(text))
    return (False, True) if needs_ours else (True, False)


def _read_ourselves(source: Source, version: int, options: _Options) -> QuantumCircuit:
    from .qasm.interpreter import read_program  # most files of OpenQASM 2 do without it

    circuit, dialect, ambiguity = read_program(source.text, version, *options)
    if ambiguity and version == 3 and options.dialect is None:
        advice = f"read as dialect '{dialect}'; name the one that you mean, with dialect= or --dialect"
        warnings.warn(source.located(ambiguity.line, f"{ambiguity.what}; {advice}"), stacklevel=5)
    return circuit
