"""Reading programs that the tests spell out."""

import tempfile
from pathlib import Path

from qiskit_odqc.files.reading import read_circuit

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def read_text(text, **options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "circuit.qasm").write_text(text, "utf-8")
        return read_circuit(Path(folder, "circuit.qasm"), **options)


def read_three(statements, **options):
    """The statements start on line 3."""
    return read_text(HEADER + statements, **options)
