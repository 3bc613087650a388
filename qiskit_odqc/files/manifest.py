"""The files of a folder of programs. docs/programs.md describes them."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..model.metadata import FINAL_KEY, INITIAL_KEY, OUTCOMES_KEY, PAIRS_KEY, RESULTS_KEY
from ..support.errors import DistributionError
from ..support.text import check_writable, read_bytes
from .export.names import Unwritable
from .export.statements import Writer

MANIFEST = "manifest.json"
OWN_FILE = re.compile(r"manifest\.json|qpu\d+\.qasm")
_FORMAT, _FORMAT_VERSION = "odqc-programs", 1


def earlier_programs(name: str | PathLike[str]) -> list[Path]:
    """The files that an earlier run left in the folder. Refuse a folder in which others would be lost."""
    folder = Path(name)
    if not str(name) or (folder.exists() and not folder.is_dir()):
        raise DistributionError(f"{str(name)!r} is no folder; name one for the programs")
    if not folder.exists():
        check_writable(folder)
        return []
    found = [path for path in folder.iterdir() if OWN_FILE.fullmatch(path.name)]
    if found and not (folder / MANIFEST in found and _FORMAT.encode() in read_bytes(folder / MANIFEST)):
        raise DistributionError(
            f"{min(found)}: is not from a run of --programs; move it or name another folder"
        )
    return found


def program_files(programs: Sequence[QuantumCircuit], executable: QuantumCircuit) -> dict[str, bytes]:
    """Each file's name and content."""
    origins = {bit: f"{item.name}_{k}" for item in reversed(executable.cregs) for k, bit in enumerate(item)}
    users_bits = executable.num_clbits - executable.metadata[OUTCOMES_KEY]
    qubits: list[dict[str, Any]] = [{} for _ in executable.metadata[INITIAL_KEY]]
    results: list[dict[str, Any] | None] = [None] * users_bits
    files, inputs = {}, []
    for qpu, program in enumerate(programs):
        writer = Writer(program, 3, origins)
        try:
            files[f"qpu{qpu}.qasm"] = writer.text().encode()
        except Unwritable as error:
            raise DistributionError(
                f"OpenQASM 3 cannot hold the program of QPU {qpu} ({error}); use result.programs in Python"
            ) from None
        for key, end in ((INITIAL_KEY, "initial"), (FINAL_KEY, "final")):
            for logical, place in program.metadata[key]:
                qubits[logical][end] = {"qpu": qpu, "qubit": writer.labels[program.qubits[place]]}
        for index, place in program.metadata[RESULTS_KEY]:
            results[index] = {"qpu": qpu, "bit": writer.labels[program.clbits[place]]}
        inputs.append(writer.inputs)
    indices = {item.name: [executable.find_bit(bit).index for bit in item] for item in executable.cregs}
    manifest = {
        "format": _FORMAT,
        "version": _FORMAT_VERSION,
        "bell_pairs": executable.metadata[PAIRS_KEY],
        "programs": [{"qpu": qpu, "file": name, "inputs": inputs[qpu]} for qpu, name in enumerate(files)],
        "qubits": qubits,
        "results": results,
        "registers": {name: bits for name, bits in indices.items() if bits and max(bits) < users_bits},
    }
    return {**files, MANIFEST: (json.dumps(manifest, indent=1) + "\n").encode()}
