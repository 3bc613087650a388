"""Where qubits live: partitioners and annealing."""
