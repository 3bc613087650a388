"""Simulating an executable, with or without noise, and reading its counts."""
