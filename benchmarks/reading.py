"""What a flat file costs as OpenQASM 3, against its twin in OpenQASM 2."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3

from qiskit_odqc.files.reading import read_circuit

from .measuring import print_row
from .request import Request

_SIZES = (2_000, 20_000, 100_000)
_QUBITS = 16


def run(request: Request) -> None:
    """The command runs at effort 0, where reading is the largest share. Times are CPU seconds."""
    print_row(["gates", "reading 2", "reading 3", "command on 2", "command on 3", "ratio"], header=True)
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "two.qasm"), Path(folder, "three.qasm")
        for gates in request.some(_SIZES):
            circuit = _plain_gates(gates)
            paths[0].write_text(qasm2.dumps(circuit))
            paths[1].write_text(qasm3.dumps(circuit))
            if gates == _SIZES[0]:  # compiles the kernels and loads the reader
                _command_seconds(paths[0])
                read_circuit(paths[1])
            times = [measure(path) for measure in (_reading_seconds, _command_seconds) for path in paths]
            print_row([f"{gates:,}", *(f"{seconds:.2f}" for seconds in times), f"{times[3] / times[2]:.2f}"])


def _plain_gates(count: int) -> QuantumCircuit:
    """Half are CX, and half rotations by angles that never repeat."""
    rng, circuit = np.random.default_rng(0), QuantumCircuit(_QUBITS)
    for _ in range(count // 2):
        control, target = rng.permutation(_QUBITS)[:2].tolist()
        circuit.cx(control, target)
        (circuit.rz if rng.random() < 0.5 else circuit.ry)(rng.uniform(-3, 3), target)
    return circuit


def _reading_seconds(path: Path) -> float:
    started = time.process_time()
    read_circuit(path)
    return time.process_time() - started


def _command_seconds(path: Path) -> float:
    def spent() -> float:
        return os.times().children_user + os.times().children_system

    started = spent()
    command = [sys.executable, "-m", "qiskit_odqc", "distribute", str(path), "--qpus", "8,8", "--effort", "0"]
    subprocess.run(command, check=True, capture_output=True)
    return spent() - started
