"""Circuit to problem: unrolling, blocks and runs."""
