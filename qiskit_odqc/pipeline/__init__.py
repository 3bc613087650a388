"""From a circuit to its plan. `objectives.make_plan` is the way in, and `search.py` the place to start."""
