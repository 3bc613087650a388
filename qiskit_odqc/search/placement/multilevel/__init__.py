"""Multilevel partitioning, and mapping the parts onto the network. `mapping.py` is the place to start."""
