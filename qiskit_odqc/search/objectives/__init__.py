"""Chooses among plans by their estimated run time or fidelity, and reorders them for it."""
