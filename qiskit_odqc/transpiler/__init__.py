"""The Qiskit passes and stage plugins."""

NAME = "odqc"  # of both plugins
