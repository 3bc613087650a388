"""Writes a planner's outcome as the steps of a plan."""
