"""Where qubits live: partitioners, annealing and the genetic algorithm."""
