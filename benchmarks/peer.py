"""memq-dqc on the same case."""

from __future__ import annotations

import json
import sys
import tempfile
import time
from pathlib import Path

from qiskit import QuantumCircuit, qasm3, transpile

from .cases import Case
from .measuring import Measurement, isolated, peak_megabytes

_BASIS = ["cx", "cz", "cp", "h", "x", "rx", "ry", "rz"]
_TIMEOUT = 60  # seconds for one run, its parsing included


def best_of_peer(case: Case) -> Measurement | None:
    """The better of its two partitioners in each respect."""
    results = []
    for algorithm in ("hypergraph", "interaction"):
        try:
            results.append(isolated(_measure, case, algorithm, timeout=_TIMEOUT))
        except Exception as error:
            print(f"memq-dqc ({algorithm}) on {case.name}: {error!r}", file=sys.stderr)
    return Measurement(*map(min, zip(*results, strict=True))) if results else None


def _measure(case: Case, algorithm: str) -> Measurement:
    """Time from the parsed circuit to the distributed one. Its QPUs are all the size of our largest."""
    from memq_dqc import Compiler
    from memq_dqc.network.generation import generate_network

    gates = transpile(case.build().remove_final_measurements(False), basis_gates=_BASIS, optimization_level=0)
    network = generate_network(
        len(case.capacities), max(case.capacities), "all_to_all", intra_qpu="all_to_all"
    )
    with tempfile.TemporaryDirectory() as folder:
        circuit_file, network_file = Path(folder, "circuit.qasm"), Path(folder, "network.json")
        circuit_file.write_text(qasm3.dumps(QuantumCircuit(gates.num_qubits).compose(gates)))
        network_file.write_text(json.dumps(network))
        compiler = Compiler(str(circuit_file), str(network_file), algorithm)
        started = time.perf_counter()
        compiler.compile()
        pairs = round(compiler.cost)
        return Measurement(pairs, time.perf_counter() - started, peak_megabytes())
