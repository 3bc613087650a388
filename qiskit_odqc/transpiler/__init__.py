"""The Qiskit passes and stage plugins."""

NAME = "odqc"  # of the init and layout plugins
SCHEDULERS = {"alap": "odqc_alap", "asap": "odqc_asap"}  # our plugin for each of Qiskit's methods
