"""A network as a Qiskit Target, and a circuit laid out on one."""
