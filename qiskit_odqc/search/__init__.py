"""From a circuit to its plan. `objectives.selection.make_plan` is the way in; see docs/planner.md."""
