"""Times one job with whichever release is on the import path, so it uses only what the first one exported.

Standard input has the pickled job. The answer is one line of JSON.
"""

import json
import pickle
import sys
import time

from qiskit import QuantumCircuit

from qiskit_odqc import Network, distribute, verify


def warm_up() -> None:
    """Load the kernels and the modules that are imported on first use."""
    circuit = QuantumCircuit(6)
    for step in range(24):
        circuit.cx(step % 6, (step * step // 5 % 5 + step + 1) % 6)
        circuit.ry(step + 1, step % 6)
    verify(circuit, distribute(circuit, [3, 3], effort=1), simulate=False)


def main() -> None:
    circuit, network, options, with_verify = pickle.load(sys.stdin.buffer)
    warm_up()
    started, cpu_started = time.perf_counter(), time.process_time()
    result = distribute(circuit, Network(*network), **options)
    pairs = result.executable.count_ops().get("bell_pair", 0)
    built, cpu_seconds = time.perf_counter(), time.process_time() - cpu_started
    if with_verify:
        verify(circuit, result, simulate=False)
    print(json.dumps([pairs, built - started, time.perf_counter() - built, cpu_seconds]))


if __name__ == "__main__":
    main()
