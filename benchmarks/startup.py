"""What users wait for apart from the search: compiling, starting, and being installed."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from qiskit import qasm2

from qiskit_odqc.experiments.families import qft

from .measuring import print_row
from .request import Request

_PLUGIN_IMPORT = """
import time, qiskit.transpiler.preset_passmanagers.plugin
started = time.perf_counter()
import qiskit_odqc.transpiler.plugins
print(time.perf_counter() - started)
"""


def run(request: Request) -> None:
    print_row(["what", "seconds"], header=True)
    with tempfile.TemporaryDirectory() as folder:
        circuit = Path(folder, "qft.qasm")
        qasm2.dump(qft(12), circuit)
        command = [sys.executable, "-m", "qiskit_odqc", "distribute", str(circuit), "--qpus", "6,6"]
        # Compiling takes too long for a small run, which keeps the usual cache.
        environment = None if request.small else {**os.environ, "NUMBA_CACHE_DIR": folder}
        names = ["first command, which compiles"] * (not request.small) + ["later command on a 12-qubit QFT"]
        for name in names:
            started = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True, env=environment)
            print_row([name, f"{time.perf_counter() - started:.1f}"])
    seconds = float(subprocess.check_output([sys.executable, "-c", _PLUGIN_IMPORT]))
    print_row(["loading the plugins in an unrelated `transpile()`", f"{seconds:.4f}"])
