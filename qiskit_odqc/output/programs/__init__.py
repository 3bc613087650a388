"""One program for each QPU."""
