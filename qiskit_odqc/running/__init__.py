"""Running an executable, and reading its counts."""
