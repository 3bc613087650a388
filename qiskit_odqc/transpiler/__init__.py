"""The Qiskit passes, Target and stage plugins."""

NAME = "odqc"  # of both plugins
