"""The annotated circuit to Bell pairs, measurements and corrections on physical qubits."""
