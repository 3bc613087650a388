"""Problem to events. Works on arrays and imports no Qiskit."""
