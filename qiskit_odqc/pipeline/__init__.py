"""From a circuit to its plan, shared by `distribute` and the passes."""
