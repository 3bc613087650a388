"""The Qiskit passes, Target and stage plugins."""
