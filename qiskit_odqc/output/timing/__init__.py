"""When each operation runs, and the run time and chance of success that follow."""
