"""What a plan becomes: the annotated, executable and routed circuits, the programs, and their timing."""
