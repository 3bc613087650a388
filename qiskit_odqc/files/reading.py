"""Reading a circuit file. Its content tells the format; its name is not consulted."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..frontend.idle import without_idle_qubits
from ..support.text import read_bytes
from .qasm.faults import Fault
from .qasm2 import read_qasm2
from .qpy import read_qpy
from .source import Source, line_at, load_source

STANDARD_INPUT = "-"
_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".qpy")
_HEADER = re.compile(r"\s*OPENQASM\s+(\d+)")
_DEFINES_WIDE_GATE = re.compile(r"\bgate\s+(mc|c\d+)[a-z]")
_ONLY_IN_QASM3 = re.compile(r"stdgates\.inc|\b(qubit|bit)\s*\[|\bqubit\s+\w+\s*;|\$\d|@")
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


def read_circuit(
    path: str | PathLike[str], *, drop_idle: bool = False, recognise: bool = True
) -> QuantumCircuit:
    """Read OpenQASM 2, OpenQASM 3 or QPY from a file, or from standard input if `path` is "-".

    Args:
        path: the file. Its content tells the format.
        drop_idle: leave out the qubits on which nothing but barriers and delays act.
        recognise: turn a gate whose definition proves to be one of Qiskit's, such as `mcx`, into that gate.

    Raises:
        DistributionError: with the file's name, the line and the cause.
    """
    if not isinstance(path, str | PathLike):
        raise DistributionError(f"the path must name a file, not be a {type(path).__name__}")
    circuit = _read(path, recognise)
    return without_idle_qubits(circuit) if drop_idle else circuit


def _read(path: str | PathLike[str], recognise: bool) -> QuantumCircuit:
    piped = str(path) == STANDARD_INPUT
    if piped and sys.stdin is None:
        raise DistributionError("standard input is closed; name a file")
    raw, name = (sys.stdin.buffer.read(), "<stdin>") if piped else (read_bytes(path), str(path))
    try:
        if raw.startswith(b"QISKIT"):
            return read_qpy(raw, name)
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
    _warn_of_stims_slips(text)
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


def _warn_of_stims_slips(text: str) -> None:
    if names := [
        name for name, angles in _STIMS_DEFINITION.findall(text) if _STIMS_SLIPS.get(name) == angles
    ]:
        warnings.warn(
            f"the file defines {', '.join(names)} as Stim's exporter does, not as Stim means them; "
            "they are read as written, so export circuit.decomposed() instead",
            stacklevel=5,
        )


def _readers(text: str, recognise: bool) -> list[Callable[[], QuantumCircuit]]:
    """The ways to read the text, the likeliest first."""
    three, two = (partial(_read_ourselves, text, version, recognise) for version in (3, 2))
    plain = partial(read_qasm2, text)
    twos: list[Callable[[], QuantumCircuit]] = [plain, two]
    if "hqslib1" in text or (recognise and _DEFINES_WIDE_GATE.search(text)):
        twos.reverse()
    if header := _HEADER.match(text):
        return [three] if header[1] == "3" else twos
    return [three, *twos] if _ONLY_IN_QASM3.search(text) else [*twos, three]


def _read_ourselves(text: str, version: int, recognise: bool) -> QuantumCircuit:
    from .qasm.interpreter import read_program  # most files of OpenQASM 2 do without it

    return read_program(text, version, recognise)
