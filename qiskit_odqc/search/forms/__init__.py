"""The ways to present a circuit to the planner as a problem."""
