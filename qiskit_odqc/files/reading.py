"""Reading a circuit file. Its content tells the format; its name is not consulted."""

from __future__ import annotations

import io
import re
import sys
from os import PathLike
from pathlib import Path

from qiskit.circuit import QuantumCircuit

from ..errors import DistributionError
from ..support.text import read_bytes
from .source import load_source

STANDARD_INPUT = "-"
_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".qpy")
_LONGEST_CAUSE = 100
_HEADER = re.compile(r"\s*OPENQASM\s+(\d+)")
_ONLY_IN_QASM3 = re.compile(r"stdgates\.inc|\b(qubit|bit)\s*\[|\bqubit\s+\w+\s*;|\$\d")


def read_circuit(path: str | PathLike[str]) -> QuantumCircuit:
    """Read OpenQASM 2, OpenQASM 3 or QPY from a file, or from standard input if `path` is "-"."""
    piped = str(path) == STANDARD_INPUT
    raw, name = (sys.stdin.buffer.read(), "<stdin>") if piped else (read_bytes(path), str(path))
    try:
        if raw.startswith(b"QISKIT"):
            return _read_qpy(raw, name)
        circuit = _read_qasm(raw, name, Path(path).parent)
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


def _read_qasm(raw: bytes, name: str, folder: Path) -> QuantumCircuit:
    source = load_source(raw, name, folder)
    if not source.text.strip():
        raise source.error(1, "the file holds no circuit; give OpenQASM 2, OpenQASM 3 or QPY")
    if "\0" in source.text:
        raise source.error(source.line_at(source.text.index("\0")), "this is neither OpenQASM text nor QPY")
    header = _HEADER.match(source.text)
    if header[1] == "3" if header else _ONLY_IN_QASM3.search(source.text):
        from .qasm3 import read_qasm3  # its parser is slow to import

        return read_qasm3(source)
    from .qasm2 import read_qasm2

    return read_qasm2(source)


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
