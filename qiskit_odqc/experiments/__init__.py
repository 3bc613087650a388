"""Generated circuits, sweeps and the experiments of the paper."""
