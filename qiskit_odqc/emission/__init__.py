"""Events to plan, plan to annotated circuit, annotated circuit to executable."""
