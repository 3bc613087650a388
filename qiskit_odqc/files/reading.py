"""Reading a circuit file. Its content tells the format; its name is not consulted."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..support.text import read_bytes
from .qasm.faults import Fault
from .qasm2 import read_qasm2
from .source import Source, line_at, load_source

STANDARD_INPUT = "-"
_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".qpy")
_LONGEST_CAUSE = 100
_HEADER = re.compile(r"\s*OPENQASM\s+(\d+)")
_DEFINES_WIDE_GATE = re.compile(r"\bgate\s+(mc|c\d+)[a-z]")
_ONLY_IN_QASM3 = re.compile(r"stdgates\.inc|\b(qubit|bit)\s*\[|\bqubit\s+\w+\s*;|\$\d|@")


def read_circuit(path: str | PathLike[str], *, recognise: bool = True) -> QuantumCircuit:
    """Read OpenQASM 2, OpenQASM 3 or QPY from a file, or from standard input if `path` is "-".

    With `recognise`, a gate whose definition proves to be one of Qiskit's, such as `mcx`, becomes that gate.
    """
    piped = str(path) == STANDARD_INPUT
    raw, name = (sys.stdin.buffer.read(), "<stdin>") if piped else (read_bytes(path), str(path))
    try:
        if raw.startswith(b"QISKIT"):
            return _read_qpy(raw, name)
        circuit = _read_qasm(load_source(raw, name, Path(path).parent), recognise)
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


def _read_qasm(source: Source, recognise: bool) -> QuantumCircuit:
    text = source.text
    if not text.strip():
        raise source.error(1, "the file holds no circuit; give OpenQASM 2, OpenQASM 3 or QPY")
    if "\0" in text:
        raise source.error(line_at(text, text.index("\0")), "this is neither OpenQASM text nor QPY")
    faults = []
    for read in _readers(text, recognise):
        try:
            return read()
        except Fault as fault:
            faults.append(fault)
            if "past the limit" in str(fault):
                break
    # The reader that came furthest is the one for which the file was meant.
    furthest = max(faults, key=lambda fault: fault.line or 1)
    raise source.error(furthest.line or 1, furthest)


def _readers(text: str, recognise: bool) -> list[Callable[[], QuantumCircuit]]:
    """The ways to read the text, the likeliest first."""
    three, two = (partial(_read_ourselves, text, version, recognise) for version in (3, 2))
    plain = partial(read_qasm2, text)
    twos: list[Callable[[], QuantumCircuit]] = (
        [two, plain] if recognise and _DEFINES_WIDE_GATE.search(text) else [plain, two]
    )
    if header := _HEADER.match(text):
        return [three] if header[1] == "3" else twos
    return [three, *twos] if _ONLY_IN_QASM3.search(text) else [*twos, three]


def _read_ourselves(text: str, version: int, recognise: bool) -> QuantumCircuit:
    from .qasm.interpreter import read_program  # most files of OpenQASM 2 do without it

    return read_program(text, version, recognise)


def _read_qpy(raw: bytes, name: str) -> QuantumCircuit:
    from qiskit import qpy

    try:
        circuits = qpy.load(io.BytesIO(raw))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged file can raise anything, a Rust panic included
        cause = (str(error).splitlines() or [""])[0][:_LONGEST_CAUSE].split("\\n")[0]
        raise DistributionError(f"{name}: the QPY is damaged or from a newer Qiskit: {cause}") from None
    if len(circuits) != 1:
        raise DistributionError(f"{name}: holds {len(circuits)} circuits; save one to a file")
    return circuits[0]
